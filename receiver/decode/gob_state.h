/* The parts of a GOB. gob.c takes its slices and shows its frames, and gob_damage.c makes the
 * pictures of those that are damaged. */
#ifndef DARN_RECEIVER_DECODE_GOB_STATE_H
#define DARN_RECEIVER_DECODE_GOB_STATE_H

#include "common/scale.h"
#include "receiver/decode/gob.h"
#include "receiver/decode/picture_store.h"

struct darn_gob {
    darn_gob_layout layout;
    int index;
    const darn_receiver_observer *observer;
    darn_sps sps;
    darn_decoder *decoder;
    darn_picture_store store;
    darn_stored *ready; /* the oldest frame that can be correct and is not yet, or NULL */
    uint64_t step;
    darn_frame_id newest; /* with a slice */
    darn_frame_id shown;
    darn_picture *shown_picture;
    darn_picture *screen; /* that at the source's size, or NULL until it is needed */
    darn_gob_state shown_state;
    int blurred_frames; /* in a row, up to the one shown last */
    bool has_picture;   /* a correct one has been shown */
};

static inline bool darn_stored_is_whole(const darn_stored *stored)
{
    return stored->macroblocks > 0 && stored->macroblocks == darn_size_macroblocks(stored->size);
}

/* Gives a new reference. Accepts NULL. */
static inline darn_picture *darn_gob_at_size(const darn_gob *gob, const darn_picture *picture,
                                             darn_size size)
{
    return darn_scaled_gob(picture, size, darn_gob_size(&gob->layout, gob->index));
}

/* Takes over the reference to the picture. */
void darn_gob_set_picture(darn_gob *gob, darn_stored *stored, darn_picture *picture);

/* Returns a new picture. Slices that libavcodec refuses are as good as lost, and give NULL. */
darn_picture *darn_gob_decode(darn_gob *gob, darn_stored *stored, const darn_picture *reference);

/* Brings a frame up to date, and unless `hasty` its inputs first. Returns whether that used data
 * not seen before. */
bool darn_gob_refresh(darn_gob *gob, darn_stored *wanted, bool hasty);

#endif

/* One GOB at the receiver: it assembles slices, and decodes or conceals each frame.
 *
 * A frame is ready to be decoded as soon as it can be correct. A damaged one is made only when it
 * is to be shown, from the best that is known by then: if data has since come for a frame that it
 * depends on, that frame and those between are made again.
 *
 * Each picture is kept at the size at which it was coded, and is scaled when a frame of another
 * size is made from it, or when it is shown. */
#ifndef DARN_RECEIVER_DECODE_GOB_H
#define DARN_RECEIVER_DECODE_GOB_H

#include "common/h264/parameter_sets.h"
#include "protocol/media_packet.h"
#include "protocol/status.h"
#include "receiver/receiver.h"

typedef struct darn_gob darn_gob;

typedef enum {
    DARN_SLICE_TAKEN,
    DARN_SLICE_ENDS_GOB, /* taken, and it holds the GOB's last macroblock */
    DARN_SLICE_NEEDLESS, /* a duplicate, or too late to be of use */
    DARN_SLICE_BAD,      /* malformed, or at odds with others */
} darn_slice_fate;

/* What is done for a frame that is not correct. Where nothing is, the picture shown last stays. */
typedef enum {
    DARN_EFFORT_GUESS,
    DARN_EFFORT_HASTY,  /* a guess from the pictures at hand, though newer data could better them */
    DARN_EFFORT_REPEAT, /* a guess only if some of it arrived */
    DARN_EFFORT_NONE,
} darn_effort;

typedef struct {
    const darn_picture *picture; /* at the source's size, padded; lasts until the GOB changes */
    darn_gob_state state;
    int distance; /* as in darn_shown_frame */
    bool fresh;
} darn_gob_view;

/* `sets` has this GOB's size. The observer must outlive it. Returns NULL if there is no decoder. */
darn_gob *darn_gob_new(const darn_gob_layout *layout, int index, const darn_parameter_sets *sets,
                       const darn_receiver_observer *observer);
void darn_gob_free(darn_gob *gob);

/* `mended` is whether the slice came by a resend or from parity. */
darn_slice_fate darn_gob_add_slice(darn_gob *gob, darn_frame_id frame,
                                   const darn_media_packet *media, bool mended);

/* Whether the frame is correct and still stored. */
bool darn_gob_is_correct(const darn_gob *gob, darn_frame_id frame);

/* Gives a new reference to such a frame's picture, at the source's size. */
darn_picture *darn_gob_correct_picture(const darn_gob *gob, darn_frame_id frame);

/* Whether a frame is waiting to be decoded, and will then be correct. */
bool darn_gob_can_decode(const darn_gob *gob);

/* Decodes the oldest such frame. Mending a long chain thus takes many short steps. */
void darn_gob_decode_one(darn_gob *gob);

/* How many damaged pictures would have to be made to show this frame at its best. */
int darn_gob_guesses_for(const darn_gob *gob, darn_frame_id frame);

/* Frames are shown in order. */
darn_gob_view darn_gob_show(darn_gob *gob, darn_frame_id frame, darn_effort effort);

/* Takes the sender's word that it will predict from no older frame. */
void darn_gob_release_before(darn_gob *gob, darn_frame_id frame);

/* `settled` is the newest frame of which no more packets are on their way. */
darn_gob_report darn_gob_get_report(const darn_gob *gob, darn_frame_id settled);

#endif

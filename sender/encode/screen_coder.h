/* Codes a screen: at its own size, a part at a time, and not at all where nothing is left to do.
 *
 * x264 cannot be told to leave a macroblock out. So it is given a picture that is the reference
 * itself, but for the macroblocks that the refinement chose. */
#ifndef DARN_SENDER_ENCODE_SCREEN_CODER_H
#define DARN_SENDER_ENCODE_SCREEN_CODER_H

#include "sender/encode/change_map.h"
#include "sender/encode/frame_job.h"
#include "sender/encode/refinement.h"

typedef struct {
    darn_gob_layout source;
    /* These are NULL before the first picture. */
    darn_refinement refinement;
    float *qp_offsets;
    uint8_t *held;
    darn_picture *given;                 /* to x264, last */
    darn_picture *newest[DARN_MAX_GOBS]; /* the reconstructions */
    bool is_settled;                     /* nothing was coded last, and nothing is left to */
    double mse;
    int waiting_frames; /* at most, until a burst has been paid for */
} darn_screen_coder;

darn_screen_coder darn_screen_coder_make(const darn_gob_layout *source);

/* Forgets all pictures, and can then be used again. */
void darn_screen_coder_clear(darn_screen_coder *coder);

/* Call it first for each frame. Returns whether the picture must stay as it is until a large frame
 * has been paid for. A scroll thus goes in fewer and whole steps. */
bool darn_screen_coder_begin_frame(darn_screen_coder *coder, const darn_frame_budget *budget);

/* Codes the map's newest picture. */
bool darn_screen_coder_encode(darn_screen_coder *coder, darn_frame_encoder *encoder,
                              const darn_change_map *map, darn_frame_job *job, GError **error);

#endif

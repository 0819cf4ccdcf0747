/* Averages a camera's noise away wherever the picture stands still.
 *
 * Noise is new in every frame, so bits spent on it serve one frame only, and it hides from the
 * macroblock tree which parts last. A source without noise passes through untouched. */
#ifndef DARN_SENDER_ENCODE_DENOISER_H
#define DARN_SENDER_ENCODE_DENOISER_H

#include "common/picture.h"

/* Zeroed, it has seen nothing. */
typedef struct {
    darn_picture *taken[2]; /* the last two pictures as they came, the newer first */
    darn_picture *given;    /* the last as it left */
    double variance;        /* of the noise in the luma */
    double removed_mse;     /* about how far the last picture now is from what came */
    int64_t estimates;
} darn_denoiser;

void darn_denoiser_clear(darn_denoiser *denoiser);

/* Takes pictures of whole macroblocks, and starts afresh when their size changes. The result lasts
 * until the next call. Noise above `max_variance` is only weakened. */
const darn_picture *darn_denoiser_filter(darn_denoiser *denoiser, const darn_picture *picture,
                                         double max_variance);

#endif

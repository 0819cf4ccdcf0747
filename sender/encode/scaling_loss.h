/* What a picture would lose by being scaled down and up again, before any coding. */
#ifndef DARN_SENDER_ENCODE_SCALING_LOSS_H
#define DARN_SENDER_ENCODE_SCALING_LOSS_H

#include "common/picture.h"

/* A few of a picture's rows and columns. Scaling each along its length tells the loss of the whole
 * for a tenth of the work. */
typedef struct {
    darn_picture *rows;
    darn_picture *columns; /* laid out as rows */
} darn_line_sample;

/* `turn` varies which lines are taken. */
darn_line_sample darn_line_sample_take(const darn_picture *picture, int64_t turn);
void darn_line_sample_clear(darn_line_sample *sample);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(darn_line_sample, darn_line_sample_clear)

/* The mean squared error of the luma, without what is only noise of the given variance. */
double darn_scaling_loss(const darn_line_sample *sample, double factor, double noise_variance);

#endif

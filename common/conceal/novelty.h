/* Internal to concealment: tells a change of scene from motion and from noise. */
#ifndef DARN_COMMON_CONCEAL_NOVELTY_H
#define DARN_COMMON_CONCEAL_NOVELTY_H

#include "common/conceal/motion.h"

/* Sums over some macroblocks of a picture. Starts zeroed. */
typedef struct {
    int64_t error;  /* of predicting them from the reference */
    int64_t detail; /* the error of predicting each by its mean, as a smooth fill roughly does */
} darn_conceal_novelty;

/* `vector` is the macroblock's best match in `reference`. */
void darn_conceal_novelty_add(darn_conceal_novelty *novelty, const darn_picture *picture,
                              const darn_picture *reference, int column, int row,
                              darn_motion_vector vector);

/* From 0, for the same scene or no macroblocks, to 1, for surely another scene. */
float darn_conceal_novelty_value(const darn_conceal_novelty *novelty);

#endif

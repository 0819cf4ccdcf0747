/* Internal to concealment: where the content of each macroblock may have come from. */
#ifndef DARN_COMMON_CONCEAL_MOTION_FIELD_H
#define DARN_COMMON_CONCEAL_MOTION_FIELD_H

#include "common/conceal/conceal.h"
#include "common/conceal/motion.h"

#define DARN_CONCEAL_MAX_GUESSES 12

typedef struct {
    darn_motion_vector vector; /* into the previous picture */
    float weight;
} darn_conceal_guess;

typedef struct {
    darn_conceal_guess guesses[DARN_CONCEAL_MAX_GUESSES]; /* the weights add up to one */
    int count;
} darn_conceal_guesses;

typedef struct {
    int columns;
    int rows;
    /* In raster order. Only lost macroblocks and those that touch one have guesses. */
    darn_conceal_guesses *macroblocks;
    /* From 0 to 1: how little the macroblocks around the hole resemble the previous picture. */
    float novelty;
    bool interpolates; /* the later picture is a true one, and of the same scene */
} darn_conceal_field;

/* Takes the arguments of darn_conceal(); `history->previous` must be known. */
darn_conceal_field *darn_conceal_field_new(const darn_picture *picture, const bool *lost,
                                           const darn_conceal_history *history);
void darn_conceal_field_free(darn_conceal_field *field);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(darn_conceal_field, darn_conceal_field_free)

#endif

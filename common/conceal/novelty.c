#include "common/conceal/novelty.h"

/* Macroblocks are compared as thumbnails, in which most noise has cancelled out. */
enum {
    CELL_SIZE = 4,
    CELLS_ACROSS = DARN_MACROBLOCK_SIZE / CELL_SIZE,
    CELLS = CELLS_ACROSS * CELLS_ACROSS,
    /* Keeps a small error on a flat area from looking large. */
    DETAIL_FLOOR = 4 * DARN_MACROBLOCK_SAMPLES,
};

/* Ratios of error to detail, between which the novelty rises from 0 to 1. */
#define FAMILIAR_RATIO 0.35F
#define NOVEL_RATIO 0.75F

typedef struct {
    int sums[CELLS];
} thumbnail;

static thumbnail shrink(const darn_picture *picture, int column, int row, darn_motion_vector vector)
{
    uint8_t block[DARN_MACROBLOCK_SAMPLES];
    darn_motion_predict(block, picture, 0, column, row, vector);
    thumbnail small = {0};
    for (int y = 0; y < DARN_MACROBLOCK_SIZE; y++) {
        for (int x = 0; x < DARN_MACROBLOCK_SIZE; x++)
            small.sums[y / CELL_SIZE * CELLS_ACROSS + x / CELL_SIZE] +=
                block[y * DARN_MACROBLOCK_SIZE + x];
    }
    return small;
}

void darn_conceal_novelty_add(darn_conceal_novelty *novelty, const darn_picture *picture,
                              const darn_picture *reference, int column, int row,
                              darn_motion_vector vector)
{
    thumbnail actual = shrink(picture, column, row, (darn_motion_vector){0});
    thumbnail predicted = shrink(reference, column, row, vector);
    int total = 0;
    for (int i = 0; i < CELLS; i++)
        total += actual.sums[i];
    for (int i = 0; i < CELLS; i++) {
        novelty->error += abs(actual.sums[i] - predicted.sums[i]);
        novelty->detail += abs(actual.sums[i] - total / CELLS);
    }
    novelty->detail += DETAIL_FLOOR;
}

float darn_conceal_novelty_value(const darn_conceal_novelty *novelty)
{
    if (novelty->detail == 0)
        return 0;
    float ratio = (float)novelty->error / (float)novelty->detail;
    float value = (ratio - FAMILIAR_RATIO) / (NOVEL_RATIO - FAMILIAR_RATIO);
    return CLAMP(value, 0, 1);
}

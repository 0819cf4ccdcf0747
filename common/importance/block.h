/* Kernels that compare two squares of luma, each the size of a macroblock. */
#ifndef DARN_COMMON_IMPORTANCE_BLOCK_H
#define DARN_COMMON_IMPORTANCE_BLOCK_H

#include <string.h>

#include "common/conceal/motion.h"
#include "common/cpu.h"

/* With no gaps between its rows, a block is summed by one long loop, which vectorises well. */
typedef struct {
    uint8_t samples[DARN_MACROBLOCK_SAMPLES];
} darn_block;

typedef struct {
    int sum_a, sum_b;
    int squares_a, squares_b;
    int products;
} darn_block_moments;

/* Where a macroblock starts along a side of `length` samples. One that would reach past the edge is
 * moved inwards, so that pictures need no padding. */
static inline int darn_block_start(int macroblock, int length)
{
    return MIN(macroblock * DARN_MACROBLOCK_SIZE, length - DARN_MACROBLOCK_SIZE);
}

/* Copies every `row_step`th row of the square at (x, y) to the start of `block`. */
DARN_KERNEL void darn_block_read(darn_block *restrict block, const darn_plane *plane, int x, int y,
                                 int row_step)
{
    const uint8_t *from = darn_plane_row(plane, y) + x;
    ptrdiff_t stride = plane->stride * row_step;
    for (int row = 0; row < DARN_MACROBLOCK_SIZE / row_step; row++, from += stride)
        memcpy(block->samples + row * DARN_MACROBLOCK_SIZE, from, DARN_MACROBLOCK_SIZE);
}

DARN_KERNEL darn_block_moments darn_block_compare(const darn_block *a, const darn_block *b)
{
    /* A block's samples add up to less than 2^16, and narrow sums take half the instructions. */
    uint16_t sum_a = 0;
    uint16_t sum_b = 0;
    int squares_a = 0;
    int squares_b = 0;
    int products = 0;
    for (int i = 0; i < DARN_MACROBLOCK_SAMPLES; i++) {
        int16_t sample_a = a->samples[i];
        int16_t sample_b = b->samples[i];
        sum_a = (uint16_t)(sum_a + sample_a);
        sum_b = (uint16_t)(sum_b + sample_b);
        squares_a += sample_a * sample_a;
        squares_b += sample_b * sample_b;
        products += sample_a * sample_b;
    }
    return (darn_block_moments){sum_a, sum_b, squares_a, squares_b, products};
}

static inline int darn_block_squared_error(const darn_block_moments *moments)
{
    return moments->squares_a + moments->squares_b - 2 * moments->products;
}

#endif

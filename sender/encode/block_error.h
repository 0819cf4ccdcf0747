/* Squared differences between square blocks that lie at the same place in two planes. */
#ifndef DARN_SENDER_ENCODE_BLOCK_ERROR_H
#define DARN_SENDER_ENCODE_BLOCK_ERROR_H

#include "common/cpu.h"
#include "common/picture.h"

/* The mean over the block whose top left sample is at `x`, `y`. */
DARN_KERNEL float darn_block_mse(const darn_plane *a, const darn_plane *b, int x, int y, int size)
{
    int sum = 0;
    for (int j = 0; j < size; j++) {
        const uint8_t *first = darn_plane_row(a, y + j) + x;
        const uint8_t *second = darn_plane_row(b, y + j) + x;
        /* GCC would otherwise unroll this before it can vectorise it. */
#pragma GCC unroll 1
        for (int i = 0; i < size; i++)
            sum += (first[i] - second[i]) * (first[i] - second[i]);
    }
    return (float)sum / (float)(size * size);
}

/* That of the luma of a macroblock, by its number in pictures that have whole ones. */
DARN_KERNEL float darn_macroblock_mse(const darn_picture *a, const darn_picture *b, int macroblock)
{
    int columns = a->width / DARN_MACROBLOCK_SIZE;
    return darn_block_mse(&a->planes[0], &b->planes[0], macroblock % columns * DARN_MACROBLOCK_SIZE,
                          macroblock / columns * DARN_MACROBLOCK_SIZE, DARN_MACROBLOCK_SIZE);
}

#endif

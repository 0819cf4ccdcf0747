#include "sender/encode/macroblock_tree.h"

#include <math.h>
#include <string.h>

#include "common/cpu.h"
#include "common/limits.h"
#include "sender/encode/quantiser.h"

/* The newest picture's weight in a share. */
#define NEWEST_WEIGHT 0.4F

/* Nothing is trusted to last for more than a second. What lasts less than two frames gains less
 * than a QP of its own costs to send. */
#define MAX_SHARE 0.97F
#define MIN_SHARE 0.5F

/* How much finer a macroblock is coded for each doubling of its lifetime. Theory says 3 where all
 * of the error is inherited; x264 uses 2, which also measures best here. */
#define QP_PER_DOUBLING 2

/* A fine QP in every frame would chase changes that do not last. So each macroblock gets it once in
 * this many frames. A band sweeps down the picture, which keeps frames of even size and quality. */
#define SWEEP_FRAMES 8.0

void darn_macroblock_tree_clear(darn_macroblock_tree *tree)
{
    darn_picture_unref(tree->previous);
    g_free(tree->shares);
    g_free(tree->offsets);
    *tree = (darn_macroblock_tree){0};
}

/* Sums the squared differences down each column of a row of macroblocks. Going by whole rows of
 * samples is twice as fast as by blocks, since the pictures are not in the cache. */
DARN_KERNEL void sum_columns(int32_t *restrict sums, const darn_plane *a, const darn_plane *b,
                             int top)
{
    memset(sums, 0, a->width * sizeof *sums);
    for (int y = top; y < top + DARN_MACROBLOCK_SIZE; y++) {
        const uint8_t *restrict first = darn_plane_row(a, y);
        const uint8_t *restrict second = darn_plane_row(b, y);
        for (int x = 0, width = a->width; x < width; x++)
            sums[x] += (uint16_t)((first[x] - second[x]) * (first[x] - second[x]));
    }
}

/* The next frame's error is what it inherits and what has changed. A search for motion would find
 * more that lasts, but measures no better. */
DARN_KERNEL void update_kernel(darn_macroblock_tree *tree, const darn_picture *picture, float error)
{
    float weight = MAX(NEWEST_WEIGHT, 1.0F / (float)tree->pictures);
    int count = darn_picture_macroblocks(picture);
    float sum = 0;
    float change = 0;
    int columns = darn_macroblocks(picture->width);
    int32_t sums[DARN_MAX_DIMENSION];
    for (int i = 0; i < count; i++) {
        if (i % columns == 0)
            sum_columns(sums, &picture->planes[0], &tree->previous->planes[0],
                        i / columns * DARN_MACROBLOCK_SIZE);
        int32_t squares = 0;
        for (int x = 0; x < DARN_MACROBLOCK_SIZE; x++)
            squares += sums[i % columns * DARN_MACROBLOCK_SIZE + x];
        float mse = (float)squares / (DARN_MACROBLOCK_SIZE * DARN_MACROBLOCK_SIZE);
        change += mse;
        float share = error / (error + mse);
        tree->shares[i] += weight * (share - tree->shares[i]);
        sum += tree->shares[i];
    }
    tree->mean_share = sum / (float)count;
    tree->change_mse = change / (float)count;
}

DARN_DISPATCH(update, update_kernel,
              (darn_macroblock_tree * tree, const darn_picture *picture, float error),
              (tree, picture, error))

void darn_macroblock_tree_add(darn_macroblock_tree *tree, const darn_picture *picture, int qp)
{
    if (tree->previous &&
        darn_size_equal(darn_picture_size(picture), darn_picture_size(tree->previous))) {
        update(DARN_CPU_BEST, tree, picture, (float)darn_quantiser_mse(qp));
    } else {
        darn_macroblock_tree_clear(tree);
        tree->shares = g_new0(float, darn_picture_macroblocks(picture));
        tree->offsets = g_new0(float, darn_picture_macroblocks(picture));
    }
    tree->pictures = MIN(tree->pictures + 1, G_MAXINT16);
    darn_picture_assign(&tree->previous, picture);
}

/* Motion next door will soon be here, so the neighbours count as much as the macroblock itself. */
static float lasting_share(const darn_macroblock_tree *tree, int i)
{
    int columns = darn_macroblocks(tree->previous->width);
    int count = darn_picture_macroblocks(tree->previous);
    const float *shares = tree->shares;
    float around = shares[i % columns > 0 ? i - 1 : i] + shares[(i + 1) % columns > 0 ? i + 1 : i] +
                   shares[i >= columns ? i - columns : i] +
                   shares[i + columns < count ? i + columns : i];
    return MIN(shares[i] / 2 + around / 8, MAX_SHARE);
}

const float *darn_macroblock_tree_sweep(darn_macroblock_tree *tree, int ptdd)
{
    int count = darn_picture_macroblocks(tree->previous);
    double width = fmin(ptdd / SWEEP_FRAMES, 1);
    int first = (int)(tree->sweep * count);
    int length = (int)((tree->sweep + width) * count) - first;
    for (int step = 0; step < count; step++) {
        int i = (first + step) % count;
        float share = step < length ? lasting_share(tree, i) : 0;
        tree->offsets[i] = share > MIN_SHARE ? QP_PER_DOUBLING * log2f(1 - share) : 0;
    }
    tree->sweep = fmod(tree->sweep + width, 1);
    return tree->offsets;
}

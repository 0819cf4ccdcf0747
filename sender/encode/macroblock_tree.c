#include "sender/encode/macroblock_tree.h"

#include <math.h>

#include "sender/encode/block_error.h"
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

/* The next frame's error is what it inherits and what has changed. A search for motion would find
 * more that lasts, but measures no better. */
DARN_KERNEL void update_kernel(darn_macroblock_tree *tree, const darn_picture *picture, float error)
{
    float weight = MAX(NEWEST_WEIGHT, 1.0F / (float)tree->pictures);
    int count = darn_picture_macroblocks(picture);
    float sum = 0;
    float change = 0;
    for (int i = 0; i < count; i++) {
        float mse = darn_macroblock_mse(picture, tree->previous, i);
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

/* Gives each macroblock a QP by how long it is likely to be predicted from.
 *
 * x264's macroblock tree learns that from the frames to come, which costs delay. This one goes by
 * the frames before: what has stood still will probably go on doing so. */
#ifndef DARN_SENDER_ENCODE_MACROBLOCK_TREE_H
#define DARN_SENDER_ENCODE_MACROBLOCK_TREE_H

#include "common/picture.h"

/* Zeroed, it has seen nothing. */
typedef struct {
    darn_picture *previous;
    int pictures;  /* of this size */
    float *shares; /* of each macroblock's error, that the next frame inherits */
    float mean_share;
    float change_mse; /* of the newest picture from the one before */
    float *offsets;
    double sweep; /* where the next finer band begins, as a share of the picture */
} darn_macroblock_tree;

void darn_macroblock_tree_clear(darn_macroblock_tree *tree);

/* Takes each picture that is coded, in whole macroblocks, and starts afresh when their size
 * changes. `qp` is that of a periodic frame. */
void darn_macroblock_tree_add(darn_macroblock_tree *tree, const darn_picture *picture, int qp);

/* The QP offsets for that picture as a periodic frame, `ptdd` frames after the one before. They
 * last until the next call. */
const float *darn_macroblock_tree_sweep(darn_macroblock_tree *tree, int ptdd);

#endif

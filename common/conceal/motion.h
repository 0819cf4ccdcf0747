/* Motion of single macroblocks between two pictures of one size, which have whole macroblocks.
 * A macroblock is named by its column and row. Beyond a picture's edges, the edge is repeated. */
#ifndef DARN_COMMON_CONCEAL_MOTION_H
#define DARN_COMMON_CONCEAL_MOTION_H

#include <stdlib.h>

#include "common/cpu.h"
#include "common/picture.h"

#define DARN_MACROBLOCK_SAMPLES (DARN_MACROBLOCK_SIZE * DARN_MACROBLOCK_SIZE)
#define DARN_MOTION_STEPS_PER_SAMPLE 4

/* From a macroblock to where its content lies in the reference, in quarters of a luma sample. */
typedef struct {
    int x;
    int y;
} darn_motion_vector;

/* Errors are sums of absolute luma differences over the macroblock. */
typedef struct {
    darn_motion_vector vector;
    int error;       /* with `vector`; never above `still_error` */
    int still_error; /* with no motion */
} darn_motion_match;

/* Along the axes, in quarters of a sample. */
static inline int darn_motion_distance(darn_motion_vector a, darn_motion_vector b)
{
    return abs(a.x - b.x) + abs(a.y - b.y);
}

/* A macroblock's width and height in one plane. */
static inline int darn_macroblock_size(int plane)
{
    return plane == 0 ? DARN_MACROBLOCK_SIZE : DARN_MACROBLOCK_SIZE / 2;
}

/* A macroblock's top left sample in one plane. */
static inline uint8_t *darn_macroblock_samples(const darn_picture *picture, int plane, int column,
                                               int row)
{
    int size = darn_macroblock_size(plane);
    return darn_plane_row(&picture->planes[plane], row * size) + column * size;
}

/* Writes one plane of a macroblock, as `vector` predicts it, to `block`, with no gaps between
 * rows. The filter has four taps, so the result is close to H.264's but not the same. */
void darn_motion_predict_on(darn_cpu cpu, uint8_t *block, const darn_picture *reference, int plane,
                            int column, int row, darn_motion_vector vector);

static inline void darn_motion_predict(uint8_t *block, const darn_picture *reference, int plane,
                                       int column, int row, darn_motion_vector vector)
{
    darn_motion_predict_on(DARN_CPU_BEST, block, reference, plane, column, row, vector);
}

int darn_motion_error(const darn_picture *picture, const darn_picture *reference, int column,
                      int row, darn_motion_vector vector);

/* Descends from the best of no motion and `hints`, which may be none; the vectors of neighbours
 * make good ones. It reads only the named macroblock of `picture`. */
darn_motion_match darn_motion_search(const darn_picture *picture, const darn_picture *reference,
                                     int column, int row, const darn_motion_vector *hints,
                                     int hint_count);

#endif

#include "common/quality/vqm_features.h"

#include <math.h>
#include <string.h>

#define REACH DARN_VQM_FILTER_REACH
#define TAPS (2 * REACH + 1)

/* A weaker gradient is no edge. */
#define EDGE_THRESHOLD 20.0F
/* tan(0.225): an edge within this many radians of an axis is aligned with it. */
#define ALIGNED_SLOPE 0.22887537F
/* Smaller means and deviations cannot be seen, and would make ratios erratic. */
#define MIN_VISIBLE 3.0

enum {
    GRADIENT,
    GRADIENT_SQUARED,
    ALIGNED,
    DIAGONAL,
    EDGE_SUMS
};

enum {
    LUMA,
    LUMA_SQUARED,
    CHANGE,
    CHANGE_SQUARED,
    ACTIVITY_SUMS
};

struct darn_vqm_features {
    darn_vqm_region region;
    darn_cpu cpu;
    float weights[REACH]; /* the filter is odd: these are its taps from 1 to REACH */
    int blocks;
    int small_blocks;

    int frames;
    int changes;        /* frames that had one before them */
    double *edge_sums;  /* EDGE_SUMS arrays of `blocks` */
    int *activity_sums; /* ACTIVITY_SUMS arrays of `small_blocks`; 2,000 frames would fit */

    /* Working rows. The gradients are taken across sums of TAPS samples, which floats hold exactly.
     */
    float *row_sums;       /* a ring of TAPS rows */
    float *column_sums;    /* one row, longer by REACH at each end */
    float *edge_columns;   /* EDGE_SUMS rows: each column's totals in a row of blocks */
    int *activity_columns; /* ACTIVITY_SUMS rows, likewise */
};

static void make_weights(float weights[REACH])
{
    double shape[REACH];
    double total = 0;
    for (int tap = 1; tap <= REACH; tap++) {
        shape[tap - 1] = tap * exp(-tap * tap / 8.0);
        total += shape[tap - 1];
    }
    /* The gain of a Sobel filter, 4, shared among the lines that are summed. */
    for (int i = 0; i < REACH; i++)
        weights[i] = (float)(shape[i] / total * 4 / TAPS);
}

darn_vqm_features *darn_vqm_features_new(darn_vqm_region region, darn_cpu cpu)
{
    darn_vqm_features *features = g_new0(darn_vqm_features, 1);
    features->region = region;
    features->cpu = cpu;
    make_weights(features->weights);
    features->blocks = darn_vqm_region_blocks(region, DARN_VQM_BLOCK);
    features->small_blocks = darn_vqm_region_blocks(region, DARN_VQM_SMALL_BLOCK);
    features->edge_sums = g_new0(double, EDGE_SUMS * features->blocks);
    features->activity_sums = g_new0(int, ACTIVITY_SUMS * features->small_blocks);
    features->row_sums = g_new0(float, TAPS *region.width);
    features->column_sums = g_new0(float, region.width + 2 * REACH);
    features->edge_columns = g_new0(float, EDGE_SUMS *region.width);
    features->activity_columns = g_new0(int, ACTIVITY_SUMS *region.width);
    return features;
}

void darn_vqm_features_free(darn_vqm_features *features)
{
    if (!features)
        return;
    g_free(features->edge_sums);
    g_free(features->activity_sums);
    g_free(features->row_sums);
    g_free(features->column_sums);
    g_free(features->edge_columns);
    g_free(features->activity_columns);
    g_free(features);
}

void darn_vqm_features_clear(darn_vqm_features *features)
{
    features->frames = 0;
    features->changes = 0;
    memset(features->edge_sums, 0, sizeof(double) * EDGE_SUMS * features->blocks);
    memset(features->activity_sums, 0, sizeof(int) * ACTIVITY_SUMS * features->small_blocks);
}

DARN_KERNEL void sum_along_row(float *restrict sums, const uint8_t *samples, int width)
{
    for (int x = 0; x < width; x++) {
        uint16_t sum = 0;
        for (int tap = 0; tap < TAPS; tap++)
            sum += samples[x + tap];
        sums[x] = sum;
    }
}

DARN_KERNEL void add_to_columns(float *restrict sums, const uint8_t *samples, int width, float sign)
{
    for (int x = 0; x < width; x++)
        sums[x] += sign * (float)samples[x];
}

/* Adds one row's gradients to the columns' totals. `rows` are the row sums around it, in order. */
DARN_KERNEL void add_gradients(float *restrict gradients, float *restrict squares,
                               float *restrict aligned, float *restrict diagonal,
                               const float *const rows[TAPS], const float *columns,
                               const float weights[REACH], int width)
{
    for (int x = 0; x < width; x++) {
        float across = 0;
        float down = 0;
        for (int tap = REACH; tap > 0; tap--) {
            across += weights[tap - 1] * (columns[x + REACH + tap] - columns[x + REACH - tap]);
            down += weights[tap - 1] * (rows[REACH + tap][x] - rows[REACH - tap][x]);
        }
        across = fabsf(across);
        down = fabsf(down);
        float square = across * across + down * down;
        float gradient = sqrtf(square);
        float edge = gradient > EDGE_THRESHOLD ? gradient : 0;
        bool is_aligned = (across < ALIGNED_SLOPE * down) | (down < ALIGNED_SLOPE * across);
        float aligned_edge = is_aligned ? edge : 0;
        gradients[x] += gradient;
        squares[x] += square;
        aligned[x] += aligned_edge;
        diagonal[x] += edge - aligned_edge;
    }
}

/* Moves the columns' totals into a row of blocks, where double precision takes over. */
DARN_KERNEL void finish_edge_blocks(darn_vqm_features *features, int block_row)
{
    int width = features->region.width;
    int across = width / DARN_VQM_BLOCK;
    for (int sum = 0; sum < EDGE_SUMS; sum++) {
        const float *columns = features->edge_columns + sum * width;
        double *blocks = features->edge_sums + sum * features->blocks + block_row * across;
        for (int block = 0; block < across; block++, columns += DARN_VQM_BLOCK)
            blocks[block] += ((columns[0] + columns[1]) + (columns[2] + columns[3])) +
                             ((columns[4] + columns[5]) + (columns[6] + columns[7]));
    }
    memset(features->edge_columns, 0, sizeof(float) * EDGE_SUMS * width);
}

/* Slides a window of TAPS rows down the region. */
DARN_KERNEL void add_edges_kernel(darn_vqm_features *features, const darn_plane *luma)
{
    darn_vqm_region region = features->region;
    int width = region.width;
    int padded_width = width + 2 * REACH;
    const uint8_t *corner = darn_plane_row(luma, region.top - REACH) + region.left - REACH;
    float *totals = features->edge_columns;
    memset(features->column_sums, 0, sizeof(float) * padded_width);
    for (int last = 0; last < region.height + 2 * REACH; last++) {
        const uint8_t *entering = corner + last * luma->stride;
        sum_along_row(features->row_sums + last % TAPS * width, entering, width);
        add_to_columns(features->column_sums, entering, padded_width, 1);
        int first = last - 2 * REACH;
        if (first < 0)
            continue;
        const float *rows[TAPS];
        for (int tap = 0; tap < TAPS; tap++)
            rows[tap] = features->row_sums + (first + tap) % TAPS * width;
        add_gradients(totals + GRADIENT * width, totals + GRADIENT_SQUARED * width,
                      totals + ALIGNED * width, totals + DIAGONAL * width, rows,
                      features->column_sums, features->weights, width);
        add_to_columns(features->column_sums, corner + first * luma->stride, padded_width, -1);
        if ((first + 1) % DARN_VQM_BLOCK == 0)
            finish_edge_blocks(features, first / DARN_VQM_BLOCK);
    }
}

DARN_DISPATCH(add_edges, add_edges_kernel, (darn_vqm_features * features, const darn_plane *luma),
              (features, luma))

DARN_KERNEL void sum_activity_columns(int *restrict sums, const darn_plane *luma,
                                      const darn_plane *previous, int left, int top, int width)
{
    const uint8_t *now = darn_plane_row(luma, top) + left;
    const uint8_t *before = darn_plane_row(previous, top) + left;
    for (int x = 0; x < width; x++) {
        int column[ACTIVITY_SUMS] = {0};
        for (int y = 0; y < DARN_VQM_SMALL_BLOCK; y++) {
            uint8_t sample = now[y * luma->stride + x];
            uint8_t earlier = before[y * previous->stride + x];
            uint8_t change = MAX(sample, earlier) - MIN(sample, earlier);
            column[LUMA] += sample;
            column[LUMA_SQUARED] += sample * sample;
            column[CHANGE] += change;
            column[CHANGE_SQUARED] += change * change;
        }
        for (int sum = 0; sum < ACTIVITY_SUMS; sum++)
            sums[sum * width + x] = column[sum];
    }
}

DARN_KERNEL void add_small_blocks(int *restrict blocks, const int *columns, int count)
{
    for (int block = 0; block < count; block++, columns += DARN_VQM_SMALL_BLOCK)
        blocks[block] += columns[0] + columns[1] + columns[2] + columns[3];
}

DARN_KERNEL void add_activity_kernel(darn_vqm_features *features, const darn_plane *luma,
                                     const darn_plane *previous)
{
    darn_vqm_region region = features->region;
    int across = region.width / DARN_VQM_SMALL_BLOCK;
    for (int row = 0; row < region.height / DARN_VQM_SMALL_BLOCK; row++) {
        sum_activity_columns(features->activity_columns, luma, previous, region.left,
                             region.top + row * DARN_VQM_SMALL_BLOCK, region.width);
        for (int sum = 0; sum < ACTIVITY_SUMS; sum++)
            add_small_blocks(features->activity_sums + sum * features->small_blocks + row * across,
                             features->activity_columns + sum * region.width, across);
    }
}

DARN_DISPATCH(add_activity, add_activity_kernel,
              (darn_vqm_features * features, const darn_plane *luma, const darn_plane *previous),
              (features, luma, previous))

void darn_vqm_features_add(darn_vqm_features *features, const darn_picture *picture,
                           const darn_picture *previous)
{
    const darn_plane *luma = &picture->planes[0];
    add_edges(features->cpu, features, luma);
    /* Against itself, the first frame adds no change. */
    add_activity(features->cpu, features, luma, previous ? &previous->planes[0] : luma);
    features->frames++;
    features->changes += previous != NULL;
}

static double deviation(double sum, double squares, int count)
{
    double scaled_variance = squares * count - sum * sum;
    return scaled_variance > 0 ? sqrt(scaled_variance) / count : 0;
}

static double visible(double value)
{
    return MAX(value, MIN_VISIBLE);
}

darn_vqm_edges darn_vqm_features_edges(const darn_vqm_features *features, int block)
{
    const double *sums = features->edge_sums + block;
    int stride = features->blocks;
    int samples = features->frames * DARN_VQM_BLOCK * DARN_VQM_BLOCK;
    return (darn_vqm_edges){
        .spread = deviation(sums[GRADIENT * stride], sums[GRADIENT_SQUARED * stride], samples),
        .alignment =
            visible(sums[ALIGNED * stride] / samples) / visible(sums[DIAGONAL * stride] / samples),
    };
}

double darn_vqm_features_activity(const darn_vqm_features *features, int small_block)
{
    const int *sums = features->activity_sums + small_block;
    int stride = features->small_blocks;
    int area = DARN_VQM_SMALL_BLOCK * DARN_VQM_SMALL_BLOCK;
    double contrast =
        deviation(sums[LUMA * stride], sums[LUMA_SQUARED * stride], features->frames * area);
    double motion =
        deviation(sums[CHANGE * stride], sums[CHANGE_SQUARED * stride], features->changes * area);
    return visible(contrast) * visible(motion);
}

#include "common/scale.h"

#include <assert.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    LOBES = 3,
    PHASES = 64, /* steps of the kernel's table from one sample to the next */
    UNIT = 1 << 14,
    /* Rows are filtered this many at a time, side by side in the lanes of a vector. */
    STRIP_BITS = 5,
    STRIP = 1 << STRIP_BITS,
};

/* For each output sample along one axis: the first input sample that it uses, and `taps` weights
 * that add up to UNIT. */
typedef struct {
    int taps;
    int *first;
    int16_t *weights;
} filter;

/* No value is near enough to a half for the accuracy of sin() to matter. */
static void tabulate_lanczos(int table[LOBES * PHASES])
{
    table[0] = UNIT;
    for (int i = 1; i < LOBES * PHASES; i++) {
        double x = G_PI * i / PHASES;
        table[i] = (int)lround(UNIT * LOBES * sin(x) * sin(x / LOBES) / (x * x));
    }
}

static filter filter_make(int outputs, int inputs)
{
    int lanczos[LOBES * PHASES];
    tabulate_lanczos(lanczos);
    /* Distances count in units of which an input sample has twice `outputs`. */
    int lobe = 2 * MAX(inputs, outputs);
    int span = (LOBES * lobe + outputs - 1) / outputs;
    int taps = MIN(span, inputs);
    filter made = {taps, g_new(int, outputs), g_new(int16_t, (size_t)outputs * taps)};
    g_autofree int *raw = g_new(int, taps);
    for (int out = 0; out < outputs; out++) {
        int centre = (2 * out + 1) * inputs - outputs;
        int start = (centre - LOBES * lobe + 2 * outputs * span) / (2 * outputs) - span + 1;
        int first = made.first[out] = CLAMP(start, 0, inputs - taps);
        memset(raw, 0, taps * sizeof *raw);
        int total = 0;
        for (int in = start; in < start + span; in++) {
            int phase = (abs(2 * in * outputs - centre) * PHASES + lobe / 2) / lobe;
            int weight = phase < LOBES * PHASES ? lanczos[phase] : 0;
            raw[CLAMP(in, 0, inputs - 1) - first] += weight;
            total += weight;
        }
        assert(total > 0);
        /* Rounding the running sum keeps the total exact. */
        int64_t sum = 0;
        int given = 0;
        for (int tap = 0; tap < taps; tap++) {
            sum += raw[tap];
            int due = (int)((sum * UNIT + total / 2) / total);
            made.weights[out * taps + tap] = (int16_t)(due - given);
            given = due;
        }
    }
    return made;
}

static void filter_clear(filter *made)
{
    g_free(made->first);
    g_free(made->weights);
}

/* Half the weighted sample, rounded: one instruction on most vector units. */
DARN_KERNEL int16_t weigh(int16_t sample, int16_t weight)
{
    return (int16_t)((((sample * weight) >> 14) + 1) >> 1);
}

/* Gives a row of samples less 128, in 64ths. */
DARN_KERNEL void filter_down(int16_t *restrict row, const darn_plane *from, const filter *down,
                             int y)
{
    int width = from->width;
    memset(row, 0, width * sizeof *row);
    for (int tap = 0; tap < down->taps; tap++) {
        const uint8_t *restrict samples = darn_plane_row(from, down->first[y] + tap);
        int16_t weight = down->weights[y * down->taps + tap];
        for (int x = 0; x < width; x++)
            row[x] = (int16_t)(row[x] + weigh((int16_t)((samples[x] - 128) * 128), weight));
    }
}

DARN_KERNEL void filter_across(uint8_t *restrict column, const int16_t *restrict columns,
                               const filter *across, int x)
{
    int16_t sums[STRIP] = {0};
    const int16_t *weights = across->weights + x * across->taps;
    columns += across->first[x] * STRIP;
    for (int tap = 0; tap < across->taps; tap++, columns += STRIP) {
#pragma GCC unroll 2
        for (int y = 0; y < STRIP; y++)
            sums[y] = (int16_t)(sums[y] + weigh(columns[y], weights[tap]));
    }
#pragma GCC unroll 1
    for (int y = 0; y < STRIP; y++) {
        int16_t sample = (int16_t)((int16_t)(sums[y] + 128 * 32 + 16) >> 5);
        column[y] = (uint8_t)CLAMP(sample, 0, 255);
    }
}

/* STRIP_BITS perfect shuffles turn STRIP rows into columns, and as many of the inverse turn them
 * back. Unlike a plain transposition, they vectorise. */
DARN_KERNEL void shuffle(int16_t *restrict to, const int16_t *restrict from, size_t half)
{
    for (size_t i = 0; i < half; i++) {
        to[2 * i] = from[i];
        to[2 * i + 1] = from[half + i];
    }
}

DARN_KERNEL void unshuffle(uint8_t *restrict first, uint8_t *restrict second,
                           const uint8_t *restrict from, size_t half)
{
    for (size_t i = 0; i < half; i++) {
        first[i] = from[2 * i];
        second[i] = from[2 * i + 1];
    }
}

DARN_KERNEL void resample_kernel(const darn_plane *to, const darn_plane *from, const filter *down,
                                 const filter *across)
{
    size_t narrow = (size_t)STRIP * from->width;
    size_t wide = (size_t)STRIP * to->width;
    g_autofree int16_t *between = g_new0(int16_t, 2 * narrow);
    g_autofree uint8_t *after = g_malloc(2 * wide);
    for (int top = 0; top < to->height; top += STRIP) {
        int rows = MIN(STRIP, to->height - top);
        for (int y = 0; y < rows; y++)
            filter_down(between + y * from->width, from, down, top + y);
        for (int i = 0; i < STRIP_BITS; i++)
            shuffle(between + (i + 1) % 2 * narrow, between + i % 2 * narrow, narrow / 2);
        for (int x = 0; x < to->width; x++)
            filter_across(after + x * STRIP, between + STRIP_BITS % 2 * narrow, across, x);
        for (int i = 0; i < STRIP_BITS; i++) {
            uint8_t *next = after + (i + 1) % 2 * wide;
            unshuffle(next, next + wide / 2, after + i % 2 * wide, wide / 2);
        }
        for (int y = 0; y < rows; y++)
            memcpy(darn_plane_row(to, top + y), after + STRIP_BITS % 2 * wide + y * to->width,
                   to->width);
    }
}

DARN_DISPATCH(resample, resample_kernel,
              (const darn_plane *to, const darn_plane *from, const filter *down,
               const filter *across),
              (to, from, down, across))

void darn_scale_plane(darn_cpu cpu, const darn_plane *to, const darn_plane *from)
{
    filter down = filter_make(to->height, from->height);
    filter across = filter_make(to->width, from->width);
    resample(cpu, to, from, &down, &across);
    filter_clear(&down);
    filter_clear(&across);
}

static int side_in_view(int side, int visible)
{
    return darn_macroblocks(side) == darn_macroblocks(visible) ? visible : side;
}

static darn_plane plane_in_view(const darn_picture *picture, int p, darn_size visible)
{
    darn_plane plane = picture->planes[p];
    int shift = p > 0;
    plane.width = (side_in_view(picture->width, visible.width) + shift) >> shift;
    plane.height = (side_in_view(picture->height, visible.height) + shift) >> shift;
    return plane;
}

static void pad(const darn_plane *plane, const darn_plane *filled)
{
    for (int y = 0; y < filled->height; y++) {
        uint8_t *end = darn_plane_row(plane, y) + filled->width;
        memset(end, end[-1], plane->width - filled->width);
    }
    for (int y = filled->height; y < plane->height; y++)
        memcpy(darn_plane_row(plane, y), darn_plane_row(plane, y - 1), plane->width);
}

void darn_scale_gob(const darn_picture *to, const darn_picture *from, darn_size visible)
{
    for (int p = 0; p < DARN_PLANES; p++) {
        darn_plane filled = plane_in_view(to, p, visible);
        darn_plane taken = plane_in_view(from, p, visible);
        darn_scale_plane(DARN_CPU_BEST, &filled, &taken);
        pad(&to->planes[p], &filled);
    }
}

darn_picture *darn_scaled_gob(const darn_picture *from, darn_size size, darn_size visible)
{
    if (!from || darn_size_equal(darn_picture_size(from), size))
        return darn_picture_ref(from);
    darn_picture *to = darn_picture_new(size.width, size.height);
    darn_scale_gob(to, from, visible);
    return to;
}

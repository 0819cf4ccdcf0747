#include "sender/encode/denoiser.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "common/limits.h"
#include "sender/encode/block_error.h"
#include "sender/encode/spread.h"

/* The noise is estimated from this many macroblocks, and of those from the quietest quarter. */
#define SAMPLED_MACROBLOCKS 96
#define ESTIMATE_WEIGHT 0.1

/* Less than this costs no bits, and may be only a shaking camera. */
#define MIN_VARIANCE 1.0

/* Chroma is filtered harder, since it has little detail to lose. */
#define CHROMA_FACTOR 2

enum {
    BLOCK = 8,
    WEIGHT_BITS = 6
};

/* A block that differs from the average so far by no more than this many times the noise is taken
 * to be still, and keeps the most of that average. */
#define STILL 1.55F
#define MAX_KEPT 0.8F

typedef struct {
    float change; /* from the picture before */
    float noise;
} sample;

void darn_denoiser_clear(darn_denoiser *denoiser)
{
    darn_picture_unref(denoiser->taken[0]);
    darn_picture_unref(denoiser->taken[1]);
    darn_picture_unref(denoiser->given);
    *denoiser = (darn_denoiser){0};
}

static int compare_changes(const void *a, const void *b)
{
    const sample *first = a;
    const sample *second = b;
    if (first->change != second->change)
        return first->change > second->change ? 1 : -1;
    return (first->noise > second->noise) - (first->noise < second->noise);
}

/* Noise that enters one frame's difference leaves with the next, so two successive differences have
 * a covariance of minus its variance. Steady motion gives the opposite sign. */
static double estimate_variance(const darn_denoiser *denoiser, const darn_picture *picture)
{
    int macroblocks = darn_picture_macroblocks(picture);
    sample samples[SAMPLED_MACROBLOCKS];
    for (int i = 0; i < SAMPLED_MACROBLOCKS; i++) {
        int macroblock = darn_spread(denoiser->estimates * SAMPLED_MACROBLOCKS + i, macroblocks);
        float newer = darn_macroblock_mse(picture, denoiser->taken[0], macroblock);
        float older = darn_macroblock_mse(denoiser->taken[0], denoiser->taken[1], macroblock);
        float both = darn_macroblock_mse(picture, denoiser->taken[1], macroblock);
        samples[i] = (sample){newer + older, (newer + older - both) / 2};
    }
    qsort(samples, SAMPLED_MACROBLOCKS, sizeof *samples, compare_changes);
    int quiet = SAMPLED_MACROBLOCKS / 4;
    double sum = 0;
    for (int i = 0; i < quiet; i++)
        sum += samples[i].noise;
    return fmax(sum / quiet, 0);
}

/* The share of the average to keep falls fast as more of the difference is motion, since a picture
 * that lags behind is worse than one with noise. */
DARN_KERNEL void filter_plane_kernel(const darn_plane *out, const darn_plane *in,
                                     const darn_plane *average, float variance)
{
    int16_t kept[DARN_MAX_DIMENSION];
    for (int top = 0; top < in->height; top += BLOCK) {
        int32_t errors[DARN_MAX_DIMENSION];
        memset(errors, 0, in->width * sizeof *errors);
        for (int y = top; y < top + BLOCK; y++) {
            const uint8_t *restrict now = darn_plane_row(in, y);
            const uint8_t *restrict before = darn_plane_row(average, y);
            for (int x = 0, width = in->width; x < width; x++)
                errors[x] += (before[x] - now[x]) * (before[x] - now[x]);
        }
        for (int left = 0; left < in->width; left += BLOCK) {
            int32_t error = 1;
            for (int x = 0; x < BLOCK; x++)
                error += errors[left + x];
            float noise_share = STILL * variance * BLOCK * BLOCK / (float)error;
            int16_t weight =
                (int16_t)(MIN(noise_share * noise_share, MAX_KEPT) * (1 << WEIGHT_BITS));
            for (int x = 0; x < BLOCK; x++)
                kept[left + x] = weight;
        }
        for (int y = top; y < top + BLOCK; y++) {
            const uint8_t *restrict now = darn_plane_row(in, y);
            const uint8_t *restrict before = darn_plane_row(average, y);
            uint8_t *restrict row = darn_plane_row(out, y);
            for (int x = 0, width = in->width; x < width; x++) {
                int16_t step = (int16_t)((before[x] - now[x]) * kept[x] + (1 << WEIGHT_BITS) / 2);
                row[x] = (uint8_t)(now[x] + (step >> WEIGHT_BITS));
            }
        }
    }
}

DARN_DISPATCH(filter_plane, filter_plane_kernel,
              (const darn_plane *out, const darn_plane *in, const darn_plane *average,
               float variance),
              (out, in, average, variance))

const darn_picture *darn_denoiser_filter(darn_denoiser *denoiser, const darn_picture *picture,
                                         double max_variance)
{
    const darn_picture *average = denoiser->given;
    if (average && (average->width != picture->width || average->height != picture->height))
        darn_denoiser_clear(denoiser);
    if (denoiser->taken[1]) {
        double estimate = estimate_variance(denoiser, picture);
        denoiser->variance += fmax(1.0 / (double)++denoiser->estimates, ESTIMATE_WEIGHT) *
                              (estimate - denoiser->variance);
    }
    double variance = fmin(denoiser->variance, max_variance);
    g_autoptr(darn_picture) filtered = NULL;
    if (denoiser->given && variance >= MIN_VARIANCE) {
        filtered = darn_picture_new(picture->width, picture->height);
        for (int p = 0; p < DARN_PLANES; p++)
            filter_plane(DARN_CPU_BEST, &filtered->planes[p], &picture->planes[p],
                         &denoiser->given->planes[p],
                         (float)(p > 0 ? CHROMA_FACTOR * variance : variance));
    }
    denoiser->removed_mse = filtered ? MAX_KEPT * variance : 0;
    darn_picture_assign(&denoiser->taken[1], denoiser->taken[0]);
    darn_picture_assign(&denoiser->taken[0], picture);
    darn_picture_assign(&denoiser->given, filtered ? filtered : picture);
    return denoiser->given;
}

#include "common/importance/visibility_rater.h"

#include <assert.h>
#include <math.h>

#include "common/importance/activity.h"
#include "common/importance/block.h"

/* Lin et al., section 3.1. */
#define BEFORE_CUT_SECONDS 0.4
#define FAR_CONCEAL_FRAMES 3
#define HIGH_MOTION_SQUARED 2.0

/* SSIM's (0.01 L)^2 and (0.03 L)^2. */
#define LUMINANCE_CONSTANT 6.5025
#define CONTRAST_CONSTANT 58.5225

#define GREY 128

struct darn_visibility_rater {
    darn_cpu cpu;
    int columns;
    int frame_macroblocks;
    double frames_per_second;
    darn_activity_meter *meter;

    darn_activity activity;
    int64_t frames_since_cut;
    int frames_to_cut;

    int band_start; /* in macroblocks of the frame */
    int band_macroblocks;
    int concealment_distance;
    double loss_frames;
    darn_block_moments *damage; /* of each macroblock of the band, against its concealment */
};

darn_visibility_rater *darn_visibility_rater_new(const darn_video_format *format, darn_cpu cpu)
{
    darn_visibility_rater *rater = g_new0(darn_visibility_rater, 1);
    rater->cpu = cpu;
    rater->columns = darn_macroblocks(format->width);
    rater->frame_macroblocks = rater->columns * darn_macroblocks(format->height);
    rater->frames_per_second = darn_video_format_fps(format);
    rater->meter = darn_activity_meter_new(format->width, format->height, cpu);
    rater->damage = g_new0(darn_block_moments, rater->frame_macroblocks);
    return rater;
}

void darn_visibility_rater_free(darn_visibility_rater *rater)
{
    if (!rater)
        return;
    darn_activity_meter_free(rater->meter);
    g_free(rater->damage);
    g_free(rater);
}

void darn_visibility_rater_begin_frame(darn_visibility_rater *rater, const darn_picture *source,
                                       int frames_to_cut)
{
    rater->activity = darn_activity_meter_add(rater->meter, source);
    rater->frames_since_cut = rater->activity.starts_scene ? 0 : rater->frames_since_cut + 1;
    rater->frames_to_cut = frames_to_cut;
    rater->band_macroblocks = 0;
}

DARN_KERNEL void measure_damage_kernel(darn_block_moments *damage, const darn_visibility_band *band)
{
    const darn_plane *luma = &band->reconstruction->planes[0];
    darn_block whole;
    darn_block concealed;
    memset(&concealed, GREY, sizeof concealed);
    for (int row = 0; row < darn_macroblocks(luma->height); row++) {
        int y = darn_block_start(row, luma->height);
        for (int column = 0; column < darn_macroblocks(luma->width); column++) {
            int x = darn_block_start(column, luma->width);
            darn_block_read(&whole, luma, x, y, 1);
            if (band->concealment)
                darn_block_read(&concealed, &band->concealment->planes[0], x, y, 1);
            *damage++ = darn_block_compare(&whole, &concealed);
        }
    }
}

DARN_DISPATCH(measure_damage, measure_damage_kernel,
              (darn_block_moments * damage, const darn_visibility_band *band), (damage, band))

void darn_visibility_rater_add_band(darn_visibility_rater *rater, const darn_visibility_band *band)
{
    const darn_picture *picture = band->reconstruction;
    assert(rater->activity.blocks && band->top >= 0 && band->top % DARN_MACROBLOCK_SIZE == 0);
    assert(darn_macroblocks(picture->width) == rater->columns);
    assert(picture->height >= DARN_MACROBLOCK_SIZE);
    assert(!band->concealment || (band->concealment->width == picture->width &&
                                  band->concealment->height == picture->height));
    rater->band_start = band->top / DARN_MACROBLOCK_SIZE * rater->columns;
    rater->band_macroblocks = darn_macroblocks(picture->height) * rater->columns;
    assert(rater->band_start + rater->band_macroblocks <= rater->frame_macroblocks);
    rater->concealment_distance = band->concealment_distance;
    rater->loss_frames = band->loss_frames;
    measure_damage(rater->cpu, rater->damage, band);
}

/* With the macroblock as its one window. */
static double block_ssim(const darn_block_moments *moments)
{
    double scale = 1.0 / DARN_MACROBLOCK_SAMPLES;
    double mean_a = moments->sum_a * scale;
    double mean_b = moments->sum_b * scale;
    double means_squared = mean_a * mean_a + mean_b * mean_b;
    double variances = (moments->squares_a + moments->squares_b) * scale - means_squared;
    double covariance = moments->products * scale - mean_a * mean_b;
    return (2 * mean_a * mean_b + LUMINANCE_CONSTANT) * (2 * covariance + CONTRAST_CONSTANT) /
           ((means_squared + LUMINANCE_CONSTANT) * (variances + CONTRAST_CONSTANT));
}

static void pool_damage(darn_visibility_factors *factors, const darn_block_moments *damage,
                        int count)
{
    double ssim = 0;
    double errors = 0;
    int worst_error = 0;
    for (int i = 0; i < count; i++) {
        int error = darn_block_squared_error(&damage[i]);
        ssim += block_ssim(&damage[i]);
        errors += error;
        worst_error = MAX(worst_error, error);
    }
    factors->initial_ssim = ssim / count;
    factors->initial_mse = errors / count / DARN_MACROBLOCK_SAMPLES;
    factors->max_initial_mse = (double)worst_error / DARN_MACROBLOCK_SAMPLES;
}

static void pool_motion(darn_visibility_factors *factors, const darn_block_activity *blocks,
                        int count)
{
    double x = 0;
    double y = 0;
    double energy = 0;
    for (int i = 0; i < count; i++) {
        x += blocks[i].x;
        y += blocks[i].y;
        energy += blocks[i].residual_energy;
    }
    factors->residual_energy = energy / count;
    factors->high_motion = (x * x + y * y) / count / count > HIGH_MOTION_SQUARED;
}

static bool is_cut_within(const darn_visibility_rater *rater, int frames)
{
    return rater->frames_to_cut != DARN_NO_CUT_IN_SIGHT && rater->frames_to_cut <= frames;
}

darn_visibility_rating darn_visibility_rater_rate(const darn_visibility_rater *rater,
                                                  int first_macroblock, int macroblocks)
{
    assert(first_macroblock >= 0 && macroblocks > 0);
    assert(first_macroblock + macroblocks <= rater->band_macroblocks);
    int distance = rater->concealment_distance;
    int frames_before_cut = (int)ceil(BEFORE_CUT_SECONDS * rater->frames_per_second - 1e-9) - 1;
    bool whole_frame = macroblocks == rater->frame_macroblocks;
    darn_visibility_factors factors = {
        /* The paper's slice is a row of macroblocks. */
        .two_slices = macroblocks > rater->columns && !whole_frame,
        .whole_frame = whole_frame,
        .lasts_one_frame = rater->loss_frames <= 1,
        .camera_moves = rater->activity.camera_moves,
        .before_scene_cut = is_cut_within(rater, frames_before_cut),
        .other_scene_conceal =
            rater->frames_since_cut < distance || is_cut_within(rater, -distance),
        .far_conceal = abs(distance) >= FAR_CONCEAL_FRAMES,
    };
    pool_damage(&factors, rater->damage + first_macroblock, macroblocks);
    pool_motion(&factors, rater->activity.blocks + rater->band_start + first_macroblock,
                macroblocks);

    darn_visibility_factors guarded = darn_visibility_guard_still(factors);
    double share = (double)macroblocks / rater->frame_macroblocks;
    return (darn_visibility_rating){factors, darn_visibility(&guarded),
                                    factors.initial_mse * share * rater->loss_frames};
}

darn_visibility_rating darn_visibility_of_picture(const darn_picture *source_before,
                                                  const darn_picture *source,
                                                  const darn_picture *intended,
                                                  const darn_picture *shown)
{
    /* The frame rate matters only ahead of a cut. */
    darn_video_format format =
        darn_video_format_make(source->width, source->height, (darn_ratio){1, 1});
    g_autoptr(darn_visibility_rater) rater = darn_visibility_rater_new(&format, DARN_CPU_BEST);
    darn_visibility_rater_begin_frame(rater, source_before, DARN_NO_CUT_IN_SIGHT);
    darn_visibility_rater_begin_frame(rater, source, DARN_NO_CUT_IN_SIGHT);
    darn_visibility_band whole = {.reconstruction = intended,
                                  .concealment = shown,
                                  .concealment_distance = 1,
                                  .loss_frames = 2};
    darn_visibility_rater_add_band(rater, &whole);
    return darn_visibility_rater_rate(rater, 0, rater->frame_macroblocks);
}

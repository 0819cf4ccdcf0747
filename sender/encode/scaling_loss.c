#include "sender/encode/scaling_loss.h"

#include <math.h>
#include <string.h>

#include "common/quality/psnr.h"
#include "common/scale.h"
#include "sender/encode/spread.h"

#define LINES 32

darn_line_sample darn_line_sample_take(const darn_picture *picture, int64_t turn)
{
    const darn_plane *luma = &picture->planes[0];
    darn_line_sample sample = {darn_picture_new(luma->width, LINES),
                               darn_picture_new(luma->height, LINES)};
    for (int line = 0; line < LINES; line++) {
        const uint8_t *row = darn_plane_row(luma, darn_spread(turn * LINES + line, luma->height));
        memcpy(darn_plane_row(&sample.rows->planes[0], line), row, luma->width);
        const uint8_t *column = luma->samples + darn_spread(turn * LINES + line, luma->width);
        uint8_t *laid = darn_plane_row(&sample.columns->planes[0], line);
        for (int y = 0; y < luma->height; y++)
            laid[y] = column[y * luma->stride];
    }
    return sample;
}

void darn_line_sample_clear(darn_line_sample *sample)
{
    darn_picture_unref(sample->rows);
    darn_picture_unref(sample->columns);
}

static double loss_along(const darn_picture *lines, double factor)
{
    g_autoptr(darn_picture) small = darn_picture_new((int)ceil(factor * lines->width), LINES);
    g_autoptr(darn_picture) restored = darn_picture_new(lines->width, LINES);
    darn_scale_plane(DARN_CPU_BEST, &small->planes[0], &lines->planes[0]);
    darn_scale_plane(DARN_CPU_BEST, &restored->planes[0], &small->planes[0]);
    return darn_mse(lines, restored);
}

/* The errors of rounding are in both directions' losses, and in the whole picture's only once. */
double darn_scaling_loss(const darn_line_sample *sample, double factor, double noise_variance)
{
    double across = loss_along(sample->rows, factor);
    double down = loss_along(sample->columns, factor);
    double rounding = fmin(fmin(across, down), 1.0 / 12);
    return fmax(across + down - rounding - 2 * (1 - factor) * noise_variance, rounding);
}

#include "common/video_format.h"

#include <math.h>

#include <assert.h>
#include <string.h>

#include "common/limits.h"
#include "common/picture.h"

darn_video_format darn_video_format_make(int width, int height, darn_ratio frame_rate)
{
    return (darn_video_format){
        .width = width,
        .height = height,
        .frame_rate = frame_rate,
        .colour = {DARN_COLOUR_UNSPECIFIED, DARN_COLOUR_UNSPECIFIED, DARN_COLOUR_UNSPECIFIED,
                   false},
    };
}

bool darn_video_format_check(const darn_video_format *format, GError **error)
{
    int width = format->width;
    int height = format->height;
    if (MIN(width, height) < DARN_MIN_DIMENSION)
        return darn_fail(error, "its pictures are %dx%d, and the least is %d a side", width, height,
                         DARN_MIN_DIMENSION);
    if (MAX(width, height) > DARN_MAX_DIMENSION ||
        darn_macroblocks(width) * darn_macroblocks(height) > DARN_MAX_MACROBLOCKS)
        return darn_fail(error, "its pictures are %dx%d, and the most is 4096x2304; scale it down",
                         width, height);

    darn_ratio rate = format->frame_rate;
    if (rate.denominator <= 0 || rate.numerator < rate.denominator ||
        darn_video_format_fps(format) > DARN_MAX_FPS)
        return darn_fail(error, "its frame rate is %d/%d, and must be from 1 to %d a second",
                         rate.numerator, rate.denominator, DARN_MAX_FPS);
    return true;
}

bool darn_video_format_equal(const darn_video_format *a, const darn_video_format *b)
{
    static_assert(sizeof *a == 6 * sizeof(int) + 4, "there is no padding to compare");
    return memcmp(a, b, sizeof *a) == 0;
}

double darn_video_format_fps(const darn_video_format *format)
{
    return (double)format->frame_rate.numerator / format->frame_rate.denominator;
}

double darn_video_format_shape(const darn_video_format *format)
{
    darn_ratio pixel = format->pixel_aspect;
    bool is_known = pixel.numerator > 0 && pixel.denominator > 0;
    double pixel_shape = is_known ? (double)pixel.numerator / pixel.denominator : 1;
    return pixel_shape * format->width / format->height;
}

darn_duration darn_video_format_duration(const darn_video_format *format, int64_t frames)
{
    return llround((double)frames * DARN_SECOND / darn_video_format_fps(format));
}

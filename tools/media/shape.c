#include "tools/media/shape.h"

#include <libavutil/parseutils.h>
#include <math.h>

#include "common/limits.h"
#include "tools/media/libav.h"

static bool parse_side(const char *text, int *samples)
{
    guint64 value = 0;
    bool valid =
        g_ascii_string_to_unsigned(text, 10, DARN_MIN_DIMENSION, DARN_MAX_DIMENSION, &value, NULL);
    *samples = (int)value;
    return valid;
}

static bool parse_size(darn_shape *shape, const char *text)
{
    g_autofree char *lower = g_ascii_strdown(text, -1);
    g_auto(GStrv) sides = g_strsplit(lower, "x", 0);
    if (g_strv_length(sides) == 2)
        return parse_side(sides[0], &shape->width) && parse_side(sides[1], &shape->height);
    /* libavutil is asked for names only, since it takes "1280.720" for a size too. */
    return g_str_has_suffix(lower, "cif") &&
           av_parse_video_size(&shape->width, &shape->height, lower) == 0;
}

static bool parse_rate(darn_shape *shape, const char *text)
{
    AVRational rate;
    darn_libav_silence();
    if (av_parse_video_rate(&rate, text) < 0 || av_q2d(rate) < 1 || av_q2d(rate) > DARN_MAX_FPS)
        return false;
    shape->frame_rate = (darn_ratio){rate.num, rate.den};
    return true;
}

bool darn_shape_parse(darn_shape *shape, const darn_shape_text *text, GError **error)
{
    *shape = (darn_shape){.frame_rate = {0, 1}};
    if (text->size && !parse_size(shape, text->size))
        return darn_refuse(error,
                           "--size \"%s\" is not a size such as 1280x720, with sides of %d to %d",
                           text->size, DARN_MIN_DIMENSION, DARN_MAX_DIMENSION);
    if (text->fps && !parse_rate(shape, text->fps))
        return darn_refuse(error,
                           "--fps \"%s\" is not a rate such as 25 or 30000/1001, from 1 to %d",
                           text->fps, DARN_MAX_FPS);
    return true;
}

bool darn_shape_check(const darn_shape *shape, const darn_video_format *format, GError **error)
{
    double given_fps = (double)shape->frame_rate.numerator / shape->frame_rate.denominator;
    double fps = darn_video_format_fps(format);
    if ((shape->width > 0 && (shape->width != format->width || shape->height != format->height)) ||
        (given_fps > 0 && fabs(given_fps - fps) > DARN_SAME_RATE_FPS))
        return darn_refuse(error,
                           "it is %dx%d at %.5g frames a second, and is used as it is; --size and "
                           "--fps are for a raw .yuv file or a device, and --fps for images",
                           format->width, format->height, fps);
    return true;
}

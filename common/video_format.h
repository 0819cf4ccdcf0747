/* What stays the same for every picture of a stream. */
#ifndef DARN_COMMON_VIDEO_FORMAT_H
#define DARN_COMMON_VIDEO_FORMAT_H

#include "common/error.h"
#include "common/time.h"

/* Counts the source's pictures from 0. */
typedef int64_t darn_frame_id;

#define DARN_NO_FRAME INT64_C(-1)

typedef struct {
    int numerator;
    int denominator;
} darn_ratio;

/* The code points of ITU-T H.273, which H.264 and libavutil share. */
#define DARN_COLOUR_UNSPECIFIED 2

typedef struct {
    uint8_t primaries;
    uint8_t transfer;
    uint8_t matrix;
    bool full_range;
} darn_colour;

typedef struct {
    int width; /* may be odd, as may the height */
    int height;
    darn_ratio frame_rate;
    darn_ratio pixel_aspect; /* 0:0 if unknown */
    darn_colour colour;
} darn_video_format;

/* A format with unknown aspect and colour. */
darn_video_format darn_video_format_make(int width, int height, darn_ratio frame_rate);

/* Fails, naming the limit, unless Darn can carry this format. */
bool darn_video_format_check(const darn_video_format *format, GError **error);

bool darn_video_format_equal(const darn_video_format *a, const darn_video_format *b);

double darn_video_format_fps(const darn_video_format *format);

/* The width of a picture over its height, as it is displayed. */
double darn_video_format_shape(const darn_video_format *format);

/* How long `frames` frames last. */
darn_duration darn_video_format_duration(const darn_video_format *format, int64_t frames);

#endif

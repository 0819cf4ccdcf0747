#include "tools/media/libav.h"

#include <assert.h>
#include <math.h>

/* Shapes closer than this differ only by the rounding of a size. */
#define SAME_SHAPE 0.02

void darn_libav_silence(void)
{
    av_log_set_level(AV_LOG_QUIET);
}

bool darn_libav_check(int status, GError **error)
{
    if (status >= 0)
        return true;
    char cause[AV_ERROR_MAX_STRING_SIZE];
    av_strerror(status, cause, sizeof cause);
    return darn_fail(error, "%c%s", g_ascii_tolower(cause[0]), cause + 1);
}

/* A frame that borrows the picture's samples. */
static AVFrame view_of(const darn_picture *picture)
{
    AVFrame view = {
        .width = picture->width, .height = picture->height, .format = AV_PIX_FMT_YUV420P};
    for (int p = 0; p < DARN_PLANES; p++) {
        view.data[p] = picture->planes[p].samples;
        view.linesize[p] = (int)picture->planes[p].stride;
    }
    return view;
}

void darn_libav_fill_frame(AVFrame *frame, const darn_picture *picture, struct SwsContext **scaler)
{
    AVFrame from = view_of(picture);
    *scaler = sws_getCachedContext(*scaler, from.width, from.height, from.format, frame->width,
                                   frame->height, frame->format, SWS_BICUBIC, NULL, NULL, NULL);
    assert(*scaler);
    sws_scale(*scaler, (const uint8_t *const *)from.data, from.linesize, 0, from.height,
              frame->data, frame->linesize);
}

darn_picture *darn_libav_scale(const darn_picture *picture, int width, int height,
                               struct SwsContext **scaler)
{
    darn_picture *scaled = darn_picture_new(width, height);
    AVFrame view = view_of(scaled);
    darn_libav_fill_frame(&view, picture, scaler);
    return scaled;
}

static int even(double samples)
{
    return MAX((int)samples / 2 * 2, 2);
}

darn_size darn_libav_inset(double shape, const darn_video_format *to)
{
    double wider = shape / darn_video_format_shape(to);
    if (fabs(log(wider)) < SAME_SHAPE)
        return (darn_size){to->width, to->height};
    return (darn_size){even(to->width * fmin(wider, 1)), even(to->height / fmax(wider, 1))};
}

darn_picture *darn_libav_fit(const darn_picture *picture, const darn_video_format *from,
                             const darn_video_format *to, struct SwsContext **scaler)
{
    if (from->width == to->width && from->height == to->height)
        return darn_picture_ref(picture);
    darn_size size = darn_libav_inset(darn_video_format_shape(from), to);
    g_autoptr(darn_picture) inset = darn_libav_scale(picture, size.width, size.height, scaler);
    if (darn_size_equal(size, (darn_size){to->width, to->height}))
        return g_steal_pointer(&inset);

    darn_picture *fitted = darn_picture_new_black(to->width, to->height, to->colour.full_range);
    int left = (to->width - inset->width) / 4 * 2;
    int top = (to->height - inset->height) / 4 * 2;
    for (int p = 0; p < DARN_PLANES; p++) {
        const darn_plane *whole = &fitted->planes[p];
        const darn_plane *part = &inset->planes[p];
        int shift = p > 0;
        darn_plane place = {darn_plane_row(whole, top >> shift) + (left >> shift), whole->stride,
                            part->width, part->height};
        darn_plane_read(&place, part->samples, part->stride);
    }
    return fitted;
}

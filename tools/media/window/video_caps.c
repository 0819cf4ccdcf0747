#include "tools/media/window/video_caps.h"

#include <gst/video/video.h>

static void describe_video(GstVideoInfo *video, const darn_video_format *format)
{
    /* This also picks the colours usual for the size, which stand where the format names none. */
    gst_video_info_set_format(video, GST_VIDEO_FORMAT_I420, format->width, format->height);
    video->fps_n = format->frame_rate.numerator;
    video->fps_d = format->frame_rate.denominator;
    if (format->pixel_aspect.numerator > 0 && format->pixel_aspect.denominator > 0) {
        video->par_n = format->pixel_aspect.numerator;
        video->par_d = format->pixel_aspect.denominator;
    }
    GstVideoColorMatrix matrix = gst_video_color_matrix_from_iso(format->colour.matrix);
    if (matrix != GST_VIDEO_COLOR_MATRIX_UNKNOWN && matrix != GST_VIDEO_COLOR_MATRIX_RGB)
        video->colorimetry.matrix = matrix;
    if (format->colour.full_range)
        video->colorimetry.range = GST_VIDEO_COLOR_RANGE_0_255;
}

GstCaps *darn_video_caps_of(const darn_video_format *format)
{
    GstVideoInfo video;
    describe_video(&video, format);
    return gst_video_info_to_caps(&video);
}

GstBuffer *darn_video_buffer_of(const darn_picture *picture)
{
    GstBuffer *buffer = gst_buffer_new();
    gsize offsets[GST_VIDEO_MAX_PLANES] = {0};
    int strides[GST_VIDEO_MAX_PLANES] = {0};
    for (int p = 0; p < DARN_PLANES; p++) {
        const darn_plane *plane = &picture->planes[p];
        gsize size = plane->stride * plane->height;
        offsets[p] = gst_buffer_get_size(buffer);
        strides[p] = (int)plane->stride;
        gst_buffer_append_memory(buffer,
                                 gst_memory_new_wrapped(GST_MEMORY_FLAG_READONLY, plane->samples,
                                                        size, 0, size, darn_picture_ref(picture),
                                                        (GDestroyNotify)darn_picture_unref));
    }
    gst_buffer_add_video_meta_full(buffer, GST_VIDEO_FRAME_FLAG_NONE, GST_VIDEO_FORMAT_I420,
                                   picture->width, picture->height, DARN_PLANES, offsets, strides);
    return buffer;
}

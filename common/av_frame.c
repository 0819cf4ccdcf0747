#include "common/av_frame.h"

static void free_frame(void *data)
{
    AVFrame *frame = data;
    av_frame_free(&frame);
}

darn_picture *darn_picture_share_frame(const AVFrame *frame)
{
    AVFrame *own = av_frame_clone(frame);
    if (!own)
        g_error("out of memory for a picture");
    return darn_picture_borrow(own->width, own->height, own->data, own->linesize, own, free_frame);
}

darn_picture *darn_picture_take_frame(AVFrame *frame)
{
    darn_picture *picture;
    /* A filter turns a frame upside down by giving it negative strides. */
    if (av_frame_is_writable(frame) && frame->linesize[0] > 0) {
        picture = darn_picture_share_frame(frame);
    } else {
        picture = darn_picture_new(frame->width, frame->height);
        for (int p = 0; p < DARN_PLANES; p++)
            darn_plane_read(&picture->planes[p], frame->data[p], frame->linesize[p]);
    }
    av_frame_unref(frame);
    return picture;
}

static void unref_picture(void *picture, uint8_t *samples G_GNUC_UNUSED)
{
    darn_picture_unref(picture);
}

AVFrame *darn_picture_to_frame(const darn_picture *picture)
{
    const darn_plane *luma = &picture->planes[0];
    AVFrame *frame = av_frame_alloc();
    AVBufferRef *buffer =
        av_buffer_create(luma->samples, luma->stride * luma->height, unref_picture,
                         darn_picture_ref(picture), AV_BUFFER_FLAG_READONLY);
    if (!frame || !buffer)
        g_error("out of memory for a picture");
    frame->buf[0] = buffer;
    frame->width = picture->width;
    frame->height = picture->height;
    frame->format = AV_PIX_FMT_YUV420P;
    for (int p = 0; p < DARN_PLANES; p++) {
        frame->data[p] = picture->planes[p].samples;
        frame->linesize[p] = (int)picture->planes[p].stride;
    }
    return frame;
}

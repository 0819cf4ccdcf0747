#include "common/h264/codec.h"

#include <libavcodec/avcodec.h>

#include "common/av_frame.h"

struct darn_codec {
    AVCodecContext *context;
    AVPacket *packet;
    AVFrame *frame;
};

static AVCodecContext *open_context(void)
{
    const AVCodec *codec = avcodec_find_decoder(AV_CODEC_ID_H264);
    AVCodecContext *context = codec ? avcodec_alloc_context3(codec) : NULL;
    if (!context)
        return NULL;
    context->thread_count = 1;
    context->flags |= AV_CODEC_FLAG_LOW_DELAY | AV_CODEC_FLAG_OUTPUT_CORRUPT;
    context->error_concealment = 0;
    context->err_recognition = AV_EF_EXPLODE;
    /* Missing slices are the daily fare here, and not worth a line in anybody's log. */
    context->log_level_offset = AV_LOG_TRACE;
    if (avcodec_open2(context, codec, NULL) < 0)
        avcodec_free_context(&context);
    return context;
}

darn_codec *darn_codec_new(void)
{
    darn_codec *codec = g_new(darn_codec, 1);
    *codec = (darn_codec){open_context(), av_packet_alloc(), av_frame_alloc()};
    if (!codec->context || !codec->packet || !codec->frame)
        g_clear_pointer(&codec, darn_codec_free);
    return codec;
}

void darn_codec_free(darn_codec *codec)
{
    if (!codec)
        return;
    avcodec_free_context(&codec->context);
    av_packet_free(&codec->packet);
    av_frame_free(&codec->frame);
    g_free(codec);
}

bool darn_codec_decode(darn_codec *codec, darn_span unit, bool is_idr G_GNUC_UNUSED)
{
    /* libavcodec copies a packet that has no buffer of its own, and pads the copy. */
    codec->packet->data = (uint8_t *)unit.data;
    codec->packet->size = (int)unit.size;
    if (avcodec_send_packet(codec->context, codec->packet) == 0 &&
        avcodec_receive_frame(codec->context, codec->frame) == 0)
        return true;
    avcodec_flush_buffers(codec->context);
    return false;
}

darn_picture *darn_codec_take(darn_codec *codec, darn_size size G_GNUC_UNUSED, bool is_writable)
{
    return is_writable ? darn_picture_take_frame(codec->frame)
                       : darn_picture_share_frame(codec->frame);
}

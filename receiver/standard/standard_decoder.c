#include "receiver/standard/standard_decoder.h"

#include <libavcodec/avcodec.h>
#include <libavutil/pixdesc.h>
#include <libswscale/swscale.h>

#include "common/h264/bits.h"
#include "common/limits.h"

/* A few bytes can call for a whole picture, so decoding is rationed: to the rate of level 5.2, and
 * to two fields for each frame at the highest frame rate. */
#define MAX_MACROBLOCKS_PER_SECOND 2073600
#define MIN_COST (DARN_SECOND / (2 * DARN_MAX_FPS))
/* Enough for all the frames that waited behind one gap. */
#define MAX_BURST DARN_MAX_LATENCY

struct darn_standard_decoder {
    AVCodecContext *context;
    AVPacket *packet;
    AVFrame *frame;
    struct SwsContext *scaler;
    darn_instant paid_at; /* when the ration will have covered the work so far */
    int64_t drawn_lines;  /* for the present access unit */
    GError *refusal;
};

/* libavcodec asks before it allocates anything for a new size. */
static enum AVPixelFormat choose_pixels(AVCodecContext *context, const enum AVPixelFormat *offered)
{
    darn_standard_decoder *decoder = context->opaque;
    darn_video_format coded =
        darn_video_format_make(context->coded_width, context->coded_height, (darn_ratio){1, 1});
    g_clear_error(&decoder->refusal);
    if (!darn_video_format_check(&coded, &decoder->refusal))
        return AV_PIX_FMT_NONE;
    return avcodec_default_get_format(context, offered);
}

/* libavcodec decodes slices that overlap without complaint. This is the only sign of that work. */
static void count_lines(AVCodecContext *context, const AVFrame *frame G_GNUC_UNUSED,
                        int offsets[AV_NUM_DATA_POINTERS] G_GNUC_UNUSED, int top G_GNUC_UNUSED,
                        int structure G_GNUC_UNUSED, int lines)
{
    darn_standard_decoder *decoder = context->opaque;
    decoder->drawn_lines += lines;
}

darn_standard_decoder *darn_standard_decoder_new(bool is_vp8, GError **error)
{
    const AVCodec *codec = avcodec_find_decoder(is_vp8 ? AV_CODEC_ID_VP8 : AV_CODEC_ID_H264);
    darn_standard_decoder *decoder = g_new(darn_standard_decoder, 1);
    *decoder = (darn_standard_decoder){.context = avcodec_alloc_context3(codec),
                                       .packet = av_packet_alloc(),
                                       .frame = av_frame_alloc(),
                                       .paid_at = DARN_LONG_AGO};
    AVCodecContext *context = decoder->context;
    if (codec && context && decoder->packet && decoder->frame) {
        context->opaque = decoder;
        context->get_format = choose_pixels;
        context->draw_horiz_band = count_lines;
        context->slice_flags = SLICE_FLAG_CODED_ORDER | SLICE_FLAG_ALLOW_FIELD;
        /* The decoder of VP8 does not ask about each new size. */
        context->max_pixels =
            is_vp8 ? (int64_t)DARN_MAX_MACROBLOCKS * DARN_MACROBLOCK_SIZE * DARN_MACROBLOCK_SIZE
                   : INT_MAX;
        context->thread_count = 1;
        context->log_level_offset = AV_LOG_TRACE;
        if (avcodec_open2(context, codec, NULL) == 0)
            return decoder;
    }
    darn_standard_decoder_free(decoder);
    darn_fail(error, "libavcodec has no %s decoder", is_vp8 ? "VP8" : "H.264");
    return NULL;
}

void darn_standard_decoder_free(darn_standard_decoder *decoder)
{
    if (!decoder)
        return;
    g_clear_error(&decoder->refusal);
    sws_freeContext(decoder->scaler);
    av_frame_free(&decoder->frame);
    av_packet_free(&decoder->packet);
    avcodec_free_context(&decoder->context);
    g_free(decoder);
}

static int count_nal_units(darn_span stream)
{
    int count = 0;
    for (darn_span nal; darn_nal_next(&stream, &nal);)
        count++;
    return count;
}

bool darn_standard_decoder_put(darn_standard_decoder *decoder, darn_span unit, int64_t serial,
                               darn_instant now)
{
    if (decoder->paid_at > now + MAX_BURST || count_nal_units(unit) > DARN_STANDARD_MAX_NAL_UNITS)
        return false;
    /* libavcodec only reads a packet that has no buffer of its own, to make a padded copy. */
    decoder->packet->data = (uint8_t *)(uintptr_t)unit.data; // NOLINT(performance-no-int-to-ptr)
    decoder->packet->size = (int)unit.size;
    decoder->packet->pts = serial;
    AVCodecContext *context = decoder->context;
    decoder->drawn_lines = 0;
    bool decoded = avcodec_send_packet(context, decoder->packet) == 0;

    int columns = darn_macroblocks(context->coded_width);
    int whole = MIN(columns * darn_macroblocks(context->coded_height), DARN_MAX_MACROBLOCKS);
    int64_t drawn = columns * decoder->drawn_lines / DARN_MACROBLOCK_SIZE;
    darn_duration cost = MAX(whole, drawn) * DARN_SECOND / MAX_MACROBLOCKS_PER_SECOND;
    decoder->paid_at = MAX(decoder->paid_at, now) + MAX(cost, MIN_COST);
    return decoded;
}

bool darn_standard_decoder_drew_all(const darn_standard_decoder *decoder)
{
    return decoder->context->codec_id == AV_CODEC_ID_VP8 ||
           decoder->drawn_lines + DARN_MACROBLOCK_SIZE > decoder->context->height;
}

void darn_standard_decoder_drain(darn_standard_decoder *decoder)
{
    avcodec_send_packet(decoder->context, NULL);
}

static bool is_rgb(const AVFrame *frame)
{
    return av_pix_fmt_desc_get(frame->format)->flags & AV_PIX_FMT_FLAG_RGB;
}

/* libswscale changes the range between formats of which just one has a J in its name. */
static enum AVPixelFormat pixels_for(const AVFrame *frame)
{
    return g_str_has_prefix(av_get_pix_fmt_name(frame->format), "yuvj") ? AV_PIX_FMT_YUVJ420P
                                                                        : AV_PIX_FMT_YUV420P;
}

/* Returns NULL if libswscale cannot convert the frame. */
static darn_picture *picture_of(const AVFrame *frame, struct SwsContext **scaler)
{
    AVFrame *converted = av_frame_alloc();
    *scaler = sws_getCachedContext(*scaler, frame->width, frame->height, frame->format,
                                   frame->width, frame->height, pixels_for(frame),
                                   SWS_BICUBIC | SWS_ACCURATE_RND, NULL, NULL, NULL);
    darn_picture *picture = NULL;
    if (converted && *scaler && sws_scale_frame(*scaler, converted, frame) >= 0) {
        picture = darn_picture_new(frame->width, frame->height);
        for (int p = 0; p < DARN_PLANES; p++)
            darn_plane_read(&picture->planes[p], converted->data[p], converted->linesize[p]);
    }
    av_frame_free(&converted);
    return picture;
}

static darn_video_format format_of(const AVFrame *frame, AVRational rate)
{
    darn_video_format format =
        darn_video_format_make(frame->width, frame->height, (darn_ratio){rate.num, rate.den});
    AVRational aspect = frame->sample_aspect_ratio;
    if (aspect.num > 0 && aspect.den > 0)
        format.pixel_aspect = (darn_ratio){aspect.num, aspect.den};
    format.colour.primaries = (uint8_t)frame->color_primaries;
    format.colour.transfer = (uint8_t)frame->color_trc;
    format.colour.matrix = (uint8_t)(is_rgb(frame) ? AVCOL_SPC_SMPTE170M : frame->colorspace);
    format.colour.full_range = !is_rgb(frame) && frame->color_range == AVCOL_RANGE_JPEG;
    return format;
}

bool darn_standard_decoder_take(darn_standard_decoder *decoder, darn_decoded_picture *decoded)
{
    AVFrame *frame = decoder->frame;
    while (avcodec_receive_frame(decoder->context, frame) == 0) {
        darn_video_format size =
            darn_video_format_make(frame->width, frame->height, (darn_ratio){1, 1});
        if (decoder->context->codec_id == AV_CODEC_ID_VP8 && !darn_video_format_check(&size, NULL))
            continue;
        *decoded = (darn_decoded_picture){picture_of(frame, &decoder->scaler),
                                          format_of(frame, decoder->context->framerate),
                                          frame->pts,
                                          frame->pict_type == AV_PICTURE_TYPE_I,
                                          frame->decode_error_flags != 0,
                                          decoder->context->has_b_frames > 0};
        if (decoded->picture)
            return true;
    }
    return false;
}

const GError *darn_standard_decoder_refusal(const darn_standard_decoder *decoder)
{
    return decoder->refusal;
}

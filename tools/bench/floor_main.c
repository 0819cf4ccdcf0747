/* The floor that Darn's CPU time is measured against: plain x264 into plain libavcodec, from the
 * same input to the same output, with nothing in between. */
#include <libavcodec/avcodec.h>
#include <stdio.h>
#include <stdlib.h>
#include <x264.h>

#include "common/av_frame.h"
#include "tools/media/heap.h"
#include "tools/media/sink.h"
#include "tools/media/source.h"

typedef struct {
    x264_t *encoder;
    AVCodecContext *decoder;
    AVPacket *packet;
    AVFrame *frame;
} codec;

static bool open_codec(codec *both, const darn_video_format *format, int kbps, const char *preset)
{
    x264_param_t parameters;
    if (x264_param_default_preset(&parameters, preset, "zerolatency") != 0)
        return false;
    parameters.i_log_level = X264_LOG_ERROR;
    parameters.i_threads = 1;
    parameters.i_width = format->width;
    parameters.i_height = format->height;
    parameters.i_fps_num = format->frame_rate.numerator;
    parameters.i_fps_den = format->frame_rate.denominator;
    parameters.i_keyint_max = X264_KEYINT_MAX_INFINITE;
    parameters.rc.i_rc_method = X264_RC_ABR;
    parameters.rc.i_bitrate = kbps;
    both->encoder = x264_encoder_open(&parameters);
    both->decoder = avcodec_alloc_context3(avcodec_find_decoder(AV_CODEC_ID_H264));
    both->packet = av_packet_alloc();
    both->frame = av_frame_alloc();
    return both->encoder && both->decoder && both->packet && both->frame &&
           avcodec_open2(both->decoder, NULL, NULL) == 0;
}

/* Leaves the decoded picture in `frame`. */
static bool code(codec *both, const darn_picture *picture, int64_t number)
{
    x264_picture_t in;
    x264_picture_t out;
    x264_picture_init(&in);
    in.i_pts = number;
    in.img = (x264_image_t){.i_csp = X264_CSP_I420, .i_plane = DARN_PLANES};
    for (int p = 0; p < DARN_PLANES; p++) {
        in.img.plane[p] = picture->planes[p].samples;
        in.img.i_stride[p] = (int)picture->planes[p].stride;
    }
    x264_nal_t *nals;
    int count;
    both->packet->size = x264_encoder_encode(both->encoder, &nals, &count, &in, &out);
    if (both->packet->size <= 0)
        return false;
    both->packet->data = nals[0].p_payload;
    return avcodec_send_packet(both->decoder, both->packet) == 0 &&
           avcodec_receive_frame(both->decoder, both->frame) == 0;
}

static bool run(darn_source *source, char **arguments, GError **error)
{
    const darn_video_format *format = darn_source_format(source);
    codec both = {0};
    if (!open_codec(&both, format, (int)strtol(arguments[0], NULL, 10), arguments[1]))
        return darn_fail(error, "cannot open x264 and libavcodec with those settings");
    g_autoptr(darn_sink) sink = darn_sink_open("-", format, error);
    bool paced = g_str_equal(arguments[2], "paced");
    darn_instant began = g_get_monotonic_time();
    for (int64_t number = 0; sink; number++) {
        darn_duration wait =
            began + darn_video_format_duration(format, number) - g_get_monotonic_time();
        if (paced && wait > 0)
            g_usleep(wait);
        g_autoptr(darn_picture) picture = NULL;
        darn_source_result read = darn_source_read(source, &picture, error);
        if (read != DARN_SOURCE_PICTURE)
            return read == DARN_SOURCE_END;
        if (!code(&both, picture, number))
            return darn_fail(error, "cannot code frame %d", (int)number);
        g_autoptr(darn_picture) decoded = darn_picture_share_frame(both.frame);
        if (!darn_sink_write(sink, decoded, error))
            break;
    }
    return false;
}

int main(int count, char **arguments)
{
    if (count != 5) {
        fputs("usage: darn-bench-floor CLIP KBPS PRESET paced|unpaced > OUT.y4m\n", stderr);
        return 2;
    }
    darn_heap_keep_pictures();
    g_autoptr(GError) error = NULL;
    g_autoptr(darn_source) source = darn_source_open(arguments[1], NULL, &error);
    if (source && run(source, arguments + 2, &error))
        return 0;
    fprintf(stderr, "darn-bench-floor: %s\n", error->message);
    return 1;
}

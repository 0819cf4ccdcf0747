#include "tools/lab/open_loop.h"

#include <x264.h>

#include "common/h264/bits.h"

/* With b_annexb off, each of x264's NAL units follows its length. */
#define LENGTH_PREFIX_BYTES 4
#define MAX_GOP_FRAMES 100000

static bool parse_count(const char *text, int limit, int *count)
{
    gint64 value = 0;
    bool parsed = g_ascii_string_to_signed(text, 10, 1, limit, &value, NULL);
    *count = (int)value;
    return parsed;
}

bool darn_open_parse_pattern(darn_open_settings *settings, const char *text, GError **error)
{
    bool pyramid = g_str_equal(text, "pyramid");
    const char *numbers = pyramid                     ? "16,4"
                          : g_str_equal(text, "ippp") ? "15,1"
                          : g_str_equal(text, "ibbp") ? "15,3"
                                                      : text;
    g_auto(GStrv) words = g_strsplit(numbers, ",", 0);
    darn_gop_pattern pattern;
    if (g_strv_length(words) != 2 || !parse_count(words[0], MAX_GOP_FRAMES, &pattern.frames) ||
        !parse_count(words[1], DARN_OPEN_MAX_ANCHOR_DISTANCE, &pattern.anchor_distance) ||
        pattern.frames % pattern.anchor_distance != 0)
        return darn_refuse(error,
                           "\"%s\" is not a pattern; give ippp, ibbp, pyramid or N,M, where M "
                           "divides N, M is at most %d and N at most %d",
                           text, DARN_OPEN_MAX_ANCHOR_DISTANCE, MAX_GOP_FRAMES);
    settings->pattern = pattern;
    settings->pyramid = pyramid;
    return true;
}

static void set_structure(x264_param_t *parameters, const darn_open_settings *settings)
{
    parameters->i_keyint_max = X264_KEYINT_MAX_INFINITE;
    parameters->i_scenecut_threshold = 0;
    parameters->b_open_gop = 1;
    parameters->i_bframe = settings->pattern.anchor_distance - 1;
    parameters->i_bframe_adaptive = X264_B_ADAPT_NONE;
    parameters->i_bframe_pyramid = settings->pyramid ? X264_B_PYRAMID_NORMAL : X264_B_PYRAMID_NONE;
    /* One reference on each side, so that the pattern alone says what a frame depends on. */
    parameters->i_frame_reference = 1;
    parameters->analyse.i_weighted_pred = X264_WEIGHTP_NONE;
    if (settings->slice_bytes > 0)
        parameters->i_slice_max_size = settings->slice_bytes;
    else
        parameters->i_slice_max_mbs = darn_macroblocks(parameters->i_width);
}

static void set_rate(x264_param_t *parameters, const darn_open_settings *settings)
{
    /* The papers' encoders do not weigh a block by how much is predicted from it. */
    parameters->rc.b_mb_tree = 0;
    if (settings->bitrate_bps > 0) {
        int kbps = (int)MAX(settings->bitrate_bps / 1000, 1);
        parameters->rc.i_rc_method = X264_RC_ABR;
        parameters->rc.i_bitrate = kbps;
        parameters->rc.i_vbv_max_bitrate = kbps;
        parameters->rc.i_vbv_buffer_size = kbps;
    } else {
        parameters->rc.i_rc_method = X264_RC_CQP;
        parameters->rc.i_qp_constant = settings->qp;
        parameters->rc.f_ip_factor = 1;
        parameters->rc.f_pb_factor = 1;
    }
}

static x264_t *open_encoder(const darn_video_format *format, const darn_picture *padded,
                            const darn_open_settings *settings)
{
    x264_param_t parameters;
    x264_param_default_preset(&parameters, "veryfast", "psnr");
    parameters.i_log_level = X264_LOG_NONE;
    parameters.i_width = padded->width;
    parameters.i_height = padded->height;
    parameters.i_fps_num = format->frame_rate.numerator;
    parameters.i_fps_den = format->frame_rate.denominator;
    parameters.b_vfr_input = 0;
    parameters.i_threads = 1;
    parameters.b_cpu_independent = 1;
    parameters.b_annexb = 0;
    parameters.b_repeat_headers = 0;
    set_structure(&parameters, settings);
    set_rate(&parameters, settings);
    return x264_encoder_open(&parameters);
}

static GBytes *copy_nal(const x264_nal_t *nal)
{
    return g_bytes_new(nal->p_payload + LENGTH_PREFIX_BYTES, nal->i_payload - LENGTH_PREFIX_BYTES);
}

static bool read_parameter_sets(darn_open_stream *stream, x264_t *x264)
{
    x264_nal_t *nals;
    int count;
    if (x264_encoder_headers(x264, &nals, &count) < 0)
        return false;
    GByteArray *sets = g_byte_array_new();
    for (int i = 0; i < count; i++) {
        if (nals[i].i_type != NAL_SPS && nals[i].i_type != NAL_PPS)
            continue;
        darn_nal_append_start_code(sets);
        g_byte_array_append(sets, nals[i].p_payload + LENGTH_PREFIX_BYTES,
                            nals[i].i_payload - LENGTH_PREFIX_BYTES);
    }
    stream->parameter_sets = g_byte_array_free_to_bytes(sets);
    return true;
}

/* Among the frames coded so far, the nearest reference in the direction `step`, or -1. */
static int nearest_reference(const darn_open_stream *stream, int frame, int step)
{
    for (frame += step; frame >= 0 && frame < stream->frame_count; frame += step) {
        if (stream->frames[frame].is_reference)
            return frame;
    }
    return -1;
}

static void describe_frame(darn_open_stream *stream, int number, int x264_type)
{
    darn_open_frame *frame = &stream->frames[number];
    frame->type = IS_X264_TYPE_I(x264_type)   ? DARN_GOP_I
                  : IS_X264_TYPE_B(x264_type) ? DARN_GOP_B
                                              : DARN_GOP_P;
    frame->is_reference = x264_type != X264_TYPE_B;
    frame->first_packet = stream->packet_count;
    if (stream->packet_count > 0) {
        int previous = stream->packets[stream->packet_count - 1].frame;
        frame->coding_index = stream->frames[previous].coding_index + 1;
    }
    frame->concealed_from = nearest_reference(stream, number, -1);
    if (frame->type != DARN_GOP_I)
        frame->references[frame->reference_count++] = frame->concealed_from;
    if (frame->type == DARN_GOP_B)
        frame->references[frame->reference_count++] = nearest_reference(stream, number, 1);
}

static void add_packets(darn_open_stream *stream, int number, const x264_nal_t *nals, int count)
{
    darn_open_frame *frame = &stream->frames[number];
    stream->packets = g_renew(darn_open_packet, stream->packets, stream->packet_count + count);
    darn_open_packet *packets = stream->packets + stream->packet_count;
    for (const x264_nal_t *nal = nals; nal < nals + count; nal++) {
        if (nal->i_type != NAL_SLICE && nal->i_type != NAL_SLICE_IDR)
            continue;
        packets[frame->packet_count++] = (darn_open_packet){
            .frame = number,
            .first_macroblock = nal->i_first_mb,
            .macroblocks = nal->i_last_mb - nal->i_first_mb + 1,
            .nal = copy_nal(nal),
        };
        frame->bytes += nal->i_payload - LENGTH_PREFIX_BYTES;
    }
    stream->packet_count += frame->packet_count;

    darn_instant start = darn_video_format_duration(&stream->format, frame->coding_index);
    darn_duration interval = darn_video_format_duration(&stream->format, 1);
    for (int i = 0; i < frame->packet_count; i++)
        packets[i].send_time = start + interval * i / frame->packet_count;
}

/* `input` is NULL to drain the encoder. */
static bool encode_step(darn_open_stream *stream, x264_t *x264, x264_picture_t *input)
{
    x264_picture_t output;
    x264_nal_t *nals;
    int count;
    int bytes = x264_encoder_encode(x264, &nals, &count, input, &output);
    if (bytes > 0) {
        describe_frame(stream, (int)output.i_pts, output.i_type);
        add_packets(stream, (int)output.i_pts, nals, count);
    }
    return bytes >= 0;
}

/* In a pyramid, x264 itself makes the middle B frame of a run a reference. */
static int planned_type(darn_gop_pattern pattern, int frame, int frame_count)
{
    if (frame % pattern.frames == 0)
        return frame == 0 ? X264_TYPE_IDR : X264_TYPE_I;
    bool is_anchor = frame % pattern.anchor_distance == 0 || frame == frame_count - 1;
    return is_anchor ? X264_TYPE_P : X264_TYPE_B;
}

static bool encode_clip(darn_open_stream *stream, const darn_clip *clip,
                        const darn_open_settings *settings)
{
    g_autoptr(darn_picture) padded =
        darn_picture_new(darn_macroblocks(clip->format.width) * DARN_MACROBLOCK_SIZE,
                         darn_macroblocks(clip->format.height) * DARN_MACROBLOCK_SIZE);
    x264_t *x264 = open_encoder(&clip->format, padded, settings);
    bool sound = x264 && read_parameter_sets(stream, x264);
    for (int frame = 0; sound && frame < stream->frame_count; frame++) {
        darn_progress_reach(settings->progress, frame, stream->frame_count);
        darn_picture_cut_band(padded, clip->pictures->pdata[frame], 0);
        x264_picture_t input;
        x264_picture_init(&input);
        input.i_type = planned_type(settings->pattern, frame, stream->frame_count);
        input.i_pts = frame;
        input.img.i_csp = X264_CSP_I420;
        input.img.i_plane = DARN_PLANES;
        for (int p = 0; p < DARN_PLANES; p++) {
            input.img.plane[p] = padded->planes[p].samples;
            input.img.i_stride[p] = (int)padded->planes[p].stride;
        }
        sound = encode_step(stream, x264, &input);
    }
    while (sound && x264_encoder_delayed_frames(x264) > 0)
        sound = encode_step(stream, x264, NULL);
    g_clear_pointer(&x264, x264_encoder_close);
    return sound;
}

darn_open_stream *darn_open_encode(const darn_clip *clip, const darn_open_settings *settings,
                                   GError **error)
{
    g_autoptr(darn_open_stream) stream = g_new0(darn_open_stream, 1);
    stream->format = clip->format;
    stream->frame_count = (int)clip->pictures->len;
    stream->frames = g_new0(darn_open_frame, stream->frame_count);
    if (!encode_clip(stream, clip, settings)) {
        darn_fail(error, "x264 cannot encode \"%s\" with these settings", clip->name);
        return NULL;
    }
    g_autoptr(GPtrArray) decoded = darn_open_decode(stream, NULL, error);
    if (!decoded)
        return NULL;
    for (int frame = 0; frame < stream->frame_count; frame++)
        stream->frames[frame].decoded = darn_picture_ref(decoded->pdata[frame]);
    return g_steal_pointer(&stream);
}

void darn_open_stream_free(darn_open_stream *stream)
{
    if (!stream)
        return;
    for (int i = 0; i < stream->frame_count; i++)
        darn_picture_unref(stream->frames[i].decoded);
    for (int i = 0; i < stream->packet_count; i++)
        g_bytes_unref(stream->packets[i].nal);
    g_bytes_unref(stream->parameter_sets);
    g_free(stream->frames);
    g_free(stream->packets);
    g_free(stream);
}

int darn_open_find_intact(const darn_open_stream *stream, const bool *arrived, bool *intact)
{
    int count = 0;
    for (int packet = 0; packet < stream->packet_count;) {
        int number = stream->packets[packet].frame;
        const darn_open_frame *frame = &stream->frames[number];
        bool whole = true;
        for (int i = 0; i < frame->packet_count; i++)
            whole &= arrived[packet++];
        for (int i = 0; i < frame->reference_count; i++)
            whole &= intact[frame->references[i]];
        intact[number] = whole;
        count += whole;
    }
    return count;
}

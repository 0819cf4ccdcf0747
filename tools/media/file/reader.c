#include "tools/media/file/reader.h"

#include <libavcodec/avcodec.h>

#include "common/limits.h"
#include "tools/media/libav.h"

/* Bounds what a header can make the decoder allocate. 8K video still decodes, so that it gets the
 * message that names Darn's limit. */
#define MAX_DECODED_PIXELS (8192 * 8192)

/* Muxers may put sound well after its pictures, which wait for it up to these limits. */
#define MAX_HELD_S 30.0
#define MAX_LIVE_HELD_S 3.0
#define MAX_HELD_BYTES (64 << 20)
#define MAX_HELD_PACKETS 4096

struct darn_reader {
    darn_container *container;
    AVStream *stream;
    AVCodecContext *decoder;
    darn_track track;
    GQueue held; /* of the video's AVPackets, read but not yet decoded */
    int64_t held_bytes;
    bool has_ended; /* the container has */
    bool met_damage;

    darn_audio_track *sound; /* NULL unless it is wanted */
    int sound_index;
    bool sound_has_stalled;
};

/* Negative for what is not video: libavformat also offers cover art and text files as such. */
static int64_t track_merit(const AVStream *stream)
{
    const AVCodecParameters *codec = stream->codecpar;
    if (codec->codec_type != AVMEDIA_TYPE_VIDEO || codec->codec_id == AV_CODEC_ID_ANSI ||
        stream->disposition & AV_DISPOSITION_ATTACHED_PIC)
        return -1;
    int64_t preference = stream->disposition & AV_DISPOSITION_DEFAULT ? MAX_DECODED_PIXELS : 0;
    return preference + (int64_t)codec->width * codec->height;
}

static bool choose_track(darn_reader *reader, GError **error)
{
    int64_t best = -1;
    const AVFormatContext *tracks = darn_container_tracks(reader->container);
    for (unsigned i = 0; i < tracks->nb_streams; i++) {
        AVStream *stream = tracks->streams[i];
        if (track_merit(stream) > best) {
            best = track_merit(stream);
            reader->stream = stream;
        }
    }
    if (!reader->stream)
        darn_fail(error, "it has no video track");
    return reader->stream != NULL;
}

static bool open_decoder(darn_reader *reader, GError **error)
{
    const AVCodecParameters *parameters = reader->stream->codecpar;
    const AVCodec *codec = avcodec_find_decoder(parameters->codec_id);
    if (!codec)
        return darn_fail(error, "libavcodec has no decoder for its video (%s)",
                         avcodec_get_name(parameters->codec_id));
    if ((int64_t)parameters->width * parameters->height > MAX_DECODED_PIXELS) {
        darn_video_format format =
            darn_video_format_make(parameters->width, parameters->height, (darn_ratio){1, 1});
        return darn_video_format_check(&format, error);
    }
    reader->decoder = avcodec_alloc_context3(codec);
    reader->decoder->pkt_timebase = reader->stream->time_base;
    reader->decoder->max_pixels = MAX_DECODED_PIXELS;
    reader->decoder->thread_count = 0;
    /* Decoding frames side by side holds one back for each thread. */
    if (darn_container_kind(reader->container) == DARN_SOURCE_STREAM)
        reader->decoder->thread_type = FF_THREAD_SLICE;
    if (avcodec_parameters_to_context(reader->decoder, parameters) < 0 ||
        avcodec_open2(reader->decoder, codec, NULL) < 0)
        return darn_fail(error, "the header of its %s video is damaged", codec->name);
    return true;
}

static AVRational choose_frame_rate(const darn_reader *reader)
{
    AVRational rate =
        av_guess_frame_rate(darn_container_tracks(reader->container), reader->stream, NULL);
    AVRational mean = reader->stream->avg_frame_rate;
    /* The guess is a rate on which every timestamp falls. For a variable rate that can be far more
     * than the frames ever reach. */
    bool overstated = av_q2d(rate) > 61 && av_q2d(rate) > 1.2 * av_q2d(mean);
    if (mean.num > 0 && mean.den > 0 && (rate.num <= 0 || overstated))
        rate = mean;
    if (rate.num <= 0 || rate.den <= 0)
        return (AVRational){25, 1};
    if (rate.num < rate.den)
        return (AVRational){1, 1};
    return av_q2d(rate) > DARN_MAX_FPS ? (AVRational){DARN_MAX_FPS, 1} : rate;
}

/* Takes the nearest right angle. */
static darn_orientation find_orientation(const AVStream *stream)
{
#if DARN_LIBAV_6_1
    const AVPacketSideData *side =
        av_packet_side_data_get(stream->codecpar->coded_side_data,
                                stream->codecpar->nb_coded_side_data, AV_PKT_DATA_DISPLAYMATRIX);
    const void *data = side ? side->data : NULL;
#else
    const void *data = av_stream_get_side_data(stream, AV_PKT_DATA_DISPLAYMATRIX, NULL);
#endif
    /* The 3x3 matrix m shows the stored point (x, y) at (m0 x + m3 y, m1 x + m4 y). */
    const int32_t *matrix = data;
    if (!matrix)
        return (darn_orientation){0};
    if (llabs(matrix[1]) > llabs(matrix[0]))
        return (darn_orientation){true, matrix[3] < 0, matrix[1] < 0};
    return (darn_orientation){false, matrix[0] < 0, matrix[4] < 0};
}

static bool open_sound(darn_reader *reader, darn_audio_track *sound, GError **error)
{
    AVFormatContext *tracks = darn_container_tracks(reader->container);
    reader->sound_index =
        av_find_best_stream(tracks, AVMEDIA_TYPE_AUDIO, -1, reader->stream->index, NULL, 0);
    if (!sound)
        return true;
    if (reader->sound_index < 0)
        return darn_fail(error, "it has no sound track; give another --audio-input");
    reader->sound = sound;
    return darn_audio_track_begin(sound, tracks->streams[reader->sound_index], error);
}

darn_reader *darn_reader_open(const darn_container_request *request, darn_audio_track *sound,
                              GError **error)
{
    g_autoptr(darn_reader) reader = g_new0(darn_reader, 1);
    reader->container = darn_container_open(request, error);
    if (!reader->container || !choose_track(reader, error) || !open_decoder(reader, error) ||
        !open_sound(reader, sound, error))
        return NULL;
    reader->track = (darn_track){
        .frame_rate = choose_frame_rate(reader),
        .time_base = reader->stream->time_base,
        .orientation = find_orientation(reader->stream),
        .has_sound = reader->sound_index >= 0,
    };
    return g_steal_pointer(&reader);
}

static void free_packet(void *packet)
{
    av_packet_free(&(AVPacket *){packet});
}

void darn_reader_close(darn_reader *reader)
{
    if (!reader)
        return;
    g_queue_clear_full(&reader->held, free_packet);
    avcodec_free_context(&reader->decoder);
    darn_container_close(reader->container);
    g_free(reader);
}

const darn_container *darn_reader_container(const darn_reader *reader)
{
    return reader->container;
}

const darn_track *darn_reader_track(const darn_reader *reader)
{
    return &reader->track;
}

static bool read_packet(darn_reader *reader, GError **error)
{
    AVPacket *packet = av_packet_alloc();
    darn_container_result result = darn_container_read(reader->container, packet, error);
    reader->has_ended = result == DARN_CONTAINER_END;
    bool has_data = result == DARN_CONTAINER_PACKET && packet->size > 0;
    if (has_data && packet->stream_index == reader->stream->index) {
        reader->held_bytes += packet->size;
        g_queue_push_tail(&reader->held, g_steal_pointer(&packet));
    } else if (has_data && reader->sound && packet->stream_index == reader->sound_index) {
        darn_audio_track_add(reader->sound, packet);
        reader->sound_has_stalled = false;
    }
    av_packet_free(&packet);
    return result != DARN_CONTAINER_ERROR;
}

/* NAN if the packet has no timestamp. */
static double seconds_of(const darn_reader *reader, const AVPacket *packet)
{
    int64_t ticks = packet->dts == AV_NOPTS_VALUE ? packet->pts : packet->dts;
    return ticks == AV_NOPTS_VALUE ? NAN : (double)ticks * av_q2d(reader->track.time_base);
}

/* Whether the oldest held packet is to wait for the sound that goes with it. */
static bool awaits_sound(darn_reader *reader)
{
    if (!reader->sound || reader->sound_has_stalled)
        return false;
    double oldest_s = seconds_of(reader, g_queue_peek_head(&reader->held));
    double held_s = seconds_of(reader, g_queue_peek_tail(&reader->held)) - oldest_s;
    bool is_live = darn_container_kind(reader->container) == DARN_SOURCE_STREAM;
    reader->sound_has_stalled = held_s > (is_live ? MAX_LIVE_HELD_S : MAX_HELD_S) ||
                                reader->held_bytes > MAX_HELD_BYTES ||
                                reader->held.length > MAX_HELD_PACKETS;
    double frame_s = av_q2d(av_inv_q(reader->track.frame_rate));
    return !reader->sound_has_stalled && held_s >= 0 &&
           darn_audio_track_end_s(reader->sound) < oldest_s + frame_s;
}

/* Gives the decoder the video's next packet, or tells it of the end. */
static bool feed_decoder(darn_reader *reader, GError **error)
{
    while (!reader->has_ended && (g_queue_is_empty(&reader->held) || awaits_sound(reader))) {
        if (!read_packet(reader, error))
            return false;
    }
    AVPacket *packet = g_queue_pop_head(&reader->held);
    int status = avcodec_send_packet(reader->decoder, packet);
    if (packet) {
        reader->met_damage |= status < 0 || packet->flags & AV_PKT_FLAG_CORRUPT;
        reader->held_bytes -= packet->size;
    }
    av_packet_free(&packet);
    return true;
}

darn_source_result darn_reader_read(darn_reader *reader, AVFrame *frame, GError **error)
{
    int status;
    while ((status = avcodec_receive_frame(reader->decoder, frame)) < 0) {
        if (status == AVERROR_EOF)
            return DARN_SOURCE_END;
        reader->met_damage |= status != AVERROR(EAGAIN);
        if (!feed_decoder(reader, error))
            return DARN_SOURCE_ERROR;
    }
    reader->met_damage |= frame->decode_error_flags != 0;
    frame->pts = frame->best_effort_timestamp;
    frame->sample_aspect_ratio = av_guess_sample_aspect_ratio(
        darn_container_tracks(reader->container), reader->stream, frame);
    return DARN_SOURCE_PICTURE;
}

bool darn_reader_met_damage(const darn_reader *reader)
{
    return reader->met_damage || darn_container_met_damage(reader->container);
}

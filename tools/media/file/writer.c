#include "tools/media/file/writer.h"

#include <errno.h>
#include <libavcodec/avcodec.h>
#include <libavformat/avformat.h>
#include <signal.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/av_frame.h"
#include "tools/media/libav.h"

/* The cheapest coding that x264 has, with no frame held back. */
#define FAST_H264 "preset=ultrafast:tune=zerolatency:g=60:"

typedef struct {
    const char *extension;
    const char *muxer;
    const char *muxer_options;
    const char *encoder;
    const char *encoder_options;
} file_kind;

/* Both containers are written in half-second pieces that need no index, so a killed recording
 * loses no more than that. Lossless H.264 needs the High 4:4:4 Predictive profile, which browsers
 * and hardware decoders often lack; MP4 is what people give to those, so it gets QP 1. */
static const file_kind kinds[] = {
    {".y4m", "yuv4mpegpipe", "", "wrapped_avframe", ""},
    {".mkv", "matroska", "cluster_time_limit=500", "libx264", FAST_H264 "qp=0"},
    {".mp4", "mp4", "movflags=empty_moov+default_base_moof:frag_duration=500000", "libx264",
     FAST_H264 "qp=1"},
};
static const file_kind *const y4m = &kinds[0];

struct darn_writer {
    AVFormatContext *container;
    AVCodecContext *encoder;
    int64_t frames;
    AVPacket *packet;
    struct SwsContext *scaler;
};

static const file_kind *find_kind(const char *path)
{
    if (!path)
        return y4m;
    g_autofree char *lower = g_ascii_strdown(path, -1);
    for (size_t i = 0; i < G_N_ELEMENTS(kinds); i++)
        if (g_str_has_suffix(lower, kinds[i].extension))
            return &kinds[i];
    struct stat file;
    bool is_stream = stat(path, &file) == 0 && (S_ISFIFO(file.st_mode) || S_ISCHR(file.st_mode));
    return is_stream ? y4m : NULL;
}

bool darn_writer_check(const char *path, GError **error)
{
    if (!path)
        return !isatty(STDOUT_FILENO) ||
               darn_refuse(error, "it is a terminal; pipe it to a player, or name a file");
    if (g_file_test(path, G_FILE_TEST_IS_DIR))
        return darn_fail(error, "it is a directory");
    if (!find_kind(path))
        return darn_refuse(error, "the name must end in .y4m, .mp4 or .mkv, or be - or window");
    if (access(path, W_OK) == 0)
        return true;
    if (errno != ENOENT)
        return darn_libav_check(AVERROR(errno), error);
    g_autofree char *directory = g_path_get_dirname(path);
    if (!g_file_test(directory, G_FILE_TEST_IS_DIR))
        return darn_fail(error, "there is no directory \"%s\"", directory);
    return access(directory, W_OK | X_OK) == 0 || darn_libav_check(AVERROR(errno), error);
}

static AVDictionary *parse_options(const char *text)
{
    AVDictionary *options = NULL;
    av_dict_parse_string(&options, text, "=", ":", 0);
    return options;
}

static void describe_video(AVCodecContext *encoder, const darn_video_format *format)
{
    encoder->width = format->width;
    encoder->height = format->height;
    /* H.264 can give an odd size only to pictures whose chroma is not subsampled. */
    bool odd = format->width % 2 || format->height % 2;
    encoder->pix_fmt =
        odd && encoder->codec_id == AV_CODEC_ID_H264 ? AV_PIX_FMT_YUV444P : AV_PIX_FMT_YUV420P;
    encoder->framerate = (AVRational){format->frame_rate.numerator, format->frame_rate.denominator};
    encoder->time_base = av_inv_q(encoder->framerate);
    if (format->pixel_aspect.numerator > 0 && format->pixel_aspect.denominator > 0)
        encoder->sample_aspect_ratio =
            (AVRational){format->pixel_aspect.numerator, format->pixel_aspect.denominator};
    encoder->color_primaries = format->colour.primaries;
    encoder->color_trc = format->colour.transfer;
    encoder->colorspace = format->colour.matrix;
    encoder->color_range = format->colour.full_range ? AVCOL_RANGE_JPEG : AVCOL_RANGE_MPEG;
}

static bool open_encoder(darn_writer *writer, const file_kind *kind,
                         const darn_video_format *format, GError **error)
{
    const AVCodec *codec = avcodec_find_encoder_by_name(kind->encoder);
    if (!codec)
        return darn_fail(error, "this libavcodec lacks %s; write a .y4m file", kind->encoder);
    writer->encoder = avcodec_alloc_context3(codec);
    writer->encoder->flags |= AV_CODEC_FLAG_GLOBAL_HEADER;
    describe_video(writer->encoder, format);
    AVDictionary *options = parse_options(kind->encoder_options);
    int status = avcodec_open2(writer->encoder, codec, &options);
    av_dict_free(&options);
    return darn_libav_check(status, error);
}

static bool open_container(darn_writer *writer, const file_kind *kind, const char *path,
                           GError **error)
{
    int status = avformat_alloc_output_context2(&writer->container, NULL, kind->muxer, NULL);
    if (!darn_libav_check(status, error))
        return false;
    writer->container->flush_packets = true;
    AVStream *stream = avformat_new_stream(writer->container, NULL);
    stream->time_base = writer->encoder->time_base;
    stream->avg_frame_rate = writer->encoder->framerate;
    stream->sample_aspect_ratio = writer->encoder->sample_aspect_ratio;

    /* The prefix keeps a name with a colon from being taken for a URL. */
    g_autofree char *url = path ? g_strconcat("file:", path, NULL) : g_strdup("pipe:1");
    AVDictionary *options = parse_options(kind->muxer_options);
    status = avcodec_parameters_from_context(stream->codecpar, writer->encoder);
    if (status >= 0)
        status = avio_open(&writer->container->pb, url, AVIO_FLAG_WRITE);
    if (status >= 0)
        status = avformat_write_header(writer->container, &options);
    av_dict_free(&options);
    return darn_libav_check(status, error);
}

static void free_writer(darn_writer *writer)
{
    if (writer->container)
        avio_closep(&writer->container->pb);
    avformat_free_context(writer->container);
    avcodec_free_context(&writer->encoder);

    av_packet_free(&writer->packet);
    sws_freeContext(writer->scaler);
    g_free(writer);
}

darn_writer *darn_writer_open(const char *path, const darn_video_format *format, GError **error)
{
    const file_kind *kind = find_kind(path);
    if (!darn_writer_check(path, error) || !kind)
        return NULL;
    darn_libav_silence();
    signal(SIGPIPE, SIG_IGN);
    darn_writer *writer = g_new0(darn_writer, 1);
    writer->packet = av_packet_alloc();
    if (open_encoder(writer, kind, format, error) && open_container(writer, kind, path, error))
        return writer;
    free_writer(writer);
    return NULL;
}

/* A NULL `frame` drains the encoder. */
static bool encode(darn_writer *writer, const AVFrame *frame, GError **error)
{
    AVPacket *packet = writer->packet;
    int status = avcodec_send_frame(writer->encoder, frame);
    while (status >= 0) {
        status = avcodec_receive_packet(writer->encoder, packet);
        if (status == AVERROR(EAGAIN) || status == AVERROR_EOF)
            return true;
        if (status < 0)
            break;
        packet->duration = 1;
        av_packet_rescale_ts(packet, writer->encoder->time_base,
                             writer->container->streams[0]->time_base);
        status = av_write_frame(writer->container, packet);
        av_packet_unref(packet);
    }
    if (status == AVERROR(EPIPE))
        return darn_fail(error, "the program that was reading it has closed the pipe");
    return darn_libav_check(status, error);
}

/* Returns NULL if there is no memory for it. */
static AVFrame *convert(darn_writer *writer, const darn_picture *picture)
{
    const AVCodecContext *encoder = writer->encoder;
    if (encoder->pix_fmt == AV_PIX_FMT_YUV420P && encoder->width == picture->width &&
        encoder->height == picture->height)
        return darn_picture_to_frame(picture);
    AVFrame *frame = av_frame_alloc();
    frame->width = encoder->width;
    frame->height = encoder->height;
    frame->format = encoder->pix_fmt;
    if (av_frame_get_buffer(frame, 0) == 0)
        darn_libav_fill_frame(frame, picture, &writer->scaler);
    else
        av_frame_free(&frame);
    return frame;
}

bool darn_writer_write(darn_writer *writer, const darn_picture *picture, GError **error)
{
    AVFrame *frame = convert(writer, picture);
    if (!frame)
        return darn_libav_check(AVERROR(ENOMEM), error);
    frame->pts = writer->frames++;
    bool written = encode(writer, frame, error);
    av_frame_free(&frame);
    return written;
}

bool darn_writer_close(darn_writer *writer, GError **error)
{
    bool finished = encode(writer, NULL, error) &&
                    darn_libav_check(av_write_trailer(writer->container), error) &&
                    darn_libav_check(avio_closep(&writer->container->pb), error);
    free_writer(writer);
    return finished;
}

#include "tools/media/file/container.h"

#include <libavutil/imgutils.h>
#include <string.h>
#include <unistd.h>

#include "tools/media/file/byte_input.h"
#include "tools/media/file/url.h"
#include "tools/media/libav.h"

#define Y4M "yuv4mpegpipe"
#define RAW "rawvideo"
#define IMAGES "image2"
/* Sound files disagree with their stated duration by less than this. */
#define DURATION_SLACK (AV_TIME_BASE / 2)
/* A URL from which nothing comes for this long has failed. */
#define MAX_SILENCE (10 * DARN_SECOND)
/* How much of a live stream libavformat may read to learn its frame rate. Its own choice is 5 s. */
#define LIVE_ANALYSIS (3 * AV_TIME_BASE / 2)
/* Cameras number their pictures from anywhere. */
#define MAX_FIRST_IMAGE 100000

struct darn_container {
    AVIOContext *bytes; /* NULL where libavformat does the reading: for a URL, and for images */
    AVFormatContext *tracks;
    GCancellable *cancellable;
    darn_instant give_up_at; /* on the present call; DARN_NEVER unless it is a URL */
    darn_source_kind kind;
    bool is_url;
    bool can_loop;
    int64_t reached_time; /* the end of the latest packet of any track, in AV_TIME_BASE */
    int64_t reached_byte;
    bool met_damage;
};

static int is_interrupted(void *context)
{
    const darn_container *container = context;
    return g_cancellable_is_cancelled(container->cancellable) ||
           g_get_monotonic_time() >= container->give_up_at;
}

static void renew_patience(darn_container *container)
{
    container->give_up_at = container->is_url ? g_get_monotonic_time() + MAX_SILENCE : DARN_NEVER;
}

/* Takes the options. Whatever a playlist in the input names must use one of these protocols. */
static int open_tracks(darn_container *container, const char *url, const AVInputFormat *kind,
                       const char *protocols, AVDictionary *options)
{
    container->tracks->pb = container->bytes;
    container->tracks->protocol_whitelist = av_strdup(protocols);
    container->tracks->interrupt_callback = (AVIOInterruptCB){is_interrupted, container};
    renew_patience(container);
    int status = avformat_open_input(&container->tracks, url, kind, &options);
    av_dict_free(&options);
    return status;
}

static bool is_format(const darn_container *container, const char *name)
{
    return g_str_equal(container->tracks->iformat->name, name);
}

/* True unless the system failed to give bytes, as opposed to giving bad ones. */
static bool check_bytes(const darn_container *container, GError **error)
{
    return darn_libav_check(container->bytes->error, error);
}

/* Bare samples can look like anything, so only the y4m signature overrules the name. */
static const AVInputFormat *find_kind(const darn_container *container, const char *url)
{
    const AVInputFormat *kind = NULL;
    bool known = av_probe_input_buffer2(container->bytes, &kind, url, NULL, 0, 0) >= 0;
    if (av_match_ext(url, "yuv") && !(known && g_str_equal(kind->name, Y4M)))
        return av_find_input_format(RAW);
    return known ? kind : NULL;
}

/* A raw file's length is the only sign that it was given the wrong size. */
static bool check_raw_length(darn_container *container, const darn_shape *shape, GError **error)
{
    int64_t file_bytes = container->bytes->seekable ? avio_size(container->bytes) : 0;
    int picture_bytes =
        av_image_get_buffer_size(AV_PIX_FMT_YUV420P, shape->width, shape->height, 1);
    if (file_bytes > 0 && file_bytes < picture_bytes)
        return darn_fail(error, "it is shorter than one %dx%d picture; check --size", shape->width,
                         shape->height);
    container->met_damage = file_bytes > 0 && file_bytes % picture_bytes != 0;
    return true;
}

static void set_frame_rate(AVDictionary **options, const darn_shape *shape)
{
    g_autofree char *rate =
        g_strdup_printf("%d/%d", shape->frame_rate.numerator, shape->frame_rate.denominator);
    av_dict_set(options, "framerate", rate, 0);
}

static bool describe_raw(darn_container *container, AVDictionary **options, const darn_shape *shape,
                         GError **error)
{
    if (shape->width == 0 || shape->frame_rate.numerator == 0)
        return darn_refuse(error, "raw video has no header; give its size and rate, as in "
                                  "--size 352x288 --fps 30");
    if (!check_raw_length(container, shape, error))
        return false;
    g_autofree char *size = g_strdup_printf("%dx%d", shape->width, shape->height);
    av_dict_set(options, "video_size", size, 0);
    set_frame_rate(options, shape);
    return true;
}

static bool open_bytes(darn_container *container, const darn_container_request *request,
                       GError **error)
{
    const char *path = request->name;
    if (!path && isatty(STDIN_FILENO))
        return darn_refuse(error, "it is a terminal; pipe video into it");
    container->bytes = darn_byte_input_open(path, request->cancellable, error);
    if (!container->bytes)
        return false;
    bool is_pipe = !container->bytes->seekable;
    container->can_loop = path && !is_pipe;
    container->kind = path ? DARN_SOURCE_FILE : DARN_SOURCE_PIPE;
    if (is_pipe && request->is_live)
        container->kind = DARN_SOURCE_STREAM;

    /* The name still matters: its extension is a hint, and a playlist's entries lie beside it. */
    g_autofree char *url = path ? g_strconcat("file:", path, NULL) : g_strdup("");
    avio_r8(container->bytes);
    if (avio_feof(container->bytes))
        return check_bytes(container, error) && darn_fail(error, "it is empty");
    avio_seek(container->bytes, 0, SEEK_SET);
    const AVInputFormat *kind = find_kind(container, url);
    if (!kind)
        return check_bytes(container, error) &&
               darn_fail(error, "it is not in a known video format%s",
                         path ? "" : "; pipe in y4m, Matroska, MPEG-TS or the like");
    AVDictionary *options = NULL;
    if (g_str_equal(kind->name, RAW) && !describe_raw(container, &options, request->shape, error))
        return false;
    return open_tracks(container, url, kind, path ? "file" : "none", options) >= 0 ||
           (check_bytes(container, error) &&
            darn_fail(error, "its header or index is damaged or missing (read as %s)",
                      kind->long_name ? kind->long_name : kind->name));
}

/* Such as "shot%03d.png" or "shot*.png". */
static bool is_pattern(const char *name)
{
    return !g_file_test(name, G_FILE_TEST_EXISTS) &&
           (av_filename_number_test(name) || strchr(name, '*'));
}

static bool open_images(darn_container *container, const darn_container_request *request,
                        GError **error)
{
    container->kind = DARN_SOURCE_FILE;
    container->can_loop = true;
    AVDictionary *options = NULL;
    if (request->shape->frame_rate.numerator > 0)
        set_frame_rate(&options, request->shape);
    bool is_numbered = av_filename_number_test(request->name);
    av_dict_set(&options, "pattern_type", is_numbered ? "sequence" : "glob", 0);
    av_dict_set_int(&options, "start_number_range", MAX_FIRST_IMAGE, 0);
    /* A glob cannot have the prefix "file:", and an absolute path has no protocol either. */
    g_autofree char *path = g_path_is_absolute(request->name)
                                ? g_strdup(request->name)
                                : g_build_filename(".", request->name, NULL);
    return open_tracks(container, path, av_find_input_format(IMAGES), "file", options) >= 0 ||
           darn_fail(error, "no file has that name, and no image fits it as a pattern");
}

/* A server that tells a length has a file. HLS and DASH come in pieces of several seconds, and
 * libavformat itself passes over those that have expired. */
static darn_source_kind kind_of_url(const darn_container *container)
{
    const AVFormatContext *tracks = container->tracks;
    if (is_format(container, "hls") || is_format(container, "dash"))
        return tracks->duration > 0 ? DARN_SOURCE_FILE : DARN_SOURCE_PIPE;
    return tracks->pb && avio_size(tracks->pb) > 0 ? DARN_SOURCE_FILE : DARN_SOURCE_STREAM;
}

static bool open_url(darn_container *container, const darn_container_request *request,
                     GError **error)
{
    container->is_url = true;
    AVDictionary *options = NULL;
    /* RTSP loses nothing over TCP. UDP goes on if its buffer fills. */
    av_dict_set(&options, "rtsp_flags", "prefer_tcp", 0);
    av_dict_set(&options, "overrun_nonfatal", "1", 0);
    int status = open_tracks(container, request->name, NULL, DARN_URL_PROTOCOLS, options);
    if (status < 0)
        return darn_url_fail(is_interrupted(container) ? AVERROR_EXIT : status, error);
    container->kind = kind_of_url(container);
    container->can_loop = container->kind == DARN_SOURCE_FILE;
    return true;
}

darn_container *darn_container_open(const darn_container_request *request, GError **error)
{
    darn_libav_silence();
    g_autoptr(darn_container) container = g_new0(darn_container, 1);
    container->tracks = avformat_alloc_context();
    container->cancellable = request->cancellable;
    bool opened;
    if (request->name && darn_is_url(request->name))
        opened = open_url(container, request, error);
    else if (request->name && is_pattern(request->name))
        opened = open_images(container, request, error);
    else
        opened = open_bytes(container, request, error);
    if (!opened)
        return NULL;

    if (container->kind == DARN_SOURCE_STREAM)
        container->tracks->max_analyze_duration = LIVE_ANALYSIS;
    /* A y4m header says everything, and probing would hold up live frames. If probing fails, the
     * track may play all the same. */
    if (!is_format(container, Y4M))
        avformat_find_stream_info(container->tracks, NULL);
    container->reached_byte = container->bytes ? avio_tell(container->bytes) : 0;
    return g_steal_pointer(&container);
}

void darn_container_close(darn_container *container)
{
    if (!container)
        return;
    avformat_close_input(&container->tracks);
    darn_byte_input_close(container->bytes);
    g_free(container);
}

AVFormatContext *darn_container_tracks(const darn_container *container)
{
    return container->tracks;
}

darn_source_kind darn_container_kind(const darn_container *container)
{
    return container->kind;
}

bool darn_container_can_loop(const darn_container *container)
{
    return container->can_loop;
}

bool darn_container_is_raw(const darn_container *container)
{
    return is_format(container, RAW);
}

static void note_progress(darn_container *container, const AVPacket *packet)
{
    container->reached_byte = container->bytes ? avio_tell(container->bytes) : 0;
    int64_t start = MAX(packet->pts, packet->dts);
    if (start == AV_NOPTS_VALUE)
        return;
    int64_t end =
        av_rescale_q(av_sat_add64(start, packet->duration),
                     container->tracks->streams[packet->stream_index]->time_base, AV_TIME_BASE_Q);
    container->reached_time = MAX(container->reached_time, end);
}

/* Most demuxers report an input that was cut off as one that simply ended. */
static bool ended_early(const darn_container *container)
{
    const AVFormatContext *tracks = container->tracks;
    if (is_format(container, Y4M))
        return container->bytes && avio_tell(container->bytes) > container->reached_byte;
    return tracks->duration_estimation_method == AVFMT_DURATION_FROM_STREAM &&
           container->reached_time > 0 && tracks->duration > DURATION_SLACK &&
           container->reached_time < tracks->duration - DURATION_SLACK;
}

/* To a live stream, a server that hangs up has only ended it. */
static bool check_network(darn_container *container, int status, GError **error)
{
    if (is_interrupted(container))
        return darn_url_fail(AVERROR_EXIT, error);
    bool hung_up = status == AVERROR(EIO) && container->kind == DARN_SOURCE_STREAM;
    return status == AVERROR_EOF || status == AVERROR_INVALIDDATA || hung_up ||
           darn_url_fail(status, error);
}

darn_container_result darn_container_read(darn_container *container, AVPacket *packet,
                                          GError **error)
{
    renew_patience(container);
    int status;
    while ((status = av_read_frame(container->tracks, packet)) == AVERROR(EAGAIN) &&
           !is_interrupted(container))
        continue;
    if (status >= 0) {
        note_progress(container, packet);
        return DARN_CONTAINER_PACKET;
    }
    if ((container->bytes && !check_bytes(container, error)) ||
        (container->is_url && !check_network(container, status, error)))
        return DARN_CONTAINER_ERROR;
    container->met_damage |= status != AVERROR_EOF || ended_early(container);
    return DARN_CONTAINER_END;
}

bool darn_container_met_damage(const darn_container *container)
{
    return container->met_damage;
}

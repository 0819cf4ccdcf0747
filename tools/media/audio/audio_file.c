#include "tools/media/audio/audio_file.h"

#include "tools/media/audio/audio_decoder.h"
#include "tools/media/libav.h"

/* A longer gap is taken for a break in the timestamps, and closed. */
#define MAX_GAP_SAMPLES (60 * DARN_AUDIO_RATE)

/* One reading of the file from its start. */
typedef struct {
    AVFormatContext *container;
    darn_audio_decoder *decoder;
    AVStream *sound;
    AVStream *video;     /* may be NULL */
    int64_t video_end;   /* of its latest packet, in samples of the file's own time */
    int64_t video_start; /* likewise */
    bool placed;         /* some sound has been */
    int64_t shift;       /* a place in the output, less the file's own time */
} pass;

struct darn_audio_file {
    char *path;
    bool loop;
    pass pass;
    int64_t pass_start; /* in the output */
    AVPacket *packet;
    GArray *samples;    /* of int16_t: those last decoded */
    int64_t samples_at; /* their place in the output */
    int64_t position;   /* of the next sample to give */
    bool ended;
};

static void close_pass(pass *reading)
{
    darn_audio_decoder_free(reading->decoder);
    avformat_close_input(&reading->container);
    *reading = (pass){0};
}

static bool open_container(pass *reading, const char *path, GError **error)
{
    if (g_file_test(path, G_FILE_TEST_EXISTS) && !g_file_test(path, G_FILE_TEST_IS_REGULAR)) {
        darn_fail(error, "it is not an ordinary file");
        return false;
    }
    g_autofree char *url = g_strconcat("file:", path, NULL);
    reading->container = avformat_alloc_context();
    /* A playlist must not lead to the network. */
    reading->container->protocol_whitelist = av_strdup("file");
    if (!darn_libav_check(avformat_open_input(&reading->container, url, NULL, NULL), error))
        return false;
    avformat_find_stream_info(reading->container, NULL); /* it may play even if this fails */
    return true;
}

static bool open_pass(pass *reading, const char *path, GError **error)
{
    if (!open_container(reading, path, error))
        return false;
    AVStream **streams = reading->container->streams;
    int video = av_find_best_stream(reading->container, AVMEDIA_TYPE_VIDEO, -1, -1, NULL, 0);
    if (video >= 0 && !(streams[video]->disposition & AV_DISPOSITION_ATTACHED_PIC) &&
        streams[video]->start_time != AV_NOPTS_VALUE) {
        reading->video = streams[video];
        reading->video_start = reading->video_end =
            darn_audio_time_in_samples(reading->video->start_time, reading->video);
    }
    int sound = av_find_best_stream(reading->container, AVMEDIA_TYPE_AUDIO, -1, -1, NULL, 0);
    if (sound == AVERROR_STREAM_NOT_FOUND)
        return darn_fail(error, "it has no sound track");
    if (!darn_libav_check(sound, error))
        return false;
    reading->sound = streams[sound];
    reading->decoder = darn_audio_decoder_new(reading->sound, error);
    return reading->decoder != NULL;
}

darn_audio_file *darn_audio_file_open(const char *path, bool loop, GError **error)
{
    darn_libav_silence();
    g_autoptr(darn_audio_file) file = g_new0(darn_audio_file, 1);
    file->path = g_strdup(path);
    file->loop = loop;
    file->packet = av_packet_alloc();
    file->samples = g_array_new(false, false, sizeof(int16_t));
    if (open_pass(&file->pass, path, error))
        return g_steal_pointer(&file);
    g_prefix_error(error, "cannot read \"%s\": ", path);
    return NULL;
}

void darn_audio_file_close(darn_audio_file *file)
{
    if (!file)
        return;
    close_pass(&file->pass);
    g_array_unref(file->samples);
    av_packet_free(&file->packet);
    g_free(file->path);
    g_free(file);
}

/* Returns 0, or a status of libav's such as AVERROR_EOF. */
static int decode(darn_audio_file *file, darn_audio_block *block)
{
    pass *reading = &file->pass;
    AVPacket *packet = file->packet;
    for (int status; (status = darn_audio_decoder_receive(reading->decoder, block)) < 0;) {
        if (status != AVERROR(EAGAIN))
            return status;
        status = av_read_frame(reading->container, packet);
        if (status == AVERROR_EOF && darn_audio_decoder_send(reading->decoder, NULL))
            continue;
        if (status < 0)
            return status;
        const AVStream *stream = reading->container->streams[packet->stream_index];
        int64_t time = packet->pts == AV_NOPTS_VALUE ? packet->dts : packet->pts;
        if (stream == reading->sound)
            darn_audio_decoder_send(reading->decoder, packet); /* a damaged one leaves a gap */
        else if (stream == reading->video)
            reading->video_end =
                MAX(reading->video_end, darn_audio_time_in_samples(time, stream) +
                                            darn_audio_time_in_samples(packet->duration, stream));
        av_packet_unref(packet);
    }
    return 0;
}

/* Where sound with this time goes in the output, if that before it ends at `end`. */
static int64_t place(darn_audio_file *file, int64_t time, int64_t end)
{
    pass *reading = &file->pass;
    bool first = !reading->placed;
    reading->placed = true;
    if (time == AV_NOPTS_VALUE)
        return end;
    if (first)
        reading->shift = file->pass_start - (reading->video ? reading->video_start : time);
    int64_t gap = time + reading->shift - end;
    if (llabs(gap) > MAX_GAP_SAMPLES)
        reading->shift -= gap;
    else if (first || llabs(gap) > DARN_AUDIO_TIMESTAMP_SLACK)
        return end + gap;
    return end;
}

static bool refill(darn_audio_file *file, GError **error)
{
    int64_t end = file->samples_at + file->samples->len;
    darn_audio_block block;
    int status = decode(file, &block);
    if (status == AVERROR_EOF && file->loop && file->pass.placed) {
        int64_t video_samples = file->pass.video_end - file->pass.video_start;
        int64_t next_start = video_samples > 0 ? file->pass_start + video_samples : end;
        if (next_start <= file->pass_start)
            return false;
        file->pass_start = next_start;
        close_pass(&file->pass);
        return open_pass(&file->pass, file->path, error);
    }
    if (status == AVERROR_EOF || !darn_libav_check(status, error))
        return false;
    file->samples_at = place(file, block.time, end);
    g_array_append_vals(g_array_set_size(file->samples, 0), block.samples, block.count);
    return true;
}

bool darn_audio_file_read(darn_audio_file *file, darn_audio_frame *frame, GError **error)
{
    *frame = (darn_audio_frame){0};
    int filled = 0;
    while (filled < DARN_AUDIO_FRAME_SAMPLES && !file->ended) {
        int64_t index = file->position - file->samples_at;
        if (index >= file->samples->len) {
            file->ended = !refill(file, error);
            continue;
        }
        if (index >= 0)
            frame->samples[filled] = g_array_index(file->samples, int16_t, index);
        filled++;
        file->position++;
    }
    if (error && *error) {
        g_prefix_error(error, "cannot read \"%s\": ", file->path);
        return false;
    }
    return filled > 0;
}

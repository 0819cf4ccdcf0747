/* darn lab open */
#include "common/limits.h"
#include "common/quality/score.h"
#include "tools/cli/commands.h"
#include "tools/cli/input_options.h"
#include "tools/cli/link_options.h"
#include "tools/cli/progress_line.h"
#include "tools/cli/table.h"
#include "tools/lab/open_loop_link.h"
#include "tools/lab/paper/clips.h"
#include "tools/media/sink.h"
#include "tools/stats/figure_json.h"

#define RESULT_VERSION 1

/* Of the time, about. Most of the rest goes on scoring. */
#define CODING_SHARE 0.6

typedef struct {
    const char *input;
    darn_shape_text shape;
    const char *pattern;
    const char *output;
    int frames;
    bool json;
    darn_open_settings coding;
    darn_link_settings link;
} open_request;

#define FIELD(name) offsetof(open_request, name)

static const darn_option output_options[] = {
    {"json", DARN_OPTION_FLAG, FIELD(json), .help = "print the result as JSON"},
    {"output", DARN_OPTION_STRING, FIELD(output), "FILE",
     .help = "write the decoded pictures as .y4m, .mp4 or .mkv"},
    {0},
};

static const darn_option coding_options[] = {
    {"input", DARN_OPTION_STRING, FIELD(input), "FILE",
     .help = "a video file, - for y4m on standard input, or test"},
    {"frames", DARN_OPTION_INTEGER, FIELD(frames), "N",
     .help = "the most frames to take, all of which are held in memory", .minimum = 1},
    {"pattern", DARN_OPTION_STRING, FIELD(pattern), "PATTERN",
     .help = "ippp, ibbp, pyramid, or N,M: an I frame every N, an I or P every M"},
    {"bitrate", DARN_OPTION_RATE, FIELD(coding.bitrate_bps), "RATE",
     .help = "rate of the video, without headers", .minimum = DARN_MIN_BITRATE_BPS,
     .maximum = DARN_MAX_BITRATE_BPS},
    {"qp", DARN_OPTION_INTEGER, FIELD(coding.qp), "N",
     .help = "a fixed quantiser, in place of --bitrate", .minimum = 1, .maximum = 51,
     .allows_off = true},
    {"slice-bytes", DARN_OPTION_INTEGER, FIELD(coding.slice_bytes), "BYTES",
     .help = "cap each slice, in place of one slice a macroblock row", .minimum = 100,
     .maximum = DARN_MAX_MTU, .allows_off = true},
    {0},
};

/* The groups that decide the result come last, so that they are a list by themselves. */
static const darn_option_group groups[] = {
    {"Output", output_options, 0},
    {"Coding", coding_options, 0},
    DARN_SHAPE_GROUP(FIELD(shape)),
    {"Link", darn_link_options, FIELD(link)},
    {0},
};

static bool check(const open_request *request, GError **error)
{
    if (request->link.drop.policy != DARN_DROP_TAIL)
        return darn_refuse(error, "open-loop packets carry no marks; leave out --drop-policy");
    if (!g_strcmp0(request->output, "-"))
        return darn_refuse(error, "the result goes to standard output; give --output a file");
    if (request->output && darn_sink_would_replace(request->output, request->input))
        return darn_refuse(error, "--output would replace the input; give it another file");
    return darn_link_check(&request->link, error) &&
           (!request->output || darn_sink_check(request->output, error));
}

static bool write_video(const char *name, const darn_video_format *format,
                        const GPtrArray *pictures, GError **error)
{
    g_autoptr(darn_sink) sink = darn_sink_open(name, format, error);
    if (!sink)
        return false;
    for (guint i = 0; i < pictures->len; i++) {
        if (!darn_sink_write(sink, pictures->pdata[i], error))
            return false;
    }
    return darn_sink_close(g_steal_pointer(&sink), error);
}

static json_t *score_pictures(const darn_clip *clip, const GPtrArray *shown, darn_progress progress)
{
    g_autoptr(darn_score) score = darn_score_new(&clip->format, DARN_METRIC_ALL);
    for (guint i = 0; i < shown->len; i++) {
        darn_progress_reach(progress, i, shown->len);
        darn_score_add(score, clip->pictures->pdata[i], shown->pdata[i]);
    }
    darn_score_summary summary = darn_score_summarise(score);
    return json_pack(
        "{si sI so so so so}", "version", RESULT_VERSION, "frames", (json_int_t)summary.frames,
        "psnr_mean", darn_figure_to_json(summary.psnr_mean), "psnr_p5",
        darn_figure_to_json(summary.psnr_p5), "ssim_mean", darn_figure_to_json(summary.ssim_mean),
        "vqm", darn_figure_to_json(summary.vqm));
}

static json_t *count_losses(const darn_open_stream *stream, const bool *arrived,
                            const darn_link_stats *link)
{
    g_autofree bool *intact = g_new(bool, stream->frame_count);
    int lost_frames = stream->frame_count - darn_open_find_intact(stream, arrived, intact);
    double seconds = stream->frame_count / darn_video_format_fps(&stream->format);
    return json_pack("{sf sf sI sI}", "frame_loss_pct", 100.0 * lost_frames / stream->frame_count,
                     "wire_kbps", (double)link->sent_bytes * 8 / 1000 / seconds, "packets",
                     (json_int_t)link->sent_packets, "lost_packets",
                     (json_int_t)link->lost_packets + link->overflowed_packets);
}

/* A new object, or NULL. */
static json_t *play(const open_request *request, const darn_clip *clip,
                    const darn_open_stream *stream, darn_progress progress, GError **error)
{
    g_autofree bool *arrived = g_new(bool, stream->packet_count);
    darn_link_stats link;
    if (!darn_open_transmit(stream, &request->link, arrived, &link, error))
        return NULL;
    g_autoptr(GPtrArray) shown = darn_open_decode(stream, arrived, error);
    if (!shown || (request->output && !write_video(request->output, &clip->format, shown, error)))
        return NULL;
    json_t *result = score_pictures(clip, shown, progress);
    json_object_update_new(result, count_losses(stream, arrived, &link));
    json_object_set_new(result, "settings", darn_options_to_json(groups + 1, request));
    return result;
}

static bool run(const void *data, char **operands G_GNUC_UNUSED, GError **error)
{
    open_request request = *(const open_request *)data;
    if (request.coding.qp > 0)
        request.coding.bitrate_bps = 0;
    if (!darn_open_parse_pattern(&request.coding, request.pattern, error) ||
        !check(&request, error))
        return false;
    darn_progress_line line = darn_progress_line_start();
    darn_progress whole = darn_progress_line_follow(&line);
    request.coding.progress = darn_progress_between(whole, 0, CODING_SHARE);
    g_autoptr(darn_clip) clip = darn_clip_load(request.input, request.shape, request.frames, error);
    g_autoptr(darn_open_stream) stream =
        clip ? darn_open_encode(clip, &request.coding, error) : NULL;
    darn_progress scoring = darn_progress_between(whole, CODING_SHARE, 1);
    json_t *result = stream ? play(&request, clip, stream, scoring, error) : NULL;
    darn_progress_line_erase(&line);
    return result && darn_print_result(result, request.json, error);
}

static void set_defaults(void *data)
{
    *(open_request *)data = (open_request){
        .input = "test",
        .pattern = "ibbp",
        .frames = 300,
        .coding.bitrate_bps = 500000,
        .link = darn_link_defaults(),
    };
}

const darn_command darn_lab_open_command = {
    .name = "lab open",
    .summary = "send a clip with B frames and no repair over a modelled link",
    .description = "Codes the clip once with x264 in a fixed GOP pattern, and decodes whatever "
                   "arrives with libavcodec. There is no feedback and no deadline.",
    .examples = "darn lab open --input talk.mp4 --pattern pyramid --bitrate 500k --loss 1%\n"
                "darn lab open --pattern 9,3 --qp 30 --rate 400k --output shown.mkv --json",
    .groups = groups,
    .settings_size = sizeof(open_request),
    .set_defaults = set_defaults,
    .run = run,
};

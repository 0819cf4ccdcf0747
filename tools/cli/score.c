/* darn score */
#include <inttypes.h>
#include <math.h>
#include <stdio.h>

#include "common/quality/score.h"
#include "tools/cli/commands.h"
#include "tools/cli/input_options.h"
#include "tools/cli/output.h"
#include "tools/cli/progress_line.h"
#include "tools/media/source.h"
#include "tools/stats/figure_json.h"

typedef struct {
    bool json;
    darn_shape_text shape;
} score_request;

typedef struct {
    const char *name;
    darn_source *source;
    darn_picture *picture; /* the one last read; NULL at the end */
    int64_t frames;
} video;

static const darn_option options[] = {
    {"json", DARN_OPTION_FLAG, offsetof(score_request, json), .help = "print the scores as JSON"},
    {0},
};

static const darn_option_group groups[] = {
    {"Options", options, 0},
    DARN_SHAPE_GROUP(offsetof(score_request, shape)),
    {0},
};

static bool open_video(video *input, darn_shape_text shape, GError **error)
{
    input->source = darn_source_open(input->name, &(darn_source_options){.shape = shape}, error);
    return input->source != NULL;
}

static void close_video(video *input)
{
    darn_picture_unref(input->picture);
    darn_source_close(input->source);
}

static bool advance(video *input, GError **error)
{
    darn_picture_unref(input->picture);
    darn_source_result result = darn_source_read(input->source, &input->picture, error);
    input->frames += result == DARN_SOURCE_PICTURE;
    return result != DARN_SOURCE_ERROR;
}

static bool check_comparable(const video *reference, const video *test, GError **error)
{
    const darn_video_format *a = darn_source_format(reference->source);
    const darn_video_format *b = darn_source_format(test->source);
    if (a->width != b->width || a->height != b->height)
        return darn_fail(error, "\"%s\" is %dx%d but \"%s\" is %dx%d; scale one to match the other",
                         reference->name, a->width, a->height, test->name, b->width, b->height);
    if (fabs(darn_video_format_fps(a) - darn_video_format_fps(b)) > DARN_SAME_RATE_FPS)
        darn_print_message("the frame rates differ (%.5g and %.5g); frames are paired in order",
                           darn_video_format_fps(a), darn_video_format_fps(b));
    if (a->colour.full_range != b->colour.full_range)
        darn_print_message("only \"%s\" is full range; samples are compared as they are",
                           a->colour.full_range ? reference->name : test->name);
    return true;
}

/* Goes no further than one frame into the longer video, which may be a pipe that never ends. */
static bool compare(darn_score *score, video *reference, video *test, GError **error)
{
    darn_duration lengths[] = {darn_source_length(reference->source),
                               darn_source_length(test->source)};
    darn_duration length =
        lengths[0] && lengths[1] ? MIN(lengths[0], lengths[1]) : MAX(lengths[0], lengths[1]);
    double frames =
        darn_seconds(length) * darn_video_format_fps(darn_source_format(reference->source));
    darn_progress_line line = darn_progress_line_start();
    bool is_read;
    while ((is_read = advance(reference, error) && advance(test, error)) && reference->picture &&
           test->picture) {
        darn_score_add(score, reference->picture, test->picture);
        darn_progress_reach(darn_progress_line_follow(&line), (double)reference->frames, frames);
    }
    darn_progress_line_erase(&line);
    return is_read;
}

static void warn_about(const video *input, const video *other)
{
    const char *warning = darn_source_warning(input->source);
    if (warning)
        darn_print_message("%s", warning);
    if (input->frames < other->frames)
        darn_print_message("\"%s\" ends after %" PRId64 " frames; the rest of \"%s\" is not scored",
                           input->name, input->frames, other->name);
}

static bool print_summary(darn_score_summary summary, bool json, GError **error)
{
    if (json)
        return darn_print_json(darn_score_to_json(&summary), error);
    printf("frames        %" PRId64 "\n", summary.frames);
    printf("psnr_mean     %.2f dB\n", summary.psnr_mean);
    printf("psnr_p5       %.2f dB\n", summary.psnr_p5);
    printf("psnr_overall  %.2f dB\n", summary.psnr_overall);
    printf("ssim_mean     %.4f\n", summary.ssim_mean);
    if (isnan(summary.vqm))
        printf("vqm           none: it needs 0.2 s of pictures of at least 20x20\n");
    else
        printf("vqm           %.4f\n", summary.vqm);
    return true;
}

static bool score_videos(const score_request *request, video *reference, video *test,
                         GError **error)
{
    if (!open_video(reference, request->shape, error) || !open_video(test, request->shape, error) ||
        !check_comparable(reference, test, error))
        return false;
    g_autoptr(darn_score) score =
        darn_score_new(darn_source_format(reference->source), DARN_METRIC_ALL);
    if (!compare(score, reference, test, error))
        return false;
    warn_about(reference, test);
    warn_about(test, reference);
    return print_summary(darn_score_summarise(score), request->json, error);
}

static bool run(const void *settings, char **operands, GError **error)
{
    video reference = {.name = operands[0]};
    video test = {.name = operands[1]};
    if (g_str_equal(reference.name, "-") && g_str_equal(test.name, "-"))
        return darn_refuse(error, "only one of the videos can come from standard input");
    bool succeeded = score_videos(settings, &reference, &test, error);
    close_video(&reference);
    close_video(&test);
    return succeeded;
}

const darn_command darn_score_command = {
    .name = "score",
    .operands = "REF TEST",
    .summary = "measure the quality of a video against its source",
    .description =
        "Compares TEST with REF, frame by frame. Each is a video "
        "file, - for y4m on standard input, or test for the built-in scene. psnr_mean "
        "is the mean of each frame's luma PSNR, where an identical frame counts as 100 dB, "
        "and psnr_p5 is their 5th percentile. psnr_overall is the PSNR of the mean "
        "squared error, which is what FFmpeg's psnr filter prints at the end. "
        "vqm is the General Model of Pinson and Wolf, without calibration: 0 is unimpaired and "
        "about 1 is very bad.",
    .examples = "darn score talk.mp4 received.y4m\n"
                "darn score foreman.yuv shown.mkv --size 352x288 --fps 30\n"
                "darn score test received.mkv --json",
    .groups = groups,
    .settings_size = sizeof(score_request),
    .run = run,
};

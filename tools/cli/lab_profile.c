/* darn lab profile */
#include "tools/cli/commands.h"
#include "tools/cli/input_options.h"
#include "tools/cli/progress_line.h"
#include "tools/cli/table.h"
#include "tools/lab/link.h"
#include "tools/lab/profile_measure.h"
#include "tools/lab/profile_validate.h"
#include "tools/media/sink.h"

typedef struct {
    darn_profile_clip clip;
    const char *output;
    bool validate;
    bool json;
} profile_settings;

#define FIELD(name) offsetof(profile_settings, name)

static const darn_option options[] = {
    {"bitrate", DARN_OPTION_RATE, FIELD(clip.bitrate_bps), "RATE",
     .help = "the rate to code at, headers included", .minimum = 1},
    {"duration", DARN_OPTION_TIME, FIELD(clip.duration), "SECONDS",
     .help = "use at most this much of the clip", .unit = DARN_SECOND, .minimum = 2 * DARN_SECOND},
    {"output", DARN_OPTION_STRING, FIELD(output), "FILE",
     .help = "write the profile, for darn model rps --profile"},
    {"validate", DARN_OPTION_FLAG, FIELD(validate),
     .help = "also compare the models with 24 runs on lossy links"},
    {"seed", DARN_OPTION_INTEGER, FIELD(clip.seed), "N", .help = "chooses those runs' losses"},
    {"json", DARN_OPTION_FLAG, FIELD(json), .help = "print the result as JSON"},
    {0},
};

static const darn_option_group groups[] = {
    {"Options", options, 0},
    DARN_SHAPE_GROUP(FIELD(clip.shape)),
    {0},
};

static void add_row(json_t *rows, const char *name, double vqm, double psnr)
{
    json_array_append_new(
        rows, json_pack("{ssso?sf}", "quality", name, "1-vqm", json_real(vqm), "psnr", psnr));
}

static json_t *tabulate(const darn_profile *profile)
{
    const darn_profile_curve *vqm = &profile->curves[DARN_PROFILE_VQM];
    const darn_profile_curve *psnr = &profile->curves[DARN_PROFILE_PSNR];
    json_t *rows = json_array();
    add_row(rows, "U0 (intra)", vqm->intra, psnr->intra);
    for (int i = 0; i < DARN_PROFILE_DISTANCES; i++) {
        g_autofree char *name = g_strdup_printf("U%d", i + 1);
        add_row(rows, name, vqm->inter[i], psnr->inter[i]);
    }
    add_row(rows, "U' (concealed)", vqm->concealed, psnr->concealed);
    return json_pack("{sosf}", "qualities", rows, "packets_per_gob", profile->packets_per_gob);
}

/* A new object, or NULL. */
static json_t *measure(const profile_settings *settings, darn_profile_clip clip,
                       darn_progress progress, GError **error)
{
    double share = settings->validate ? DARN_PROFILE_MEASURE_SHARE : 1;
    clip.progress = darn_progress_between(progress, 0, share);
    darn_profile profile;
    if (!darn_profile_measure(&clip, &profile, error) ||
        (settings->output && !darn_profile_write(&profile, settings->output, error)))
        return NULL;
    json_auto_t *result = settings->json ? darn_profile_to_json(&profile) : tabulate(&profile);
    if (settings->validate) {
        clip.progress = darn_progress_between(progress, share, 1);
        json_t *validation = darn_profile_validate(&clip, &profile, error);
        if (!validation)
            return NULL;
        json_object_update_new(result, validation);
    }
    return json_incref(result);
}

static bool run(const void *data, char **operands, GError **error)
{
    const profile_settings *settings = data;
    darn_profile_clip clip = settings->clip;
    clip.input = operands[0];
    if (!g_strcmp0(settings->output, "-"))
        return darn_refuse(error, "give --output a file; --json prints the profile");
    if (settings->output && darn_sink_would_replace(settings->output, clip.input))
        return darn_refuse(error, "writing \"%s\" would replace the clip; choose another name",
                           settings->output);

    darn_coding coding = darn_coding_defaults();
    coding.bitrate_bps = clip.bitrate_bps;
    if (!darn_coding_check(&coding, error))
        return false;
    darn_progress_line line = darn_progress_line_start();
    json_t *result = measure(settings, clip, darn_progress_line_follow(&line), error);
    darn_progress_line_erase(&line);
    return result && darn_print_result(result, settings->json, error);
}

static void set_defaults(void *data)
{
    profile_settings *settings = data;
    settings->clip = (darn_profile_clip){.duration = 10 * DARN_SECOND,
                                         .bitrate_bps = darn_coding_defaults().bitrate_bps,
                                         .seed = darn_link_defaults().seed};
}

const darn_command darn_lab_profile_command = {
    .name = "lab profile",
    .operands = "CLIP",
    .summary = "measure what reference distance and loss cost a clip",
    .description = "Finds the qualities that the RPS models take, as 1 - VQM and as PSNR: U0 for "
                   "intra coding, Ur at reference distance r, and U' for a concealed frame. CLIP "
                   "is a video file, or test.",
    .examples = "darn lab profile talk.mp4 --bitrate 500k -o talk.json\n"
                "darn lab profile test --duration 4 --validate",
    .groups = groups,
    .settings_size = sizeof(profile_settings),
    .set_defaults = set_defaults,
    .run = run,
};

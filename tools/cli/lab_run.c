/* darn lab run */
#include "tools/cli/lab_run.h"

#include <stdio.h>

#include "tools/cli/commands.h"
#include "tools/cli/input_options.h"
#include "tools/cli/link_options.h"
#include "tools/cli/output.h"
#include "tools/cli/progress_line.h"
#include "tools/cli/table.h"
#include "tools/lab/sweep_file.h"
#include "tools/options/coding_options.h"
#include "tools/options/playout_options.h"
#include "tools/options/scheme.h"

#define FIELD(name) offsetof(darn_run_settings, name)

const darn_option darn_run_options[] = {
    {"input", DARN_OPTION_STRING, FIELD(experiment.input), "FILE",
     .help = "a video file, - for y4m on standard input, or test"},
    {"scheme", DARN_OPTION_STRING, FIELD(scheme), "NAME",
     .help = "one way to repair, with the others off: " DARN_SCHEME_HELP},
    {"audio-input", DARN_OPTION_STRING, FIELD(experiment.simulation.audio_input), "FILE",
     .help = "send this file's sound, or test, within the same rate"},
    {"duration", DARN_OPTION_TIME, FIELD(experiment.duration), "SECONDS",
     .help = "loop or cut the input to this length", .unit = DARN_SECOND, .minimum = 1},
    {"flows", DARN_OPTION_INTEGER, FIELD(experiment.flows), "N",
     .help = "run this many calls through one bottleneck", .minimum = 1, .maximum = DARN_MAX_FLOWS},
    {"also", DARN_OPTION_STRING, FIELD(experiment.also), "FILE",
     .help = "the input of the further calls; alone, it adds one"},
    DARN_ON_DAMAGE_OPTION(FIELD(experiment.simulation.on_damage)),
    DARN_LATENCY_OPTION(FIELD(experiment.simulation.latency)),
    {"compat", DARN_OPTION_FLAG, FIELD(experiment.simulation.compat),
     .help = "send one ordinary RTP stream, as to a standard player"},
    {"psnr-only", DARN_OPTION_FLAG, FIELD(psnr_only), .help = "leave out the slower metrics"},
    {0},
};

static const darn_option output_options[] = {
    {"json", DARN_OPTION_FLAG, FIELD(json), .help = "print the result as JSON"},
    {"json-line", DARN_OPTION_FLAG, FIELD(json_line),
     .help = "print it as JSON on one line, as a sweep does"},
    {"output", DARN_OPTION_STRING, FIELD(experiment.recordings.video), "FILE",
     .help = "write what is on screen at each deadline as .y4m, .mp4 or .mkv"},
    DARN_OVERLAY_OPTION(FIELD(experiment.recordings.overlay)),
    {"pcap", DARN_OPTION_STRING, FIELD(experiment.recordings.pcap), "FILE",
     .help = "write every datagram sent, in the clear"},
    {"stats", DARN_OPTION_STRING, FIELD(experiment.recordings.stats), "FILE",
     .help = "write each frame and decision as JSON Lines"},
    {"dump-h264", DARN_OPTION_STRING, FIELD(experiment.recordings.h264), "FILE",
     .help = "write the H.264 stream as sent; needs one GOB"},
    {0},
};

/* The groups that decide the result come last, so that they are a list by themselves. */
static const darn_option_group groups[] = {
    {"Output", output_options, 0},
    {"Run", darn_run_options, 0},
    DARN_SHAPE_GROUP(FIELD(experiment.shape)),
    {"Coding", darn_coding_options, FIELD(experiment.simulation.coding)},
    {"Link", darn_link_options, FIELD(experiment.simulation.link)},
    {0},
};

/* A table has room for only a few of each flow's figures. */
static json_t *flow_to_json(const darn_simulation_result *result, bool whole)
{
    static const char *const columns[] = {"psnr_mean", "vqm", "damaged_pct", "wire_kbps",
                                          "lost_packets"};
    json_t *all = darn_result_to_json(result);
    if (whole)
        return all;
    json_t *row = json_object();
    for (size_t i = 0; i < G_N_ELEMENTS(columns); i++)
        json_object_set(row, columns[i], json_object_get(all, columns[i]));
    json_decref(all);
    return row;
}

bool darn_run_settings_resolve(darn_run_settings *settings, char **caveat, GError **error)
{
    darn_simulation_settings *simulation = &settings->experiment.simulation;
    if (!settings->scheme) {
        *caveat = simulation->compat ? NULL : g_strdup(darn_coding_caveat(&simulation->coding));
        return true;
    }
    darn_scheme scheme;
    if (!darn_scheme_parse(&scheme, settings->scheme, error))
        return false;
    darn_scheme_apply(&scheme, &simulation->coding, caveat);
    settings->scheme = scheme.name;
    return true;
}

json_t *darn_run_settings_to_json(const darn_run_settings *settings)
{
    return darn_options_to_json(groups + 1, settings);
}

json_t *darn_run_defaults_to_json(void)
{
    darn_run_settings defaults = {0};
    darn_lab_run_command.set_defaults(&defaults);
    return darn_run_settings_to_json(&defaults);
}

static bool simulate(const darn_run_settings *settings, darn_simulation_result *results,
                     GError **error)
{
    darn_experiment experiment = settings->experiment;
    if (!g_strcmp0(experiment.recordings.video, "-"))
        return darn_refuse(error, "the result goes to standard output; give --output a file");
    if (settings->psnr_only)
        experiment.simulation.metrics = DARN_METRIC_PSNR;
    darn_progress_line line = darn_progress_line_start();
    /* A sweep takes whatever its runs say for warnings. */
    if (!settings->json_line)
        experiment.progress = darn_progress_line_follow(&line);
    g_autofree char *warning = NULL;
    bool has_run = darn_experiment_run(&experiment, results, &warning, error);
    darn_progress_line_erase(&line);
    if (has_run && warning)
        darn_print_message("%s", warning);
    return has_run;
}

static bool run(const void *data, char **operands G_GNUC_UNUSED, GError **error)
{
    darn_run_settings resolved = *(const darn_run_settings *)data;
    const darn_run_settings *settings = &resolved;
    g_autofree char *caveat = NULL;
    if (!darn_run_settings_resolve(&resolved, &caveat, error))
        return false;
    if (caveat)
        darn_print_message("%s", caveat);
    darn_simulation_result results[DARN_MAX_FLOWS] = {0};
    if (!simulate(settings, results, error))
        return false;
    if (results[0].sender.reference_failures > 0)
        darn_print_message(DARN_REFERENCE_FAILURE_WARNING);

    json_t *object = darn_result_to_json(&results[0]);
    int count = darn_experiment_count_flows(&settings->experiment);
    if (count > 1) {
        json_t *flows = json_array();
        for (int i = 0; i < count; i++)
            json_array_append_new(flows,
                                  flow_to_json(&results[i], settings->json || settings->json_line));
        json_object_set_new(object, "flows", flows);
    }
    json_object_set_new(object, "settings", darn_run_settings_to_json(settings));
    if (!settings->json_line)
        return darn_print_result(object, settings->json, error);
    g_autofree char *line = darn_sweep_format(object);
    json_decref(object);
    puts(line);
    return true;
}

static void set_defaults(void *data)
{
    darn_run_settings *settings = data;
    settings->experiment.input = "test";
    settings->experiment.simulation = darn_simulation_defaults();
}

const darn_command darn_lab_run_command = {
    .name = "lab run",
    .summary = "send a clip over a modelled link, and measure what is shown",
    .description = "Runs the real sender and receiver on a virtual clock, faster than real time. "
                   "The same settings and seed give the same result.",
    .examples = "darn lab run --input talk.mp4 --bitrate 500k --loss 5% --rtt 200\n"
                "darn lab run --scheme none --loss 2% --burst 3 --output shown.mkv --json",
    .groups = groups,
    .settings_size = sizeof(darn_run_settings),
    .set_defaults = set_defaults,
    .run = run,
};

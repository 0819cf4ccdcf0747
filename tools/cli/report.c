/* darn report */
#include "tools/cli/commands.h"
#include "tools/cli/endpoint.h"
#include "tools/cli/lab_run.h"
#include "tools/cli/output.h"
#include "tools/cli/report_figure.h"
#include "tools/cli/report_filter.h"
#include "tools/report/page.h"
#include "tools/report/results.h"

typedef struct {
    const char *output;
    const char *where;     /* the last one */
    GPtrArray *conditions; /* all of them, or NULL */
    darn_figure_request figure;
    const char *figure_flag; /* one that was given, or NULL */
} report_request;

static const darn_option options[] = {
    {"output", DARN_OPTION_STRING, offsetof(report_request, output), "FILE",
     .help =
         "a page ending in .html, or - for standard output; or a figure ending in .pdf or .svg"},
    {"where", DARN_OPTION_STRING, offsetof(report_request, where), "FLAG=VALUES",
     .help = "draw only the runs with one of these values, as in rtt=100,200; may be repeated"},
    {0},
};

static const darn_option_group groups[] = {
    {"Options", options, 0},
    {"Figure", darn_figure_options, offsetof(report_request, figure)},
    {0},
};

static bool take_option(void *settings, const char *name, const char *text, GError **error)
{
    report_request *request = settings;
    if (!darn_options_set(groups, request, name, text, error))
        return false;
    const darn_option *for_figure = darn_options_find(groups + 1, name, NULL);
    if (for_figure)
        request->figure_flag = for_figure->name;
    if (g_str_equal(name, "where")) {
        if (!request->conditions)
            request->conditions = g_ptr_array_new();
        g_ptr_array_add(request->conditions, (char *)request->where);
    }
    return true;
}

static void clear_settings(void *settings)
{
    report_request *request = settings;
    g_clear_pointer(&request->conditions, g_ptr_array_unref);
}

static bool check_output(const report_request *request, GError **error)
{
    if (darn_figure_is_path(request->output))
        return true;
    if (request->figure_flag)
        return darn_refuse(error,
                           "--%s is for a figure; give --output a name ending in .pdf or .svg",
                           request->figure_flag);
    if (darn_page_check_path(request->output, error))
        return true;
    if (g_error_matches(*error, DARN_ERROR, DARN_ERROR_USAGE))
        darn_append_error(error, "; a figure needs .pdf or .svg");
    return false;
}

static bool add_file(json_t *results, const char *path, const char *output, GError **error)
{
    /* In full, so that a file called "test" is not taken for the built-in scene. */
    g_autofree char *input =
        g_canonicalize_filename(g_str_equal(path, "-") ? "/dev/stdin" : path, NULL);
    g_autofree char *warning = NULL;
    if (!darn_endpoint_check_apart("output", output, "input", input, error) ||
        !darn_results_read(results, path, &warning, error))
        return false;
    if (warning)
        darn_print_message("%s", warning);
    return true;
}

static bool run(const void *data, char **operands, GError **error)
{
    const report_request *request = data;
    if (!check_output(request, error))
        return false;
    json_auto_t *results = darn_results_new();
    for (char **path = operands; *path; path++) {
        if (!add_file(results, *path, request->output, error))
            return false;
    }
    json_auto_t *defaults = darn_run_defaults_to_json();
    darn_results_align_settings(results, defaults);
    for (unsigned i = 0; request->conditions && i < request->conditions->len; i++) {
        if (!darn_filter_runs(json_object_get(results, "runs"), request->conditions->pdata[i],
                              error))
            return false;
    }
    if (darn_figure_is_path(request->output)
            ? !darn_figure_write(&request->figure, results, request->output, error)
            : !darn_page_write(results, request->output, error))
        return false;
    if (!g_str_equal(request->output, "-"))
        darn_print_message("wrote %s", request->output);
    return true;
}

static void set_defaults(void *data)
{
    *(report_request *)data =
        (report_request){.output = "report.html", .figure = darn_figure_defaults()};
}

const darn_command darn_report_command = {
    .name = "report",
    .operands = "RESULTS...",
    .summary = "draw results as a web page, or as a figure for a paper",
    .description =
        "Reads the JSON or CSV of lab sweep, the --json of lab run and lab paper, and any "
        "--stats file; - is standard input. A page has every chart, and needs no "
        "network. A figure is one chart, with 95% intervals over the seeds.",
    .examples = "darn report sweep.jsonl -o sweep.html\n"
                "darn report sweep.csv --x loss --y psnr_p5 --where rtt=200 -o figure.pdf\n"
                "darn report sent.jsonl received.jsonl -o call.html",
    .groups = groups,
    .settings_size = sizeof(report_request),
    .set_defaults = set_defaults,
    .take_option = take_option,
    .clear_settings = clear_settings,
    .run = run,
};

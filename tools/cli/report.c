/* darn report */
#include "tools/cli/commands.h"
#include "tools/cli/endpoint.h"
#include "tools/cli/lab_run.h"
#include "tools/cli/output.h"
#include "tools/report/page.h"
#include "tools/report/results.h"

typedef struct {
    const char *output;
} report_request;

static const darn_option options[] = {
    {"output", DARN_OPTION_STRING, offsetof(report_request, output), "FILE",
     .help = "the page to write, or - for standard output"},
    {0},
};

static const darn_option_group groups[] = {{"Options", options, 0}, {0}};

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
    if (!darn_page_check_path(request->output, error))
        return false;
    json_auto_t *results = darn_results_new();
    for (char **path = operands; *path; path++) {
        if (!add_file(results, *path, request->output, error))
            return false;
    }
    json_auto_t *defaults = darn_run_defaults_to_json();
    darn_results_align_settings(results, defaults);
    if (!darn_page_write(results, request->output, error))
        return false;
    if (!g_str_equal(request->output, "-"))
        darn_print_message("wrote %s", request->output);
    return true;
}

static void set_defaults(void *data)
{
    ((report_request *)data)->output = "report.html";
}

const darn_command darn_report_command = {
    .name = "report",
    .operands = "RESULTS...",
    .summary = "draw results as one web page",
    .description = "Reads what lab sweep writes, the --json of lab run and lab paper, and any "
                   "--stats file; - is standard input. The page needs no network, and each of its "
                   "charts can be saved as SVG.",
    .examples = "darn report sweep.jsonl -o sweep.html\n"
                "darn report sent.jsonl received.jsonl -o call.html",
    .groups = groups,
    .settings_size = sizeof(report_request),
    .set_defaults = set_defaults,
    .run = run,
};

/* darn lab paper */
#include "tools/cli/commands.h"
#include "tools/cli/progress_line.h"
#include "tools/cli/table.h"
#include "tools/lab/paper/paper.h"
#include "tools/report/page.h"
#include "tools/report/results.h"

typedef struct {
    const char *clips;
    bool quick;
    bool json;
    const char *output;
} paper_request;

static const darn_option options[] = {
    {"clips", DARN_OPTION_STRING, offsetof(paper_request, clips), "DIR",
     .help = "a directory of videos, in place of the built-in scene"},
    {"quick", DARN_OPTION_FLAG, offsetof(paper_request, quick),
     .help = "use few frames and trials, for a first look"},
    {"json", DARN_OPTION_FLAG, offsetof(paper_request, json), .help = "print the tables as JSON"},
    {"output", DARN_OPTION_STRING, offsetof(paper_request, output), "FILE",
     .help = "also write the tables and their charts as a web page"},
    {0},
};

static const darn_option_group groups[] = {{"Options", options, 0}, {0}};

static json_t *list_papers(void)
{
    json_t *rows = json_array();
    for (const darn_paper *paper = darn_papers; paper->name; paper++)
        json_array_append_new(rows,
                              json_pack("{ss ss}", "name", paper->name, "title", paper->title));
    return json_pack("{si so}", "version", DARN_PAPER_VERSION, "experiments", rows);
}

/* The tables are printed even if the page fails, as they may have taken minutes. */
static bool publish(const paper_request *request, json_t *result, GError **error)
{
    json_auto_t *results = darn_results_new();
    darn_results_add_paper(results, result);
    return darn_print_result(result, request->json, error) &&
           (!request->output || darn_page_write(results, request->output, error));
}

static bool check_output(const char *output, const char *name, GError **error)
{
    if (g_str_equal(name, "list"))
        return darn_refuse(error, "--output needs the name of an experiment");
    if (g_str_equal(output, "-"))
        return darn_refuse(error, "the tables go to standard output; give --output a file");
    return darn_page_check_path(output, error);
}

static bool run(const void *data, char **operands, GError **error)
{
    const paper_request *request = data;
    if (request->output && !check_output(request->output, operands[0], error))
        return false;
    if (g_str_equal(operands[0], "list"))
        return darn_print_result(list_papers(), request->json, error);
    const darn_paper *paper = darn_paper_find(operands[0], error);
    g_autoptr(darn_clips) clips = paper ? darn_clips_open(request->clips, error) : NULL;
    if (!clips)
        return false;
    darn_progress_line line = darn_progress_line_start();
    json_t *result =
        darn_paper_run(paper, clips, request->quick, darn_progress_line_follow(&line), error);
    darn_progress_line_erase(&line);
    return result && publish(request, result, error);
}

const darn_command darn_lab_paper_command = {
    .name = "lab paper",
    .operands = "NAME",
    .summary = "repeat a paper's experiment, beside its published figures",
    .description = "`darn lab paper list` names the experiments. Each takes the clips that its "
                   "paper used if DIR has them, and others if not. Every run is seeded.",
    .examples = "darn lab paper list\n"
                "darn lab paper pet --clips clips -o pet.html",
    .groups = groups,
    .settings_size = sizeof(paper_request),
    .run = run,
};

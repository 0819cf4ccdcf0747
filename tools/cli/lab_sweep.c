/* darn lab sweep */
#include <stdio.h>
#include <string.h>

#include "tools/cli/commands.h"
#include "tools/cli/input_options.h"
#include "tools/cli/lab_sweep_grid.h"
#include "tools/cli/link_options.h"
#include "tools/cli/output.h"
#include "tools/cli/progress_line.h"
#include "tools/lab/paper/clips.h"
#include "tools/lab/sweep_csv.h"
#include "tools/lab/sweep_file.h"
#include "tools/lab/sweep_pool.h"
#include "tools/options/coding_options.h"

/* This stays the same program even if its file is rebuilt during a sweep. */
#define OWN_PROGRAM "/proc/self/exe"

typedef struct {
    darn_run_settings defaults; /* for help */
    darn_grid grid;
    const char *clips;
    const char *output;
    int seeds;
    int jobs;
    bool csv;
    bool print_jobs;
} sweep_request;

typedef struct {
    const sweep_request *request;
    const char *output;    /* NULL for standard output */
    darn_sweep_file *file; /* likewise */
    GPtrArray *unprinted;  /* lines that wait to become CSV on standard output */
    GPtrArray *commands;   /* of GStrv: the runs still to do */
    GHashTable *said;
    unsigned kept; /* runs that the file already had */
    unsigned ended;
    unsigned succeeded;
    unsigned refused;
    unsigned failed;
    darn_progress_line progress;
} sweep_state;

#define FIELD(name) offsetof(sweep_request, name)

static const darn_option options[] = {
    {"clips", DARN_OPTION_STRING, FIELD(clips), "DIR",
     .help = "add every video in DIR as an input"},
    {"seeds", DARN_OPTION_INTEGER, FIELD(seeds), "N", .help = "run everything with seeds 1 to N",
     .minimum = 1, .maximum = DARN_GRID_MAX_RUNS},
    {"output", DARN_OPTION_STRING, FIELD(output), "FILE",
     .help = "add the results to FILE, leaving out the runs that it already has"},
    {"csv", DARN_OPTION_FLAG, FIELD(csv),
     .help = "write a table at the end; with --output, results gather in FILE.jsonl"},
    {"jobs", DARN_OPTION_INTEGER, FIELD(jobs), "N",
     .help = "runs at a time, if not one for each core", .minimum = 1, .maximum = 4096},
    {"print-jobs", DARN_OPTION_FLAG, FIELD(print_jobs),
     .help = "print a shell command for each run, and run none"},
    {0},
};

static const darn_option_group groups[] = {
    {"Sweep", options, 0},
    {"Run", darn_run_options, FIELD(defaults)},
    DARN_SHAPE_GROUP(FIELD(defaults.experiment.shape)),
    {"Coding", darn_coding_options, FIELD(defaults.experiment.simulation.coding)},
    {"Link", darn_link_options, FIELD(defaults.experiment.simulation.link)},
    {0},
};

static void set_defaults(void *settings)
{
    sweep_request *request = settings;
    darn_lab_run_command.set_defaults(&request->defaults);
}

static bool add_clips(darn_grid *grid, const char *directory, GError **error)
{
    g_autoptr(darn_clips) clips = darn_clips_open(directory, error);
    for (int i = 0; clips && i < darn_clips_count(clips); i++) {
        if (!darn_grid_add(grid, "input", darn_clips_source(clips, i), error))
            return false;
    }
    return clips != NULL;
}

static bool add_seeds(darn_grid *grid, int count, GError **error)
{
    for (int seed = 1; seed <= count; seed++) {
        g_autofree char *text = g_strdup_printf("%d", seed);
        if (!darn_grid_add(grid, "seed", text, error))
            return false;
    }
    return true;
}

static bool take_option(void *settings, const char *name, const char *text, GError **error)
{
    static const darn_option_group own[] = {{NULL, options, 0}, {0}};
    sweep_request *request = settings;
    bool is_seeds = g_str_equal(name, "seeds");
    if ((is_seeds && darn_grid_has(&request->grid, "seed")) ||
        (g_str_equal(name, "seed") && request->seeds > 0))
        return darn_refuse(error, "give either --seeds N once, or a list such as --seed 1,2,3");
    if (!darn_options_find(own, name, NULL))
        return darn_grid_add_list(&request->grid, name, text, error);
    if (!darn_options_set(own, request, name, text, error))
        return false;
    if (is_seeds)
        return add_seeds(&request->grid, request->seeds, error);
    return !g_str_equal(name, "clips") || add_clips(&request->grid, request->clips, error);
}

static void clear_settings(void *settings)
{
    sweep_request *request = settings;
    darn_grid_clear(&request->grid);
}

static void sweep_state_clear(sweep_state *sweep)
{
    darn_sweep_file_close(sweep->file);
    g_ptr_array_unref(sweep->unprinted);
    g_ptr_array_unref(sweep->commands);
    g_hash_table_unref(sweep->said);
}
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(sweep_state, sweep_state_clear)

static void say_once(sweep_state *sweep, const char *lead, const char *message)
{
    static const char speaker[] = "darn lab run: ";
    if (g_str_has_prefix(message, speaker))
        message += strlen(speaker);
    if (!g_hash_table_add(sweep->said, g_strdup(message)))
        return;
    darn_progress_line_erase(&sweep->progress);
    darn_print_message("%s: %s", lead, message);
}

static bool open_file(sweep_state *sweep, GError **error)
{
    if (!sweep->output)
        return true;
    bool csv = sweep->request->csv;
    g_autofree char *path = g_strconcat(sweep->output, csv ? ".jsonl" : "", NULL);
    if (csv && g_file_test(sweep->output, G_FILE_TEST_EXISTS) &&
        !g_file_test(path, G_FILE_TEST_EXISTS))
        return darn_fail(error,
                         "\"%s\" exists, but \"%s\" to resume it from does not; name another file",
                         sweep->output, path);
    json_auto_t *defaults = darn_run_defaults_to_json();
    sweep->file = darn_sweep_file_open(path, defaults, error);
    return sweep->file != NULL;
}

/* Leaves out what is refused, what is done, and what is another spelling of an earlier run. */
static void plan(sweep_state *sweep)
{
    const darn_grid *grid = &sweep->request->grid;
    g_autoptr(GHashTable) seen = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    for (int64_t i = 0; i < darn_grid_count(grid); i++) {
        g_autoptr(GStrvBuilder) words = g_strv_builder_new();
        g_strv_builder_add_many(words, OWN_PROGRAM, "lab", "run", "--json-line", NULL);
        darn_run_settings settings = darn_grid_get(grid, i, words);
        json_auto_t *record = darn_run_settings_to_json(&settings);
        g_autofree char *key = darn_sweep_key(record);
        g_autoptr(GError) refusal = NULL;
        if (!g_hash_table_add(seen, g_strdup(key)))
            continue;
        if (!darn_experiment_check(&settings.experiment, &refusal)) {
            sweep->refused++;
            say_once(sweep, "skipping", refusal->message);
        } else if (sweep->file && darn_sweep_file_has(sweep->file, key)) {
            sweep->kept++;
        } else {
            g_ptr_array_add(sweep->commands, g_strv_builder_end(words));
        }
    }
}

static char *quote(const char *word)
{
    bool plain = g_regex_match_simple("^[-A-Za-z0-9_=%.,:/]+\\z", word, G_REGEX_RAW, 0);
    return plain ? g_strdup(word) : g_shell_quote(word);
}

static bool print_jobs(const sweep_state *sweep, GError **error)
{
    g_autofree char *program = g_file_read_link(OWN_PROGRAM, error);
    if (!program)
        return false;
    g_autoptr(GString) script = g_string_new(NULL);
    for (unsigned i = 0; i < sweep->commands->len; i++) {
        char **words = sweep->commands->pdata[i];
        for (char **word = words; *word; word++) {
            g_autofree char *quoted = quote(word == words ? program : *word);
            if (strchr(quoted, '\n'))
                return darn_refuse(error, "a job must fit on one line; rename the file in %s",
                                   quoted);
            g_string_append_printf(script, "%s%c", quoted, word[1] ? ' ' : '\n');
        }
    }
    fputs(script->str, stdout);
    return true;
}

static void report_progress(sweep_state *sweep)
{
    unsigned total = sweep->commands->len;
    g_autofree char *done =
        g_strdup_printf("%u of %u runs", sweep->kept + sweep->ended, sweep->kept + total);
    darn_progress_line_show(&sweep->progress, done, (double)sweep->ended / total);
}

static bool store(sweep_state *sweep, const char *line, GError **error)
{
    if (sweep->file)
        return darn_sweep_file_append(sweep->file, line, error);
    if (sweep->request->csv)
        g_ptr_array_add(sweep->unprinted, g_strdup(line));
    else
        puts(line);
    return darn_print_flush(error);
}

static bool take_outcome(void *context, const darn_sweep_outcome *outcome, GError **error)
{
    sweep_state *sweep = context;
    sweep->ended++;
    darn_progress_line_erase(&sweep->progress);
    if (outcome->status == EXIT_SUCCESS) {
        sweep->succeeded++;
        if (*outcome->messages)
            say_once(sweep, "warning", outcome->messages);
        if (!store(sweep, outcome->output, error))
            return false;
    } else if (outcome->status == DARN_EXIT_USAGE) {
        sweep->refused++;
        say_once(sweep, "skipping", outcome->messages);
    } else {
        sweep->failed++;
        say_once(sweep, "a run failed", outcome->messages);
    }
    report_progress(sweep);
    return true;
}

static bool write_csv(const sweep_state *sweep, GError **error)
{
    g_autofree char *table =
        darn_sweep_csv(sweep->file ? darn_sweep_file_lines(sweep->file) : sweep->unprinted);
    if (sweep->file)
        return g_file_set_contents(sweep->output, table, -1, error);
    fputs(table, stdout);
    return true;
}

static bool run_jobs(sweep_state *sweep, GError **error)
{
    const sweep_request *request = sweep->request;
    int at_once = request->jobs > 0 ? request->jobs : (int)g_get_num_processors();
    sweep->progress = darn_progress_line_start();
    sweep->progress.due_at = DARN_LONG_AGO; /* the first run to end is worth a line */
    bool stored = darn_sweep_pool_run(sweep->commands, at_once, take_outcome, sweep, error);
    darn_progress_line_erase(&sweep->progress);
    if (!stored || (request->csv && !write_csv(sweep, error)))
        return false;
    darn_print_message("%u run, %u done before, %u skipped", sweep->succeeded, sweep->kept,
                       sweep->refused);
    return sweep->failed == 0 ||
           darn_fail(error, "%u of the runs failed, as said above", sweep->failed);
}

static bool run(const void *settings, char **operands G_GNUC_UNUSED, GError **error)
{
    const sweep_request *request = settings;
    if (darn_grid_count(&request->grid) > DARN_GRID_MAX_RUNS)
        return darn_refuse(error, "that is over %d runs; shorten the lists", DARN_GRID_MAX_RUNS);
    if (request->print_jobs && request->csv)
        return darn_refuse(error, "jobs print JSON lines, which can be joined; drop --csv");

    g_auto(sweep_state) sweep = {
        .request = request,
        .output = g_strcmp0(request->output, "-") == 0 ? NULL : request->output,
        .unprinted = g_ptr_array_new_with_free_func(g_free),
        .commands = g_ptr_array_new_with_free_func((GDestroyNotify)g_strfreev),
        .said = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL),
    };
    if (!open_file(&sweep, error))
        return false;
    plan(&sweep);
    if (!(request->print_jobs ? print_jobs(&sweep, error) : run_jobs(&sweep, error)))
        return false;
    unsigned usable = sweep.kept + (request->print_jobs ? sweep.commands->len : sweep.succeeded);
    return usable > 0 || darn_refuse(error, "every combination was refused");
}

const darn_command darn_lab_sweep_command = {
    .name = "lab sweep",
    .summary = "repeat a lab run for every combination of some settings",
    .description =
        "Each run, coding and link option takes a comma list, and may be repeated to add to it. "
        "A rate schedule, or the name of a file that exists, is never split. Each run gives "
        "one line of JSON. To resume a sweep that has --output, give the same command again.",
    .examples = "darn lab sweep --loss 0,2%,5% --scheme ack,nack,auto --seeds 5 -o runs.jsonl\n"
                "darn lab sweep --clips clips --rtt 50,200 --loss 5% --csv -o runs.csv\n"
                "darn lab sweep --loss 1%,5% --seeds 20 --print-jobs | parallel >runs.jsonl",
    .groups = groups,
    .settings_size = sizeof(sweep_request),
    .set_defaults = set_defaults,
    .take_option = take_option,
    .clear_settings = clear_settings,
    .run = run,
};

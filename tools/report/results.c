#include "tools/report/results.h"

#include <string.h>

#include "common/text.h"
#include "tools/report/results_csv.h"
#include "tools/report/timeline.h"

/* A day of a call's statistics. */
#define MAX_FILE_BYTES ((size_t)1 << 30)
#define KNOWN_VERSION 1

typedef struct {
    json_t *results;
    char *name;
    json_t *timeline; /* borrowed from the results; NULL until a line of statistics comes */
    int timelines;
    double last_frame_s;
} file_reader;

json_t *darn_results_new(void)
{
    return json_pack("{s[] s[] s[] s[]}", "sources", "runs", "papers", "timelines");
}

void darn_results_add_paper(json_t *results, json_t *paper)
{
    json_array_append(json_object_get(results, "papers"), paper);
}

static void begin_timeline(file_reader *reader)
{
    reader->timeline = darn_timeline_new();
    reader->timelines++;
    json_t *name = reader->timelines == 1
                       ? json_string(reader->name)
                       : json_sprintf("%s, run %d", reader->name, reader->timelines);
    json_array_append_new(json_object_get(reader->results, "timelines"),
                          json_pack("{so so}", "name", name, "timeline", reader->timeline));
}

/* Files may have been joined. A run ends with its summary, or where the frames' time starts over.
 */
static bool add_statistics(file_reader *reader, json_t *line, GError **error)
{
    const char *type = json_string_value(json_object_get(line, "type"));
    double time_s = json_number_value(json_object_get(line, "time_s"));
    bool is_frame = g_strcmp0(type, "frame") == 0;
    if (!reader->timeline || time_s < reader->last_frame_s) {
        begin_timeline(reader);
        reader->last_frame_s = 0;
    }
    if (is_frame)
        reader->last_frame_s = time_s;
    bool added = darn_timeline_add(reader->timeline, line, error);
    if (g_strcmp0(type, "summary") == 0)
        reader->timeline = NULL;
    return added;
}

static bool add_record(void *context, json_t *record, GError **error)
{
    file_reader *reader = context;
    double version = json_number_value(json_object_get(record, "version"));
    if (version > KNOWN_VERSION)
        return darn_fail(error, "it is of version %g; use a newer darn", version);
    if (json_object_get(record, "type"))
        return add_statistics(reader, record, error);
    if (json_is_string(json_object_get(record, "experiment")))
        darn_results_add_paper(reader->results, record);
    else if (json_is_object(json_object_get(record, "settings")) &&
             json_is_number(json_object_get(record, "psnr_mean")))
        json_array_append(json_object_get(reader->results, "runs"), record);
    else
        return darn_fail(error, "it is not a result of lab run, lab sweep or lab paper, nor a "
                                "line of --stats");
    return true;
}

/* "jq --slurp" and the like gather the records in an array. */
static bool add_records(file_reader *reader, json_t *value, GError **error)
{
    if (!json_is_array(value))
        return add_record(reader, value, error);
    for (size_t i = 0; i < json_array_size(value); i++) {
        if (!add_record(reader, json_array_get(value, i), error))
            return false;
    }
    return true;
}

/* Every line keeps its number. */
static GString *join_lines(darn_text *text)
{
    GString *joined = g_string_new(NULL);
    int number = 1;
    for (darn_text_line line; darn_text_next_line(text, &line);) {
        for (; number < line.number; number++)
            g_string_append_c(joined, '\n');
        g_string_append(joined, line.text);
    }
    return joined;
}

static int count_newlines(const char *start, const char *end)
{
    int count = 0;
    for (; start < end; start++)
        count += *start == '\n';
    return count;
}

static char *cut_short(const file_reader *reader, int line)
{
    return g_strdup_printf("\"%s\", line %d: left out, as it is cut short", reader->name, line);
}

static bool read_table(file_reader *reader, const GString *text, char **warning, GError **error)
{
    int line = 0;
    if (!darn_csv_read_sweep(text->str, add_record, reader, &line, error)) {
        g_prefix_error(error, "\"%s\", line %d: ", reader->name, line);
        return false;
    }
    if (line > 0)
        *warning = cut_short(reader, line);
    return true;
}

static bool read_records(file_reader *reader, const GString *text, char **warning, GError **error)
{
    const char *end = text->str + text->len;
    const char *first = text->str + strspn(text->str, "\n");
    int line = 1 + count_newlines(text->str, first);
    for (const char *start = first; start < end;) {
        json_error_t parse;
        json_auto_t *value = json_loadb(start, end - start, JSON_DISABLE_EOF_CHECK, &parse);
        if (!value && start != first && *start == '{' && !strchr(start, '\n') && end[-1] != '}') {
            *warning = cut_short(reader, line);
            return true;
        }
        /* On one line, the parser may miss a closing brace only when it meets the next record. */
        if (!value)
            return darn_fail(error, "\"%s\", line %d: it is not JSON: %s", reader->name,
                             start[1] == '\n' ? line + parse.line - 1 : line, parse.text);
        if (!add_records(reader, value, error)) {
            g_prefix_error(error, "\"%s\", line %d: ", reader->name, line);
            return false;
        }
        const char *next = start + parse.position;
        next += strspn(next, "\n");
        line += count_newlines(start, next);
        start = next;
    }
    return true;
}

bool darn_results_read(json_t *results, const char *path, char **warning, GError **error)
{
    bool is_stdin = g_str_equal(path, "-");
    g_autofree char *name = g_filename_display_name(is_stdin ? "standard input" : path);
    g_autoptr(darn_text) text =
        darn_text_read(is_stdin ? "/dev/stdin" : path, MAX_FILE_BYTES, error);
    if (!text)
        return false;
    g_autoptr(GString) joined = join_lines(text);
    if (joined->len == 0)
        return darn_fail(error, "\"%s\" is empty", name);
    json_array_append_new(json_object_get(results, "sources"), json_string(name));
    file_reader reader = {.results = results, .name = name};
    return darn_csv_is_sweep(joined->str) ? read_table(&reader, joined, warning, error)
                                          : read_records(&reader, joined, warning, error);
}

void darn_results_align_settings(json_t *results, const json_t *defaults)
{
    const json_t *runs = json_object_get(results, "runs");
    json_auto_t *used = json_object();
    for (size_t i = 0; i < json_array_size(runs); i++) {
        const char *name;
        json_t *value;
        json_object_foreach (json_object_get(json_array_get(runs, i), "settings"), name, value) {
            json_object_set(used, name, json_object_get(defaults, name));
        }
    }
    for (size_t i = 0; i < json_array_size(runs); i++)
        json_object_update_missing(json_object_get(json_array_get(runs, i), "settings"), used);
}

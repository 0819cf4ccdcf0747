#include "tools/lab/sweep_file.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>

#include "common/text.h"
#include "tools/stats/figure_json.h"

#define MAX_FILE_BYTES ((size_t)1 << 31)
/* As `darn lab run --json` prints numbers. */
#define LINE_FORMAT (JSON_COMPACT | JSON_ENCODE_ANY | DARN_JSON_PRECISION)

struct darn_sweep_file {
    char *path;
    FILE *stream;
    GPtrArray *lines;
    GHashTable *keys;
    json_t *defaults;
};

static char *dump(const json_t *value, size_t flags)
{
    size_t size = json_dumpb(value, NULL, 0, flags);
    char *text = g_malloc0(size + 1);
    json_dumpb(value, text, size, flags);
    return text;
}

char *darn_sweep_format(const json_t *value)
{
    return dump(value, LINE_FORMAT);
}

char *darn_sweep_key(const json_t *settings)
{
    /* Tools such as jq write 200.0 as 200, so all numbers are made real. */
    g_autofree char *text = darn_sweep_format(settings);
    json_auto_t *uniform = json_loads(text, JSON_DECODE_INT_AS_REAL, NULL);
    g_autofree char *sorted = dump(uniform, LINE_FORMAT | JSON_SORT_KEYS);
    return g_compute_checksum_for_string(G_CHECKSUM_SHA256, sorted, -1);
}

static bool fail_to_write(const darn_sweep_file *file, GError **error)
{
    return darn_fail(error, "cannot write \"%s\": %s", file->path, g_strerror(errno));
}

static bool open_locked(darn_sweep_file *file, GError **error)
{
    FILE *stream = fopen(file->path, "ae");
    if (!stream)
        return fail_to_write(file, error);
    if (file->stream)
        fclose(file->stream);
    file->stream = stream;
    /* Some network file systems have no locks, which is no reason to stop. */
    if (flock(fileno(stream), LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK)
        return darn_fail(error, "another sweep is writing \"%s\"; wait, or name another file",
                         file->path);
    return true;
}

/* Returns false if the line is not a result. */
static bool remember(darn_sweep_file *file, const char *line)
{
    json_auto_t *result = json_loads(line, 0, NULL);
    json_t *settings = json_object_get(result, "settings");
    if (!json_is_object(settings))
        return false;
    json_object_update_missing(settings, file->defaults);
    g_hash_table_add(file->keys, darn_sweep_key(settings));
    g_ptr_array_add(file->lines, g_strdup(line));
    return true;
}

static bool is_torn(const char *line)
{
    static const char start[] = "{\"version\":";
    json_auto_t *whole = json_loads(line, 0, NULL);
    return !whole && strncmp(line, start, MIN(strlen(line), strlen(start))) == 0;
}

static bool read_results(darn_sweep_file *file, GError **error)
{
    g_autoptr(darn_text) text = darn_text_read(file->path, MAX_FILE_BYTES, error);
    if (!text)
        return false;
    for (darn_text_line line, next; darn_text_next_line(text, &line);) {
        if (!remember(file, line.text) && (!is_torn(line.text) || darn_text_next_line(text, &next)))
            return darn_fail(
                error,
                "line %d of \"%s\" is not the result of a run; remove it, or name another file",
                line.number, file->path);
    }
    return true;
}

/* Lines can be added only to UTF-8 that ends with a whole line. Anything else is replaced in one
 * step, so that an interruption leaves the old file or the new. */
static bool make_appendable(darn_sweep_file *file, GError **error)
{
    g_autoptr(GString) clean = g_string_new(NULL);
    for (unsigned i = 0; i < file->lines->len; i++)
        g_string_append_printf(clean, "%s\n", (const char *)file->lines->pdata[i]);
    g_autofree char *present = NULL;
    size_t size;
    if (!g_file_get_contents(file->path, &present, &size, error))
        return false;
    if (size == clean->len && memcmp(present, clean->str, size) == 0)
        return true;
    g_autofree char *target = realpath(file->path, NULL);
    if (!target)
        return fail_to_write(file, error);
    return g_file_set_contents(target, clean->str, (gssize)clean->len, error) &&
           open_locked(file, error);
}

darn_sweep_file *darn_sweep_file_open(const char *path, json_t *defaults, GError **error)
{
    if (g_file_test(path, G_FILE_TEST_EXISTS) && !g_file_test(path, G_FILE_TEST_IS_REGULAR)) {
        darn_refuse(error, "cannot keep results in \"%s\": it is not a regular file", path);
        return NULL;
    }
    g_autoptr(darn_sweep_file) file = g_new0(darn_sweep_file, 1);
    file->path = g_strdup(path);
    file->defaults = json_incref(defaults);
    file->lines = g_ptr_array_new_with_free_func(g_free);
    file->keys = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    bool ready =
        open_locked(file, error) && read_results(file, error) && make_appendable(file, error);
    return ready ? g_steal_pointer(&file) : NULL;
}

void darn_sweep_file_close(darn_sweep_file *file)
{
    if (!file)
        return;
    if (file->stream)
        fclose(file->stream);
    g_ptr_array_unref(file->lines);
    g_hash_table_unref(file->keys);
    json_decref(file->defaults);
    g_free(file->path);
    g_free(file);
}

bool darn_sweep_file_has(const darn_sweep_file *file, const char *key)
{
    return g_hash_table_contains(file->keys, key);
}

bool darn_sweep_file_append(darn_sweep_file *file, const char *line, GError **error)
{
    if (!remember(file, line))
        return darn_fail(error, "a run printed something other than its result: %s", line);
    if (fprintf(file->stream, "%s\n", line) < 0 || fflush(file->stream) != 0 ||
        fdatasync(fileno(file->stream)) != 0)
        return fail_to_write(file, error);
    return true;
}

const GPtrArray *darn_sweep_file_lines(const darn_sweep_file *file)
{
    return file->lines;
}

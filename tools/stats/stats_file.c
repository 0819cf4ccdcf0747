#include "tools/stats/stats_file.h"

#include <errno.h>
#include <stdio.h>

struct darn_stats_file {
    const char *path;
    FILE *stream;
    int write_error; /* the first errno */
};

static bool fail_to_write(const char *path, int cause, GError **error)
{
    return darn_fail(error, "cannot write statistics to \"%s\": %s", path, g_strerror(cause));
}

darn_stats_file *darn_stats_file_open(const char *path, GError **error)
{
    FILE *stream = g_str_equal(path, "-") ? stdout : fopen(path, "we");
    if (!stream) {
        fail_to_write(path, errno, error);
        return NULL;
    }
    return g_memdup2(&(darn_stats_file){path, stream, 0}, sizeof(darn_stats_file));
}

json_t *darn_stats_line_new(const char *type, darn_duration time, json_t *fields)
{
    json_t *line = json_pack("{si ss sf}", "version", DARN_STATS_VERSION, "type", type, "time_s",
                             darn_seconds(time));
    json_object_update_new(line, fields);
    return line;
}

void darn_stats_file_write(darn_stats_file *file, json_t *line)
{
    if (file && file->write_error == 0 &&
        (json_dumpf(line, file->stream, JSON_COMPACT | JSON_REAL_PRECISION(9)) != 0 ||
         fputc('\n', file->stream) == EOF || fflush(file->stream) != 0))
        file->write_error = errno;
    json_decref(line);
}

bool darn_stats_file_close(darn_stats_file *file, GError **error)
{
    if (!file)
        return true;
    int cause = file->write_error;
    if (file->stream != stdout && fclose(file->stream) != 0 && cause == 0)
        cause = errno;
    bool written = cause == 0 || fail_to_write(file->path, cause, error);
    g_free(file);
    return written;
}

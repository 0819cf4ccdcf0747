/* The file behind --stats: JSON Lines, each with a version, a type and a time. */
#ifndef DARN_TOOLS_STATS_STATS_FILE_H
#define DARN_TOOLS_STATS_STATS_FILE_H

#include <jansson.h>

#include "common/error.h"
#include "common/time.h"

#define DARN_STATS_VERSION 1

typedef struct darn_stats_file darn_stats_file;

/* `path` may be "-" for standard output, and must outlive the file. */
darn_stats_file *darn_stats_file_open(const char *path, GError **error);

/* Returns a new line. Takes over the reference to `fields`. */
json_t *darn_stats_line_new(const char *type, darn_duration time, json_t *fields);

/* Takes over the reference to `line`. With no file, it writes nothing. A failure is reported on
 * closing, since a full disk should not end a call. */
void darn_stats_file_write(darn_stats_file *file, json_t *line);

/* Frees the file, which may be NULL. Fails if any line could not be written. */
bool darn_stats_file_close(darn_stats_file *file, GError **error);

#endif

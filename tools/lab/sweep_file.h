/* A sweep's results on disk, one JSON object a line. The file is also the record of what is done,
 * so there is no other state that could disagree with it after a crash. */
#ifndef DARN_TOOLS_LAB_SWEEP_FILE_H
#define DARN_TOOLS_LAB_SWEEP_FILE_H

#include <jansson.h>

#include "common/error.h"

typedef struct darn_sweep_file darn_sweep_file;

/* Any JSON value on one line, with no line end. The caller frees the text. */
char *darn_sweep_format(const json_t *value);

/* A text that is the same for equal settings, whatever their order or spelling in a file. The
 * caller frees it. */
char *darn_sweep_key(const json_t *settings);

/* Creates the file, or reads it and drops a last line that was cut short. A file that holds
 * anything but results is left alone, and so is one that another sweep has open. A result
 * counts as having the `defaults` for any settings that it lacks. */
darn_sweep_file *darn_sweep_file_open(const char *path, json_t *defaults, GError **error);

/* Accepts NULL. */
void darn_sweep_file_close(darn_sweep_file *file);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(darn_sweep_file, darn_sweep_file_close)

/* Whether it holds a result whose settings have this key. */
bool darn_sweep_file_has(const darn_sweep_file *file, const char *key);

/* The line, given without its end, is on the disk when this returns. */
bool darn_sweep_file_append(darn_sweep_file *file, const char *line, GError **error);

/* Every line, old and new. The file keeps ownership. */
const GPtrArray *darn_sweep_file_lines(const darn_sweep_file *file);

#endif

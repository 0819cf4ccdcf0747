/* The bytes of a local file or of standard input, for libavformat. Reading them here means that a
 * name is never taken for a URL, and that a read which waits on a pipe can be cancelled. */
#ifndef DARN_TOOLS_MEDIA_FILE_BYTE_INPUT_H
#define DARN_TOOLS_MEDIA_FILE_BYTE_INPUT_H

#include <gio/gio.h>
#include <libavformat/avio.h>

/* A NULL `path` is standard input. `cancellable` must outlive the context. */
AVIOContext *darn_byte_input_open(const char *path, GCancellable *cancellable, GError **error);

/* Accepts NULL. */
void darn_byte_input_close(AVIOContext *bytes);

#endif

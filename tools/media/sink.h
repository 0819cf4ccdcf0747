/* Where pictures go. A sink's name is one of:
 *
 *   FILE.y4m   raw video; also what a named pipe or a device gets
 *   FILE.mkv   lossless H.264
 *   FILE.mp4   H.264 just short of lossless, in a profile that every player has
 *   -          y4m on standard output, flushed at each picture
 *   window     a window on the screen
 *
 * A file plays even if the program is killed while writing it.
 * A sink may be used from any thread, but from one at a time. */
#ifndef DARN_TOOLS_MEDIA_SINK_H
#define DARN_TOOLS_MEDIA_SINK_H

#include "common/picture.h"
#include "common/video_format.h"

typedef struct darn_sink darn_sink;

/* Fails if the name could not be opened, as far as can be told before the format is known. Changes
 * no file. */
bool darn_sink_check(const char *name, GError **error);

/* Whether another program reads it as it is written. */
bool darn_sink_is_pipe(const char *name);

bool darn_sink_is_window(const char *name);

/* Whether writing to the sink `output` would destroy the source `input`, under whatever name. */
bool darn_sink_would_replace(const char *output, const char *input);

/* Replaces a file that exists. From here on the process ignores SIGPIPE, so that a closed pipe is
 * an error like any other. */
darn_sink *darn_sink_open(const char *name, const darn_video_format *format, GError **error);

/* Adds one frame, scaled to the sink's size if it has another. A window shows it at once. After a
 * failure, only close the sink. */
bool darn_sink_write(darn_sink *sink, const darn_picture *picture, GError **error);

/* Whether the user has closed the window. That is no failure: later writes do nothing. */
bool darn_sink_is_dismissed(const darn_sink *sink);

/* Finishes the output, and frees the sink even if that fails. Accepts NULL. */
bool darn_sink_close(darn_sink *sink, GError **error);

/* The same, for a path that has already failed and has no use for a second error. */
void darn_sink_abandon(darn_sink *sink);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(darn_sink, darn_sink_abandon)

#endif

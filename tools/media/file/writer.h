/* Writes pictures to a file, or to standard output, which a NULL `path` stands for. Error messages
 * give the cause alone, for the caller to put the name in front. */
#ifndef DARN_TOOLS_MEDIA_FILE_WRITER_H
#define DARN_TOOLS_MEDIA_FILE_WRITER_H

#include "common/picture.h"
#include "common/video_format.h"

typedef struct darn_writer darn_writer;

/* Fails if the kind of file is unknown, or it may not be written. Changes nothing. */
bool darn_writer_check(const char *path, GError **error);

darn_writer *darn_writer_open(const char *path, const darn_video_format *format, GError **error);

/* A picture of another size is scaled. */
bool darn_writer_write(darn_writer *writer, const darn_picture *picture, GError **error);

/* Finishes the file, and frees the writer even if that fails. */
bool darn_writer_close(darn_writer *writer, GError **error);

#endif

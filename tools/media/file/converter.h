/* Brings a reader's frames to upright, progressive 8-bit 4:2:0, in the size, range and matrix of
 * the first.
 * A frame that is all that already passes through untouched. */
#ifndef DARN_TOOLS_MEDIA_FILE_CONVERTER_H
#define DARN_TOOLS_MEDIA_FILE_CONVERTER_H

#include "tools/media/file/reader.h"

typedef struct darn_converter darn_converter;

/* Reads the first frame, to learn the format. The reader must outlive the converter. A `live`
 * converter never holds a frame back to wait for the next. */
darn_converter *darn_converter_new(darn_reader *reader, bool live, GError **error);
void darn_converter_free(darn_converter *converter);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(darn_converter, darn_converter_free)

const darn_video_format *darn_converter_format(const darn_converter *converter);

/* As darn_source_read(), but at the input's own pace: `*time_s` is the picture's timestamp, or NAN
 * if it has none. */
darn_source_result darn_converter_read(darn_converter *converter, darn_picture **picture,
                                       double *time_s, GError **error);

#endif

/* Reads the sound of any file that libavformat knows. If the file has video too, the first sample
 * is that of the first picture's moment, and a loop is as long as the video. */
#ifndef DARN_TOOLS_MEDIA_AUDIO_AUDIO_FILE_H
#define DARN_TOOLS_MEDIA_AUDIO_AUDIO_FILE_H

#include "common/audio.h"
#include "common/error.h"

typedef struct darn_audio_file darn_audio_file;

darn_audio_file *darn_audio_file_open(const char *path, bool loop, GError **error);
void darn_audio_file_close(darn_audio_file *file);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(darn_audio_file, darn_audio_file_close)

/* Returns false at the end, with `error` set only if that came early. Gaps and damaged packets
 * become silence, as does the rest of the last frame. */
bool darn_audio_file_read(darn_audio_file *file, darn_audio_frame *frame, GError **error);

#endif

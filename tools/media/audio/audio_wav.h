/* Writes a WAV file whose header is true after every write, so that it plays however the program
 * ends. */
#ifndef DARN_TOOLS_MEDIA_AUDIO_AUDIO_WAV_H
#define DARN_TOOLS_MEDIA_AUDIO_AUDIO_WAV_H

#include "common/audio.h"
#include "common/error.h"

typedef struct darn_audio_wav darn_audio_wav;

darn_audio_wav *darn_audio_wav_create(const char *path, GError **error);

/* Frees the writer, even if closing fails. Accepts NULL. */
bool darn_audio_wav_close(darn_audio_wav *wav, GError **error);

/* Puts a frame at this sample, and ends the file after it. A gap before it is silent, and whatever
 * falls before sample 0 is left out. */
bool darn_audio_wav_write(darn_audio_wav *wav, int64_t position, const darn_audio_frame *frame,
                          GError **error);

#endif

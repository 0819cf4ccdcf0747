/* The built-in sound: a beep of 1 kHz for the first 100 ms of every second. */
#ifndef DARN_TOOLS_MEDIA_AUDIO_AUDIO_SIGNAL_H
#define DARN_TOOLS_MEDIA_AUDIO_AUDIO_SIGNAL_H

#include "common/audio.h"

darn_audio_frame darn_audio_signal_frame(int64_t number);

#endif

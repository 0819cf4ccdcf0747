/* Darn's form of sound, in GStreamer's terms. Timestamps are readings of the monotonic clock. */
#ifndef DARN_TOOLS_MEDIA_AUDIO_AUDIO_CAPS_H
#define DARN_TOOLS_MEDIA_AUDIO_AUDIO_CAPS_H

#include <gst/base/gstadapter.h>

#include "common/audio.h"

#if G_BYTE_ORDER == G_LITTLE_ENDIAN
#define DARN_AUDIO_SAMPLE_FORMAT "S16LE"
#else
#define DARN_AUDIO_SAMPLE_FORMAT "S16BE"
#endif

#define DARN_AUDIO_CAPS                                                                            \
    "audio/x-raw,format=" DARN_AUDIO_SAMPLE_FORMAT                                                 \
    ",layout=interleaved,channels=1,rate=" G_STRINGIFY(DARN_AUDIO_RATE)

GstBuffer *darn_audio_buffer_of(const darn_audio_frame *frame, darn_instant time);

/* Takes the next frame if the adapter holds all of it, with the time of its first sample. */
bool darn_audio_take_frame(GstAdapter *adapter, darn_audio_frame *frame, darn_instant *time);

#endif

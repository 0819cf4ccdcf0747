/* The GStreamer pipeline of one microphone or speaker. Times are those of g_get_monotonic_time().
 * Error messages give the cause and the cure. */
#ifndef DARN_TOOLS_MEDIA_AUDIO_AUDIO_PIPELINE_H
#define DARN_TOOLS_MEDIA_AUDIO_AUDIO_PIPELINE_H

#include "common/audio.h"
#include "common/error.h"
#include "tools/media/device/device.h"

/* From playing a frame to hearing it. It covers the device's buffer and a busy machine. */
#define DARN_SPEAKER_DELAY (60 * DARN_MILLISECOND)

typedef struct darn_audio_pipeline darn_audio_pipeline;

/* Any source or sink will do as the device. Takes the floating element, even on failure. */
darn_audio_pipeline *darn_audio_pipeline_start(darn_device_kind kind, GstElement *element,
                                               GError **error);
void darn_audio_pipeline_stop(darn_audio_pipeline *pipeline);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(darn_audio_pipeline, darn_audio_pipeline_stop)

/* Fails once the device has, as when it is unplugged, or has stopped giving or taking sound. */
bool darn_audio_pipeline_check(darn_audio_pipeline *pipeline, darn_instant now, GError **error);

/* Whether a microphone has given nothing but zeros for some time, as a muted one does. */
bool darn_audio_pipeline_is_silent(const darn_audio_pipeline *microphone, darn_instant now);

/* Takes a microphone's next frame if it is there, with the time of its first sample. */
bool darn_audio_pipeline_capture(darn_audio_pipeline *microphone, darn_audio_frame *frame,
                                 darn_instant *captured_at);

/* The frame is heard about DARN_SPEAKER_DELAY after `due`. It never blocks. Returns how much later
 * the next frame is due, which follows the device's own clock. */
darn_duration darn_audio_pipeline_play(darn_audio_pipeline *speaker, const darn_audio_frame *frame,
                                       darn_instant due);

#endif

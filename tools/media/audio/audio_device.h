/* The microphone or speaker that a name stands for, whichever device that is at the moment.
 *
 * A background task finds it, opens it, and opens it again when it comes back or another becomes
 * the default. No call here waits for that, and any thread may make them. */
#ifndef DARN_TOOLS_MEDIA_AUDIO_AUDIO_DEVICE_H
#define DARN_TOOLS_MEDIA_AUDIO_AUDIO_DEVICE_H

#include "tools/media/audio/audio_pipeline.h"

typedef struct darn_audio_device darn_audio_device;

/* With neither a name nor a fault, it is still being opened. */
typedef struct {
    char *name;      /* of the device in use, or NULL */
    char *fault;     /* why there is none, with the cure; or NULL */
    bool is_monitor; /* as in darn_device */
    bool is_silent;  /* as darn_audio_pipeline_is_silent() */
} darn_audio_device_state;

void darn_audio_device_state_clear(darn_audio_device_state *state);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(darn_audio_device_state, darn_audio_device_state_clear)

/* `name` is as for darn_devices_take(). */
darn_audio_device *darn_audio_device_open(darn_device_kind kind, const char *name);

/* Accepts NULL. */
void darn_audio_device_close(darn_audio_device *device);

/* The caller clears it. */
darn_audio_device_state darn_audio_device_get_state(darn_audio_device *device);

/* As darn_audio_pipeline_capture(). */
bool darn_audio_device_capture(darn_audio_device *microphone, darn_audio_frame *frame,
                               darn_instant *captured_at);

/* As darn_audio_pipeline_play(), but it returns 0 if there is no speaker to play on. */
darn_duration darn_audio_device_play(darn_audio_device *speaker, const darn_audio_frame *frame,
                                     darn_instant due);

#endif

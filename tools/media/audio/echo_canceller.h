/* Takes the speaker's echo out of the microphone's sound, and lessens noise, with GStreamer's
 * webrtcdsp. It belongs to neither device, so either can be replaced in mid-call. It does its work
 * within the calls, on the caller's thread. */
#ifndef DARN_TOOLS_MEDIA_AUDIO_ECHO_CANCELLER_H
#define DARN_TOOLS_MEDIA_AUDIO_ECHO_CANCELLER_H

#include "common/audio.h"
#include "common/error.h"

typedef struct darn_echo_canceller darn_echo_canceller;

darn_echo_canceller *darn_echo_canceller_new(GError **error);
void darn_echo_canceller_free(darn_echo_canceller *canceller);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(darn_echo_canceller, darn_echo_canceller_free)

/* Takes each frame that the speaker is given, with the time at which it will be heard. */
void darn_echo_canceller_note_played(darn_echo_canceller *canceller, const darn_audio_frame *frame,
                                     darn_instant heard_at);

/* Cleans a frame of the microphone's in place. */
void darn_echo_canceller_clean(darn_echo_canceller *canceller, darn_audio_frame *frame,
                               darn_instant captured_at);

#endif

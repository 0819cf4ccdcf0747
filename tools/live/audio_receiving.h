/* Drives a darn_audio_receiver, plays what it gives, and keeps it in step with the video. It has no
 * thread or timer of its own: tools/live/sound.h runs it. */
#ifndef DARN_TOOLS_LIVE_AUDIO_RECEIVING_H
#define DARN_TOOLS_LIVE_AUDIO_RECEIVING_H

#include "tools/live/playback.h"
#include "tools/live/receiving.h"
#include "tools/media/audio/audio_device.h"
#include "tools/media/audio/audio_wav.h"
#include "tools/media/audio/echo_canceller.h"

typedef struct darn_audio_receiving darn_audio_receiving;

/* What the pointers name must outlive the half. With no speaker and no file, nothing is played. */
typedef struct {
    darn_audio_device *speaker;
    darn_audio_wav *wav;
    darn_echo_canceller *canceller; /* may be NULL */
    darn_transport *transport;
    darn_receiving *video;   /* to keep in step with */
    darn_playback *playback; /* of that video, for a recording to line up with; may be NULL */
} darn_audio_receiving_config;

darn_audio_receiving *darn_audio_receiving_new(const darn_audio_receiving_config *config);

/* Accepts NULL. */
void darn_audio_receiving_free(darn_audio_receiving *receiving);

/* Plays what is due, and returns when to call it again. */
darn_instant darn_audio_receiving_drive(darn_audio_receiving *receiving);

/* Takes a packet for which darn_is_audio() holds. Another stream takes over once this one has
 * fallen silent. */
void darn_audio_receiving_take_packet(darn_audio_receiving *receiving, const darn_packet *packet);

/* The failure that ended the recording, or NULL. It lasts as long as the half. */
const GError *darn_audio_receiving_get_error(const darn_audio_receiving *receiving);

darn_audio_receiver_stats darn_audio_receiving_get_stats(const darn_audio_receiving *receiving);

#endif

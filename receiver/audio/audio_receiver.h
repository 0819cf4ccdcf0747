/* The receiving end of sound: Opus over RTP in, an unbroken run of frames and receiver reports out.
 *
 * Like darn_receiver, it has no socket or clock, and follows the first stream that it hears. The
 * driver takes a frame about every 20 ms, at its output's pace, and the sound is stretched to fit.
 */
#ifndef DARN_RECEIVER_AUDIO_AUDIO_RECEIVER_H
#define DARN_RECEIVER_AUDIO_AUDIO_RECEIVER_H

#include "common/audio.h"
#include "protocol/audio.h"
#include "receiver/lip_sync.h"

typedef struct darn_audio_receiver darn_audio_receiver;

typedef struct {
    darn_duration output_delay; /* from taking a frame to hearing its first sample */
    uint32_t seed;              /* for the SSRC: random in a live stream */
} darn_audio_receiver_config;

darn_audio_receiver *darn_audio_receiver_new(const darn_audio_receiver_config *config);
void darn_audio_receiver_free(darn_audio_receiver *receiver);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(darn_audio_receiver, darn_audio_receiver_free)

/* Takes a datagram, which need not be well formed. Returns whether it belongs to the stream. */
bool darn_audio_receiver_receive(darn_audio_receiver *receiver, darn_span datagram,
                                 darn_instant now);

/* Call it after each frame and each datagram. Writes a receiver report and returns its size, or 0
 * if none is due. */
size_t darn_audio_receiver_poll(darn_audio_receiver *receiver, darn_instant now,
                                uint8_t datagram[DARN_MAX_MTU]);

/* Gives the next 20 ms, which are silent while there is no stream. `video_lag` is what
 * darn_receiver_own_lag() gives, or DARN_NO_LAG. Returns the lag for darn_receiver_wait_for(). */
darn_lag darn_audio_receiver_play(darn_audio_receiver *receiver, darn_lag video_lag,
                                  darn_instant now, darn_audio_frame *frame);

darn_audio_receiver_stats darn_audio_receiver_get_stats(const darn_audio_receiver *receiver);

#endif

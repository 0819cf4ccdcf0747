/* The sending end of sound: frames in, Opus over RTP (RFC 7587) and sender reports out. On a lossy
 * link each packet also carries copies of earlier frames (RFC 2198).
 *
 * Like darn_sender, it has no socket or clock, and its datagrams are in the clear. For lip sync,
 * both must be told the time by the same clock. Packets are small and evenly spaced, so none is
 * paced. */
#ifndef DARN_SENDER_AUDIO_SENDER_H
#define DARN_SENDER_AUDIO_SENDER_H

#include "common/audio.h"
#include "common/limits.h"
#include "protocol/audio.h"
#include "protocol/overhead.h"

typedef struct darn_audio_sender darn_audio_sender;

/* `seed` is for the SSRC and the first numbers: random in a live stream. */
darn_audio_sender *darn_audio_sender_new(uint32_t seed);
void darn_audio_sender_free(darn_audio_sender *sender);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(darn_audio_sender, darn_audio_sender_free)

/* Codes a frame whose first sample was captured at `captured`, and returns its datagram's size. */
size_t darn_audio_sender_send(darn_audio_sender *sender, const darn_audio_frame *frame,
                              darn_instant captured, uint8_t datagram[DARN_MAX_MTU]);

/* Call it after each frame. Writes a sender report and returns its size, or 0 if none is due. */
size_t darn_audio_sender_poll(darn_audio_sender *sender, darn_instant now,
                              uint8_t datagram[DARN_MAX_MTU]);

/* Takes a datagram, which need not be well formed. Returns whether it reports on this stream. */
bool darn_audio_sender_receive(darn_audio_sender *sender, darn_span datagram, darn_instant now);

/* What each datagram costs beyond its own bytes. At first it is nothing. */
void darn_audio_sender_set_overhead(darn_audio_sender *sender, darn_overhead overhead);

/* Tells the rate that the video has. Sound gives way a little, but never stops.
 */
void darn_audio_sender_set_path_rate(darn_audio_sender *sender, double bits_per_second);

/* The rate to set aside for sound, in bit/s with all headers. */
double darn_audio_sender_wire_rate(const darn_audio_sender *sender);

darn_audio_sender_stats darn_audio_sender_get_stats(const darn_audio_sender *sender);

#endif

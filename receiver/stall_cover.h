/* How long frames must be held back to play evenly through stalls and queues that recur.
 *
 * One stall is a hitch, and not worth lasting delay. But when packets come too late for the usual
 * latency again and again, as on busy Wi-Fi or behind a download, a steady delay looks far better.
 * It grows at once, and shrinks by playing a little faster. */
#ifndef DARN_RECEIVER_STALL_COVER_H
#define DARN_RECEIVER_STALL_COVER_H

#include "receiver/sender_clock.h"

#define DARN_STALL_COVER_SLOTS 48

/* Zeroed, it has seen no packet and holds nothing back. */
typedef struct {
    darn_duration hold; /* from when a frame could first have arrived; 0 on a calm path */
    darn_duration latest[DARN_STALL_COVER_SLOTS]; /* in each short stretch of time, newest first */
    darn_instant slot_began_at;
    darn_instant noted_at;
    darn_duration offset; /* the clock's, at that time */
} darn_stall_cover;

/* Takes the timestamp of a media packet that has just arrived on its first journey, and that the
 * clock has sampled. Returns when the packet is due. */
darn_instant darn_stall_cover_note(darn_stall_cover *cover, const darn_sender_clock *clock,
                                   uint32_t timestamp, darn_instant now);

/* The longest wait for a frame that is not whole. */
darn_duration darn_stall_cover_latency(const darn_stall_cover *cover);

#endif

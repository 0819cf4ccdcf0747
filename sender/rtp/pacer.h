/* Spreads packets out, so that a large frame does not overflow a queue or a socket buffer. */
#ifndef DARN_SENDER_RTP_PACER_H
#define DARN_SENDER_RTP_PACER_H

#include "common/limits.h"
#include "sender/rtp/sent_log.h"

/* Time in the pacer comes out of the latency, so it runs well above the mean rate. This is the
 * factor that WebRTC uses. */
#define DARN_PACING_FACTOR 2.5

/* How far ahead of an even pace a packet may leave: enough for an ordinary frame to go at once. */
#define DARN_PACER_BURST (22 * DARN_MILLISECOND)

/* An RTP packet on its way out. */
typedef struct {
    darn_sent_packet record;
    GBytes *packet;
    size_t media_bytes; /* within a packet of another stream */
    double worth;       /* from 0, for parity, to 1 for what is never given up */
} darn_queued_packet;

void darn_queued_packet_free(darn_queued_packet *queued);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(darn_queued_packet, darn_queued_packet_free)

typedef struct {
    GQueue resends; /* of darn_queued_packet; they are late already, and go first */
    GQueue others;
    double bytes_per_second;
    darn_duration burst;
    darn_instant free_at; /* when all that has left would have, at an even pace */
} darn_pacer;

darn_pacer darn_pacer_make(int64_t bitrate_bps);
/* Paces at `factor` times the rate. Below the usual factor, it allows no burst either. */
void darn_pacer_set_rate(darn_pacer *pacer, double bitrate_bps, double factor);

void darn_pacer_clear(darn_pacer *pacer);

/* Takes ownership. */
void darn_pacer_push(darn_pacer *pacer, darn_queued_packet *queued);

/* Returns the next packet if it is due, for the caller to free, or NULL. */
darn_queued_packet *darn_pacer_pop(darn_pacer *pacer, darn_instant now);

/* Gives up the packets of least worth until the rest can leave within `wait`, as far as it can.
 * Returns their bytes on the wire. */
size_t darn_pacer_shed(darn_pacer *pacer, darn_duration wait);

/* DARN_NEVER if nothing waits. */
darn_instant darn_pacer_next_deadline(const darn_pacer *pacer);

#endif

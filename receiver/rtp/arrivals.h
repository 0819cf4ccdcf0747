/* When each recent packet of one RTP stream arrived, and the statistics of RFC 3550 about them. */
#ifndef DARN_RECEIVER_RTP_ARRIVALS_H
#define DARN_RECEIVER_RTP_ARRIVALS_H

#include "protocol/rtcp.h"
#include "protocol/rtp.h"

#define DARN_ARRIVALS_KEPT 4096

/* The first number is put in the second cycle, so that one from just before it is positive too. */
#define DARN_FIRST_SEQUENCE_CYCLE 0x10000

/* Zeroed, it has seen no packet. Sequence numbers are widened to 64 bits here, and are positive. */
typedef struct {
    int64_t packets;
    int64_t first;
    int64_t highest;
    darn_instant times[DARN_ARRIVALS_KEPT];

    double jitter_ticks;
    uint32_t last_transit_ticks;
    int64_t expected_at_report;
    int64_t packets_at_report;
} darn_arrivals;

int64_t darn_arrivals_unwrap(const darn_arrivals *arrivals, uint16_t sequence);

/* Returns false for a duplicate, or a packet too old to tell. */
bool darn_arrivals_add(darn_arrivals *arrivals, const darn_rtp_packet *packet, darn_instant now);

/* DARN_NEVER if it has not arrived, or is no longer known. */
darn_instant darn_arrivals_time(const darn_arrivals *arrivals, int64_t sequence);

/* How long after its successor a packet arrived; 0 if it came in order. */
darn_duration darn_arrivals_lateness(const darn_arrivals *arrivals, int64_t sequence);

int64_t darn_arrivals_lost(const darn_arrivals *arrivals);

/* Fills in the loss, sequence and jitter fields, and begins the next interval. */
void darn_arrivals_report(darn_arrivals *arrivals, darn_receiver_report *report);

#endif

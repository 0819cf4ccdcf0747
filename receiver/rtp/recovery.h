/* Gets each media packet once, by whatever way it comes: first sent, resent or rebuilt from parity.
 * It also knows which ones are still missing. */
#ifndef DARN_RECEIVER_RTP_RECOVERY_H
#define DARN_RECEIVER_RTP_RECOVERY_H

#include "protocol/fec/decoder.h"
#include "receiver/rtp/arrivals.h"
#include "receiver/rtp/reordering.h"

typedef struct {
    darn_arrivals arrivals[DARN_STREAMS];
    darn_reordering reordering;
    darn_fec_decoder *fec;

    /* Of media sequence numbers, which are widened here once and for all. */
    darn_horizon horizon;
    int64_t first;                  /* the first that was heard of; 0 until one is */
    int64_t held[DARN_FEC_HISTORY]; /* each slot has the last number obtained that maps to it */
    int64_t examined;               /* those before this were obtained, or put in `missing` */
    GArray *missing;                /* of int64_t, ascending */
    GArray *missing_since;          /* of darn_instant, in step with it */
    GQueue ready;                   /* of GBytes */

    int64_t resent_packets;
    int64_t rebuilt_packets;
} darn_recovery;

void darn_recovery_init(darn_recovery *recovery);
void darn_recovery_clear(darn_recovery *recovery);

/* Takes a packet of any of the sender's streams. Returns false if it is malformed or at odds with
 * what is known. */
bool darn_recovery_add(darn_recovery *recovery, darn_stream stream, const darn_rtp_packet *packet,
                       darn_span datagram, darn_instant now);

/* The next media packet that has become available, for the caller to free, or NULL. */
GBytes *darn_recovery_take(darn_recovery *recovery);

int64_t darn_recovery_widen(darn_recovery *recovery, uint16_t sequence);

/* Notes that all media packets before this one have been sent. */
void darn_recovery_reach(darn_recovery *recovery, int64_t sequence, darn_instant now);

/* Brings `missing` up to date, giving up on what has been so for longer than `patience`. Returns
 * whether a packet was added to it. */
bool darn_recovery_advance(darn_recovery *recovery, darn_duration patience, darn_instant now);

/* Stops asking for packets up to this one, which no picture needs any more. */
void darn_recovery_give_up_through(darn_recovery *recovery, int64_t sequence);

/* When a packet overtaken now counts as lost. */
darn_instant darn_recovery_settling_time(const darn_recovery *recovery, darn_instant now);

#endif

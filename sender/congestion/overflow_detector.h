/* Tells loss in a shallow queue or a policer, which adds little delay to warn of it, from random
 * loss. Random loss takes all packets alike. Overflow prefers two kinds:
 *
 * - Video leaves in bursts. A packet that leads one finds the queue drained or the bucket refilled,
 *   and those that follow it do not.
 * - A queue that other traffic fills takes leaders too, but never a packet that finds it empty. */
#ifndef DARN_SENDER_CONGESTION_OVERFLOW_DETECTOR_H
#define DARN_SENDER_CONGESTION_OVERFLOW_DETECTOR_H

#include "sender/rtp/sent_log.h"

/* Less than this is the error of timing. */
#define DARN_LEAST_QUEUE (2 * DARN_MILLISECOND)

typedef struct {
    double packets;
    double lost;
} darn_tally;

/* Zeroed, it has seen no packet. */
typedef struct {
    darn_tally leaders;
    darn_tally followers;
    darn_instant last_sent_at;
    size_t last_bytes;
    darn_tally unqueued;
    darn_tally queued;
} darn_overflow_detector;

/* Takes packets of known fate in the order in which they left, and returns whether this one led a
 * burst. `rate_bps` is the sender's mean rate. */
bool darn_overflow_detector_add(darn_overflow_detector *detector, const darn_sent_packet *packet,
                                double rate_bps);

/* Likewise, with the queue that stood before the packet. */
void darn_overflow_detector_add_by_queue(darn_overflow_detector *detector,
                                         const darn_sent_packet *packet, darn_duration queue);

/* Twice the log of the likelihood ratio for followers being lost more often; 0 if they are not. */
double darn_overflow_detector_evidence(const darn_overflow_detector *detector);

/* The same for packets that met a queue. */
double darn_overflow_detector_queue_evidence(const darn_overflow_detector *detector);

#endif

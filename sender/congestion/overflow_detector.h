/* Tells loss in a shallow queue or a policer, which adds no delay to warn of it, from random loss.
 *
 * Video leaves in bursts. A packet that leads one finds the queue drained or the bucket refilled,
 * and those that follow it do not, so overflow takes followers. Random loss takes both alike. */
#ifndef DARN_SENDER_CONGESTION_OVERFLOW_DETECTOR_H
#define DARN_SENDER_CONGESTION_OVERFLOW_DETECTOR_H

#include "sender/rtp/sent_log.h"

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
} darn_overflow_detector;

/* Takes packets of known fate in the order in which they left, and returns whether this one led a
 * burst. `rate_bps` is the sender's mean rate. */
bool darn_overflow_detector_add(darn_overflow_detector *detector, const darn_sent_packet *packet,
                                double rate_bps);

/* Twice the log of the likelihood ratio for followers being lost more often; 0 if they are not. */
double darn_overflow_detector_evidence(const darn_overflow_detector *detector);

#endif

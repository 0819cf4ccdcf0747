/* What RFC 3550's receiver reports tell of the path, for a peer that sends nothing better. Some
 * peers send one with every request, so several are gathered into a sample that is large enough. */
#ifndef DARN_SENDER_CONGESTION_REPORT_SAMPLER_H
#define DARN_SENDER_CONGESTION_REPORT_SAMPLER_H

#include "protocol/rtcp.h"

typedef struct {
    int packets;
    int lost;
    darn_duration length;
    double sent_bps;
    darn_duration queue; /* how far the round trip is above its recent minimum; 0 if unknown */
} darn_report_sample;

/* Zeroed, it has seen no report. */
typedef struct {
    bool has_begun;
    darn_receiver_report first; /* of the present sample */
    darn_instant began_at;
    int64_t sent_bytes; /* by then */
    bool has_base;
    darn_duration base_rtt;
} darn_report_sampler;

/* `sent_bytes` is the sender's total so far. Returns whether this report completed a sample. */
bool darn_report_sampler_add(darn_report_sampler *sampler, const darn_receiver_report *report,
                             int64_t sent_bytes, darn_instant now, darn_report_sample *sample);

#endif

/* The sender's RTCP, at a small share of the bit rate. */
#ifndef DARN_SENDER_RTP_RTCP_REPORTER_H
#define DARN_SENDER_RTP_RTCP_REPORTER_H

#include "protocol/status.h"
#include "sender/rtp/rtp_output.h"

typedef struct {
    const darn_rtp_output *output;
    size_t overhead_bytes;
    darn_instant due_at;
    int64_t packets;
    int64_t wire_bytes;
} darn_rtcp_reporter;

/* The output must outlive it. */
darn_rtcp_reporter darn_rtcp_reporter_make(const darn_rtp_output *output, size_t overhead_bytes,
                                           darn_instant now);

/* Makes the next report due at once. */
void darn_rtcp_reporter_hurry(darn_rtcp_reporter *reporter, darn_instant now);

/* Writes a sender report, and then the status unless that is NULL, and a BYE if it `is_last`.
 * Returns the datagram's size. */
size_t darn_rtcp_reporter_write(darn_rtcp_reporter *reporter, const darn_sender_status *status,
                                bool is_last, double bytes_per_second, darn_instant now,
                                uint8_t datagram[DARN_MAX_MTU]);

#endif

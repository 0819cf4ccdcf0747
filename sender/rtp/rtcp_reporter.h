/* The sender's RTCP: a sender report and a status, at a small share of the bit rate. */
#ifndef DARN_SENDER_RTP_RTCP_REPORTER_H
#define DARN_SENDER_RTP_RTCP_REPORTER_H

#include "protocol/status.h"
#include "sender/rtp/rtp_output.h"

typedef struct {
    darn_sender_status status; /* as things stand; the sender keeps it up to date */
    uint32_t timestamp_offset;
    size_t overhead_bytes;
    darn_instant due_at;
    int64_t packets;
    int64_t wire_bytes;
} darn_rtcp_reporter;

darn_rtcp_reporter darn_rtcp_reporter_make(int gobs, size_t overhead_bytes, GRand *random,
                                           darn_instant now);

/* The RTP timestamp of an instant. */
uint32_t darn_rtcp_reporter_timestamp(const darn_rtcp_reporter *reporter, darn_instant time);

/* Writes the datagram that is due at `due_at`, and returns its size. */
size_t darn_rtcp_reporter_write(darn_rtcp_reporter *reporter, const darn_rtp_output *output,
                                double bytes_per_second, darn_instant now,
                                uint8_t datagram[DARN_MAX_MTU]);

#endif

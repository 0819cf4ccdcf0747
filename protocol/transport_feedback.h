/* Feedback on single packets: NACKs (RFC 4585, 6.2.1) and arrival reports (RFC 8888). */
#ifndef DARN_PROTOCOL_TRANSPORT_FEEDBACK_H
#define DARN_PROTOCOL_TRANSPORT_FEEDBACK_H

#include "protocol/rtcp.h"

/* Asks for the packets in `sequences`, which ascend; the newest go first if not all fit in
 * `max_bytes`. Writes nothing if there are none. */
void darn_nack_write(darn_writer *writer, uint32_t ssrc, uint32_t media_ssrc,
                     const int64_t *sequences, size_t count, size_t max_bytes);

/* Appends what the packet asks of `media_ssrc` to an array of int64_t, widened towards `near`.
 * Returns false if it is no NACK for that stream. */
bool darn_nack_parse(GArray *sequences, const darn_rtcp_packet *packet, uint32_t media_ssrc,
                     int64_t near);

/* An arrival report is written as a beginning, a block for each stream, and an end. */
size_t darn_arrival_report_begin(darn_writer *writer, uint32_t ssrc);
void darn_arrival_report_begin_block(darn_writer *writer, uint32_t ssrc, int64_t first_sequence,
                                     int count);
/* `arrived_at` is DARN_NEVER for a packet that has not. */
void darn_arrival_report_write_packet(darn_writer *writer, darn_instant arrived_at,
                                      darn_instant now);
void darn_arrival_report_end(darn_writer *writer, size_t start, darn_instant now);

typedef struct {
    uint32_t ssrc;
    uint16_t sequence;
    bool received;
    darn_duration held; /* from its arrival to the report; negative if not told */
} darn_arrival;

typedef struct {
    uint32_t time; /* of the report: short NTP, on the receiver's clock */
    darn_reader blocks;
    darn_arrival next;
    int left; /* in this block */
    bool padded;
} darn_arrival_reader;

/* Returns false if the packet is no arrival report. */
bool darn_arrival_reader_open(darn_arrival_reader *reader, const darn_rtcp_packet *packet);

/* Returns false at the end, or where the report is cut short. */
bool darn_arrival_reader_next(darn_arrival_reader *reader, darn_arrival *arrival);

#endif

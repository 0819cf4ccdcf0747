/* Transport-wide feedback (Holmer, Flodman and Sprang, "RTP Extensions for Transport-wide
 * Congestion Control"), which browsers use in place of RFC 8888. Packets carry one more sequence
 * number, which is common to all streams, and reports give each one's time of arrival. */
#ifndef DARN_PROTOCOL_WEBRTC_TRANSPORT_CC_H
#define DARN_PROTOCOL_WEBRTC_TRANSPORT_CC_H

#include "protocol/rtcp.h"

#define DARN_TRANSPORT_CC_TICK 250 /* microseconds */
/* Of one report that Darn writes. */
#define DARN_TRANSPORT_CC_MAX_PACKETS 256

typedef struct {
    uint16_t sequence;
    bool received;
    uint32_t ticks; /* on the receiver's clock */
} darn_transport_arrival;

/* Appends the packets of a report to an array of darn_transport_arrival, at most `most`. Returns
 * false if it is no such report. */
bool darn_transport_cc_parse(GArray *arrivals, const darn_rtcp_packet *packet, guint most);

/* Zeroed, it has seen no packet. */
typedef struct {
    bool has_begun;
    int64_t first; /* sequence number that has not been reported */
    int count;
    darn_instant times[DARN_TRANSPORT_CC_MAX_PACKETS];
    uint8_t serial;
} darn_transport_cc_log;

/* Returns false, and notes nothing, if a report must be written first. */
bool darn_transport_cc_note(darn_transport_cc_log *log, uint16_t sequence, darn_instant now);

/* Reports all that has been noted, which must be something. */
void darn_transport_cc_write(darn_transport_cc_log *log, darn_writer *writer, uint32_t ssrc,
                             uint32_t media_ssrc);

#endif

/* Every recent RTP packet in the order of leaving, and what arrival reports say became of it. */
#ifndef DARN_SENDER_RTP_SENT_LOG_H
#define DARN_SENDER_RTP_SENT_LOG_H

#include "protocol/rtp.h"
#include "protocol/transport_feedback.h"
#include "protocol/webrtc/transport_cc.h"

#define DARN_SENT_LOG_PACKETS 4096

typedef enum {
    DARN_FATE_UNKNOWN,
    DARN_FATE_ARRIVED,
    DARN_FATE_LOST,
} darn_fate;

/* The media packets that a parity packet can mend. */
typedef struct {
    int64_t first;
    int64_t last;
    size_t bytes;   /* how much of them; 0 if it is no such packet */
    bool divisible; /* it can mend several small packets in place of a large one */
    bool spares_disposable;
} darn_cover;

typedef struct {
    darn_stream stream;
    int64_t sequence;
    size_t wire_bytes;
    darn_cover cover;
    darn_instant sent_at;
    darn_fate fate;
    darn_instant arrived_at; /* on the receiver's clock, or DARN_NEVER */
} darn_sent_packet;

/* Zeroed, it is empty. Packets are numbered from 0, and the last DARN_SENT_LOG_PACKETS are kept. */
typedef struct {
    darn_sent_packet packets[DARN_SENT_LOG_PACKETS];
    int64_t count;
    int64_t numbers[DARN_STREAMS][DARN_SENT_LOG_PACKETS]; /* by sequence number */
    int64_t newest_sequence[DARN_STREAMS];
    int64_t reported; /* the packets before this one are no longer on their way */
    int64_t settled;  /* those before this one were given out by darn_sent_log_take_settled() */
    darn_peer_clock receiver_clock;
} darn_sent_log;

void darn_sent_log_add(darn_sent_log *sent_log, darn_sent_packet packet);

/* NULL if it is no longer kept. */
const darn_sent_packet *darn_sent_log_at(const darn_sent_log *sent_log, int64_t number);

/* `media_ssrc` is the first of the streams'. Returns a round-trip time, or -1 if the report has no
 * news to take one from. */
darn_duration darn_sent_log_take_report(darn_sent_log *sent_log, darn_arrival_reader *report,
                                        uint32_t media_ssrc, darn_instant now);

/* Likewise for an array of darn_transport_arrival. `first` is the number that the log's first
 * packet had there. Such a report does not say how long it was held, so the time is a little long.
 */
darn_duration darn_sent_log_take_transport_report(darn_sent_log *sent_log, const GArray *arrivals,
                                                  int64_t first, darn_instant now);

/* Gives each packet once, in order, when reordering can no longer change its fate. The fate is
 * still unknown if all reports on it were lost. Returns NULL if there is none. */
const darn_sent_packet *darn_sent_log_take_settled(darn_sent_log *sent_log);

/* When the newest packet known to have arrived left, or DARN_LONG_AGO. */
darn_instant darn_sent_log_reported_until(const darn_sent_log *sent_log);

/* For how long the oldest packet after that one has been on its way; 0 if there is none. */
darn_duration darn_sent_log_backlog(const darn_sent_log *sent_log, darn_instant now);

#endif

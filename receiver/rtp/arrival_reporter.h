/* Writes arrival reports (RFC 8888), for the sender's congestion control. */
#ifndef DARN_RECEIVER_RTP_ARRIVAL_REPORTER_H
#define DARN_RECEIVER_RTP_ARRIVAL_REPORTER_H

#include "receiver/rtp/arrivals.h"

/* Each arrival is told in this many datagrams, so that losing one or two loses nothing. */
#define DARN_ARRIVAL_TELLINGS 3

/* Set `streams`, and leave the rest zero. */
typedef struct {
    int streams; /* to report on, whose SSRCs count up from the media's */
    int untold_packets;
    /* Each stream's highest sequence number at the last tellings, the latest first. */
    int64_t told[DARN_ARRIVAL_TELLINGS][DARN_STREAMS];
} darn_arrival_reporter;

/* Counts a packet, and returns by when it should be told of. `sent_at` is when the last report was.
 */
darn_instant darn_arrival_reporter_note_packet(darn_arrival_reporter *reporter,
                                               darn_instant sent_at, darn_instant now);

/* `arrivals` has an entry for each stream. Writes nothing if there is nothing to tell. */
void darn_arrival_reporter_write(darn_arrival_reporter *reporter, darn_writer *writer,
                                 uint32_t ssrc, uint32_t media_ssrc, const darn_arrivals *arrivals,
                                 size_t max_bytes, darn_instant now);

#endif

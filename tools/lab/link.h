/* One direction of a bad network, with no socket or clock of its own. A datagram waits in the
 * bottleneck's queue, beside those of other flows and of TCP, and then meets the effects of
 * propagation.h. */
#ifndef DARN_TOOLS_LAB_LINK_H
#define DARN_TOOLS_LAB_LINK_H

#include "tools/lab/link_settings.h"

typedef struct {
    int64_t sent_packets;
    int64_t sent_bytes;         /* on the wire */
    int64_t overflowed_packets; /* dropped by the queue */
    int64_t lost_packets;       /* dropped by random loss or the loss trace */
    int64_t reordered_packets;
    int64_t duplicated_packets;
    int64_t delivered_packets; /* duplicates included */
    int64_t delivered_bytes;
    darn_duration queue_delay_mean; /* from entering the bottleneck to leaving it */
    darn_duration queue_delay_p95;  /* to within 1% */
    darn_duration queue_delay_max;
    double utilisation; /* of the bottleneck by all its flows, as in bottleneck.h */
    double tcp_bps;     /* as in cross_traffic.h; NAN if there is none */
    int64_t tcp_bytes;
} darn_link_stats;

typedef struct darn_link darn_link;

typedef struct {
    darn_link *forward;
    darn_link *reverse;
} darn_link_pair;

/* Checks the settings, reads the traces that they name and makes both directions. The traces begin
 * at `start`. On failure the pair is left as it was. */
bool darn_link_pair_open(darn_link_pair *pair, const darn_link_settings *settings,
                         darn_instant start, GError **error);

/* Makes a pair with the settings and traces of `first`, and random choices of its own. Its forward
 * direction shares the bottleneck of `first`. Pairs may be closed in any order. */
darn_link_pair darn_link_pair_join(const darn_link_pair *first);

/* Accepts a zeroed pair. */
void darn_link_pair_close(darn_link_pair *pair);

/* Takes new settings, which must pass darn_link_check, from `now` on. The seed, schedule and traces
 * stay as they were, and of the TCP settings only the number of downloads changes. Datagrams past
 * the bottleneck keep their arrival times. */
void darn_link_change(darn_link *link, const darn_link_settings *settings, darn_instant now);

/* Copies the datagram. `wire_bytes` is its size with all headers. `now` never goes back. */
void darn_link_send(darn_link *link, darn_span datagram, size_t wire_bytes, darn_instant now);

/* Gives the next datagram that has arrived by `now`, or returns false. The link owns the bytes,
 * which last until the next poll. */
bool darn_link_poll(darn_link *link, darn_instant now, darn_span *datagram);

/* When to poll next, though that poll may give nothing; DARN_NEVER if the link holds no datagram.
 */
darn_instant darn_link_deadline(const darn_link *link);

darn_link_stats darn_link_get_stats(const darn_link *link);

#endif

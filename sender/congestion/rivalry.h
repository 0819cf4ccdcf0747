/* The share of a line that the stream insists on beside flows which yield only to loss.
 *
 * TCP keeps a queue full, and a flow that yields to delay would starve. Copa (Arun and
 * Balakrishnan) and NADA (RFC 8698) then turn to loss themselves. Here the rate gets a floor
 * instead: at most half of the line, so that it cannot fill a queue by itself, and in proportion to
 * what TCP would get at the same loss, so that it is fair to many rivals too. */
#ifndef DARN_SENDER_CONGESTION_RIVALRY_H
#define DARN_SENDER_CONGESTION_RIVALRY_H

#include "sender/rtp/sent_log.h"

/* What the stream sees of the bottleneck. */
typedef struct {
    darn_duration queue;
    darn_duration stood; /* for how long that has stood, or 0 */
    darn_duration held;  /* and for how long it has not fallen */
    darn_duration rtt;
    double loss;     /* of the last few dozen packets */
    double line_bps; /* 0 if it is not known */
} darn_bottleneck_view;

/* Zeroed, there is no rival. */
typedef struct {
    bool is_on;
    double floor_bps;
    double line_bps;
    double loss;
    darn_instant seen_at;  /* when the queue last behaved as a rival's does */
    darn_duration peak;    /* of the queue, since it last fell */
    darn_duration deepest; /* and since the rivalry began */
    bool is_yielding;      /* the floor was lowered, and the queue has not held since */
    int tests;
    darn_instant tested_at;

    /* Losses within one round trip are one event (RFC 5348). Both sums fade with each event. */
    double bytes;
    double events;
    darn_instant event_at;
} darn_rivalry;

/* `rate_bps` is what the stream had before it began to yield. */
darn_rivalry darn_rivalry_begin(double rate_bps, const darn_bottleneck_view *view,
                                darn_instant now);

/* Takes packets of known fate in the order in which they left. */
void darn_rivalry_add(darn_rivalry *rivalry, const darn_sent_packet *packet, darn_duration rtt);

/* Moves the floor over so many seconds, or ends the rivalry. Returns whether the queue has just
 * fallen, or is now expected to. */
bool darn_rivalry_update(darn_rivalry *rivalry, const darn_bottleneck_view *view, double seconds,
                         darn_instant now);

#endif

/* The TCP connections that compete for a bottleneck. Their segments meet the forward direction's
 * loss and delay, and their acknowledgements only the delay of the way back. */
#ifndef DARN_TOOLS_LAB_CROSS_TRAFFIC_H
#define DARN_TOOLS_LAB_CROSS_TRAFFIC_H

#include "tools/lab/link_settings.h"

/* The `flow` of its packets. */
#define DARN_CROSS_FLOW (-1)

typedef struct darn_cross_traffic darn_cross_traffic;

/* `loss_trace` and `start` are as for darn_propagation_new(). */
darn_cross_traffic *darn_cross_traffic_new(const darn_link_settings *settings, GArray *loss_trace,
                                           darn_instant start);
void darn_cross_traffic_free(darn_cross_traffic *traffic);

/* Takes a new path and number of downloads. The other connections stay as they were. */
void darn_cross_traffic_change(darn_cross_traffic *traffic, const darn_link_settings *settings);

/* Hands over a segment for the bottleneck, or returns NULL once all that is due has happened. */
darn_link_packet *darn_cross_traffic_poll(darn_cross_traffic *traffic, darn_instant now);

/* Takes back a segment that has crossed the bottleneck. */
void darn_cross_traffic_take(darn_cross_traffic *traffic, darn_link_packet *packet);

darn_instant darn_cross_traffic_deadline(const darn_cross_traffic *traffic);

int64_t darn_cross_traffic_bytes(const darn_cross_traffic *traffic);

/* What got through on the wire, over the time that the traffic has been on. NAN before that. */
double darn_cross_traffic_bps(const darn_cross_traffic *traffic, darn_instant now);

#endif

/* What befalls one flow's packets after the bottleneck: loss, delay with jitter, reordering and
 * duplication. Each effect draws on a random stream of its own, so turning one on leaves the
 * others' draws as they were. */
#ifndef DARN_TOOLS_LAB_PROPAGATION_H
#define DARN_TOOLS_LAB_PROPAGATION_H

#include "tools/lab/link_settings.h"

typedef struct darn_propagation darn_propagation;

typedef struct {
    int64_t lost_packets;
    int64_t reordered_packets;
    int64_t duplicated_packets;
} darn_propagation_counts;

/* Flows with the same `outage_stream` meet the same outages. It keeps a reference to `loss_trace`,
 * which may be NULL and begins at `start`. */
darn_propagation *darn_propagation_new(const darn_link_settings *settings, GArray *loss_trace,
                                       unsigned stream, unsigned outage_stream, darn_instant start);
void darn_propagation_free(darn_propagation *propagation);

/* The seed and the trace stay as they were, and packets on their way keep their arrival times. */
void darn_propagation_change(darn_propagation *propagation, const darn_link_settings *settings);

/* Takes over a packet that left the bottleneck at its `due_at`. */
void darn_propagation_push(darn_propagation *propagation, darn_link_packet *packet);

/* Hands over the next packet that has arrived by `now`, or returns NULL. */
darn_link_packet *darn_propagation_pop(darn_propagation *propagation, darn_instant now);

/* DARN_NEVER if no packet is on its way. */
darn_instant darn_propagation_next_arrival(const darn_propagation *propagation);

darn_propagation_counts darn_propagation_get_counts(const darn_propagation *propagation);

#endif

#include "tools/lab/propagation.h"

#include <math.h>

#include "tools/lab/loss.h"

typedef enum {
    EFFECT_LOSS,
    EFFECT_JITTER,
    EFFECT_REORDER,
    EFFECT_DUPLICATE,
    EFFECT_OUTAGE,
    EFFECTS,
} effect;

struct darn_propagation {
    darn_link_settings settings;
    darn_instant start;
    GRand *random[EFFECTS];
    darn_loss loss;
    darn_outages outages;
    GArray *loss_trace;
    GQueue in_flight;               /* by arrival time */
    darn_instant last_due_in_order; /* jitter lets no packet arrive before this */
    darn_instant last_pushed_at;
    darn_propagation_counts counts;
};

static void restart_loss(darn_propagation *propagation)
{
    const darn_link_settings *settings = &propagation->settings;
    propagation->loss = darn_loss_make(settings->loss, settings->burst_packets);
    propagation->outages =
        darn_outages_make(settings->loss, settings->burst_time, propagation->last_pushed_at,
                          propagation->random[EFFECT_OUTAGE]);
}

darn_propagation *darn_propagation_new(const darn_link_settings *settings, GArray *loss_trace,
                                       unsigned stream, unsigned outage_stream, darn_instant start)
{
    darn_propagation *propagation = g_new0(darn_propagation, 1);
    propagation->settings = *settings;
    propagation->start = propagation->last_due_in_order = propagation->last_pushed_at = start;
    propagation->loss_trace = loss_trace ? g_array_ref(loss_trace) : NULL;
    for (int i = 0; i < EFFECTS; i++) {
        const guint32 seed[] = {settings->seed, i == EFFECT_OUTAGE ? outage_stream : stream, i};
        propagation->random[i] = g_rand_new_with_seed_array(seed, G_N_ELEMENTS(seed));
    }
    restart_loss(propagation);
    return propagation;
}

void darn_propagation_free(darn_propagation *propagation)
{
    for (int i = 0; i < EFFECTS; i++)
        g_rand_free(propagation->random[i]);
    g_clear_pointer(&propagation->loss_trace, g_array_unref);
    g_queue_clear_full(&propagation->in_flight, g_free);
    g_free(propagation);
}

void darn_propagation_change(darn_propagation *propagation, const darn_link_settings *settings)
{
    darn_link_settings before = propagation->settings;
    propagation->settings = *settings;
    /* A burst in progress goes on, unless the loss itself is what changes. */
    if (settings->loss != before.loss || settings->burst_packets != before.burst_packets ||
        settings->burst_time != before.burst_time)
        restart_loss(propagation);
}

static double draw(darn_propagation *propagation, effect purpose)
{
    return g_rand_double(propagation->random[purpose]);
}

static bool is_lost(darn_propagation *propagation, darn_instant at)
{
    const darn_link_settings *settings = &propagation->settings;
    bool by_chance =
        settings->burst_time > 0
            ? darn_outages_cover(&propagation->outages, at, propagation->random[EFFECT_OUTAGE])
            : darn_loss_step(&propagation->loss, propagation->random[EFFECT_LOSS]);
    const GArray *trace = propagation->loss_trace;
    int64_t probe = (at - propagation->start) / settings->loss_trace_interval;
    return by_chance || (trace && g_array_index(trace, bool, probe % trace->len));
}

/* Nearly every packet belongs at the tail, so the search starts there. */
static void put_in_flight(darn_propagation *propagation, darn_link_packet *packet,
                          darn_instant due_at)
{
    packet->due_at = due_at;
    GList *before = propagation->in_flight.tail;
    while (before && ((const darn_link_packet *)before->data)->due_at > due_at)
        before = before->prev;
    g_queue_insert_after(&propagation->in_flight, before, packet);
}

void darn_propagation_push(darn_propagation *propagation, darn_link_packet *packet)
{
    const darn_link_settings *settings = &propagation->settings;
    propagation->last_pushed_at = packet->due_at;
    if (is_lost(propagation, packet->due_at)) {
        propagation->counts.lost_packets++;
        g_free(packet);
        return;
    }

    darn_duration jitter = llround(draw(propagation, EFFECT_JITTER) * (double)settings->jitter);
    darn_instant due_at =
        MAX(packet->due_at + settings->rtt / 2 + jitter, propagation->last_due_in_order);
    propagation->last_due_in_order = due_at;
    if (draw(propagation, EFFECT_REORDER) < settings->reorder) {
        propagation->counts.reordered_packets++;
        due_at += settings->reorder_delay;
    }
    if (draw(propagation, EFFECT_DUPLICATE) < settings->duplicate) {
        propagation->counts.duplicated_packets++;
        put_in_flight(propagation, g_memdup2(packet, sizeof *packet + packet->size), due_at);
    }
    put_in_flight(propagation, packet, due_at);
}

darn_instant darn_propagation_next_arrival(const darn_propagation *propagation)
{
    const GList *head = propagation->in_flight.head;
    return head ? ((const darn_link_packet *)head->data)->due_at : DARN_NEVER;
}

darn_link_packet *darn_propagation_pop(darn_propagation *propagation, darn_instant now)
{
    return darn_propagation_next_arrival(propagation) <= now
               ? g_queue_pop_head(&propagation->in_flight)
               : NULL;
}

darn_propagation_counts darn_propagation_get_counts(const darn_propagation *propagation)
{
    return propagation->counts;
}

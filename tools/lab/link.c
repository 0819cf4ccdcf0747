#include "tools/lab/link.h"

#include <math.h>

#include "tools/lab/bottleneck.h"
#include "tools/lab/cross_traffic.h"
#include "tools/lab/propagation.h"
#include "tools/lab/rate_schedule.h"
#include "tools/lab/trace.h"

/* Queueing delays are counted in bins 1% wide, so that a link may run for ever. The last takes in
 * everything above seven minutes. */
#define DELAY_BIN_RATIO 1.01
#define DELAY_BINS 2000

typedef enum {
    FORWARD,
    REVERSE,
    DIRECTIONS,
} direction;

/* What the settings name. Each may be NULL. */
typedef struct {
    GArray *capacity;
    GArray *schedule;
    GArray *losses;
} link_timelines;

/* A bottleneck, and the links that it serves. It is reference-counted. */
typedef struct {
    darn_bottleneck *bottleneck;
    GPtrArray *links; /* by flow; NULL once closed */
    int queued_datagrams;
    darn_cross_traffic *tcp; /* or NULL */
    darn_instant now;
} link_junction;

struct darn_link {
    darn_link_settings settings; /* as given, for both directions */
    direction way;
    darn_instant start;
    link_timelines timelines[DIRECTIONS];
    link_junction *junction;
    int flow;
    darn_propagation *propagation;
    darn_link_packet *last_delivered; /* kept for the caller of the last poll */

    darn_link_stats stats;
    int64_t crossed_packets;
    darn_duration queue_delay_total;
    int64_t queue_delays[DELAY_BINS];
};

static darn_link_settings settings_of(const darn_link *link)
{
    return link->way == FORWARD ? link->settings : darn_link_reversed(&link->settings);
}

static GArray *share(GArray *array)
{
    return array ? g_array_ref(array) : NULL;
}

static void timelines_clear(link_timelines *timelines)
{
    g_clear_pointer(&timelines->capacity, g_array_unref);
    g_clear_pointer(&timelines->schedule, g_array_unref);
    g_clear_pointer(&timelines->losses, g_array_unref);
}
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(link_timelines, timelines_clear)

static bool timelines_read(link_timelines *timelines, const darn_link_settings *settings,
                           GError **error)
{
    if (settings->capacity_trace) {
        timelines->capacity = darn_trace_read_capacity(settings->capacity_trace, error);
        if (!timelines->capacity)
            return false;
    }
    if (settings->rate_schedule) {
        timelines->schedule = darn_rate_schedule_parse(settings->rate_schedule, error);
        if (!timelines->schedule)
            return false;
    }
    if (settings->loss_trace)
        timelines->losses = darn_trace_read_loss(settings->loss_trace, error);
    return !settings->loss_trace || timelines->losses;
}

static darn_link *owner_of(const link_junction *junction, const darn_link_packet *packet)
{
    return packet->flow != DARN_CROSS_FLOW ? junction->links->pdata[packet->flow] : NULL;
}

static void count_drop(void *context, const darn_link_packet *packet)
{
    link_junction *junction = context;
    junction->queued_datagrams -= packet->flow != DARN_CROSS_FLOW;
    darn_link *link = owner_of(junction, packet);
    if (link)
        link->stats.overflowed_packets++;
}

static link_junction *junction_new(const darn_link_settings *settings,
                                   const link_timelines *timelines, darn_instant start)
{
    link_junction *made = g_rc_box_new0(link_junction);
    made->links = g_ptr_array_new();
    made->now = start;
    made->bottleneck = darn_bottleneck_new(timelines->capacity, start);
    if (timelines->schedule)
        darn_bottleneck_set_schedule(made->bottleneck, timelines->schedule);
    darn_bottleneck_set_limit(made->bottleneck, settings->rate_bps, settings->queue, start);
    darn_bottleneck_set_policy(made->bottleneck, settings->drop);
    darn_bottleneck_watch(made->bottleneck, count_drop, made);
    if (darn_link_has_tcp(settings))
        made->tcp = darn_cross_traffic_new(settings, timelines->losses, start);
    return made;
}

static void junction_clear(void *data)
{
    link_junction *junction = data;
    darn_bottleneck_free(junction->bottleneck);
    g_clear_pointer(&junction->tcp, darn_cross_traffic_free);
    g_ptr_array_unref(junction->links);
}

/* It has the settings, timelines and start of `model`. It has a bottleneck of its own unless it is
 * given one to share. */
static darn_link *link_new(const darn_link *model, direction way, unsigned stream,
                           link_junction *shared)
{
    darn_link *link = g_new0(darn_link, 1);
    link->settings = model->settings;
    link->way = way;
    link->start = model->start;
    for (int i = 0; i < DIRECTIONS; i++) {
        const link_timelines *from = &model->timelines[i];
        link->timelines[i] =
            (link_timelines){share(from->capacity), share(from->schedule), share(from->losses)};
    }
    darn_link_settings settings = settings_of(link);
    const link_timelines *own = &link->timelines[way];
    link->junction = shared ? g_rc_box_acquire(shared) : junction_new(&settings, own, link->start);
    link->flow = (int)link->junction->links->len;
    g_ptr_array_add(link->junction->links, link);
    link->propagation =
        darn_propagation_new(&settings, own->losses, stream + way, way, link->start);
    return link;
}

static void link_free(darn_link *link)
{
    darn_propagation_free(link->propagation);
    link->junction->links->pdata[link->flow] = NULL;
    g_rc_box_release_full(link->junction, junction_clear);
    for (int i = 0; i < DIRECTIONS; i++)
        timelines_clear(&link->timelines[i]);
    g_free(link->last_delivered);
    g_free(link);
}

static darn_link_pair pair_new(const darn_link *model)
{
    link_junction *shared = model->junction;
    unsigned stream = shared ? shared->links->len * DIRECTIONS : 0;
    return (darn_link_pair){
        .forward = link_new(model, FORWARD, stream, shared),
        .reverse = link_new(model, REVERSE, stream, NULL),
    };
}

/* A trace that serves both directions is read once, since it may be a pipe. */
static bool timelines_read_reverse(link_timelines *timelines, const link_timelines *forward,
                                   const darn_link_settings *settings, GError **error)
{
    darn_link_settings back = darn_link_reversed(settings);
    darn_link_settings own = {.capacity_trace = settings->reverse.capacity_trace,
                              .loss_trace = settings->reverse.loss_trace};
    *timelines = (link_timelines){
        .capacity = back.capacity_trace && !own.capacity_trace ? share(forward->capacity) : NULL,
        .schedule = back.rate_schedule ? share(forward->schedule) : NULL,
        .losses = back.loss_trace && !own.loss_trace ? share(forward->losses) : NULL,
    };
    return timelines_read(timelines, &own, error);
}

bool darn_link_pair_open(darn_link_pair *pair, const darn_link_settings *settings,
                         darn_instant start, GError **error)
{
    g_auto(link_timelines) forward = {0};
    g_auto(link_timelines) reverse = {0};
    if (!darn_link_check(settings, error) || !timelines_read(&forward, settings, error) ||
        !timelines_read_reverse(&reverse, &forward, settings, error))
        return false;
    *pair = pair_new(
        &(darn_link){.settings = *settings, .start = start, .timelines = {forward, reverse}});
    return true;
}

darn_link_pair darn_link_pair_join(const darn_link_pair *first)
{
    return pair_new(first->forward);
}

void darn_link_pair_close(darn_link_pair *pair)
{
    g_clear_pointer(&pair->forward, link_free);
    g_clear_pointer(&pair->reverse, link_free);
}

static void count_queue_delay(darn_link *link, darn_duration delay)
{
    link->crossed_packets++;
    link->queue_delay_total += delay;
    link->queue_delays[(int)fmin(log1p((double)delay) / log(DELAY_BIN_RATIO), DELAY_BINS - 1)]++;
    link->stats.queue_delay_max = MAX(link->stats.queue_delay_max, delay);
}

static void empty_bottleneck(link_junction *junction, darn_instant now)
{
    darn_link_packet *packet;
    while ((packet = darn_bottleneck_pop(junction->bottleneck, now))) {
        darn_link *owner = owner_of(junction, packet);
        junction->queued_datagrams -= packet->flow != DARN_CROSS_FLOW;
        if (owner) {
            count_queue_delay(owner, packet->due_at - packet->sent_at);
            darn_propagation_push(owner->propagation, packet);
        } else if (packet->flow == DARN_CROSS_FLOW) {
            darn_cross_traffic_take(junction->tcp, packet);
        } else {
            g_free(packet);
        }
    }
}

/* TCP asks for no polls. It catches up whenever a datagram could tell. */
static void run_tcp(link_junction *junction, darn_instant now)
{
    for (;;) {
        darn_instant due = darn_cross_traffic_deadline(junction->tcp);
        darn_instant at = MIN(due, darn_bottleneck_deadline(junction->bottleneck));
        if (at > now)
            return;
        junction->now = MAX(junction->now, at);
        empty_bottleneck(junction, junction->now);
        darn_link_packet *packet;
        while (at == due && (packet = darn_cross_traffic_poll(junction->tcp, junction->now)))
            darn_bottleneck_push(junction->bottleneck, packet);
    }
}

/* Moves on the packets of every flow that shares the bottleneck. */
static void advance(const darn_link *link, darn_instant now)
{
    link_junction *junction = link->junction;
    if (junction->tcp)
        run_tcp(junction, now);
    empty_bottleneck(junction, now);
    junction->now = MAX(junction->now, now);
}

void darn_link_change(darn_link *link, const darn_link_settings *settings, darn_instant now)
{
    advance(link, now);
    link->settings = *settings;
    darn_link_settings own = settings_of(link);
    darn_propagation_change(link->propagation, &own);
    darn_bottleneck_set_limit(link->junction->bottleneck, own.rate_bps, own.queue, now);
    darn_bottleneck_set_policy(link->junction->bottleneck, own.drop);
    if (link->junction->tcp)
        darn_cross_traffic_change(link->junction->tcp, &own);
    else if (darn_link_has_tcp(&own))
        link->junction->tcp =
            darn_cross_traffic_new(&own, link->timelines[link->way].losses, link->start);
}

void darn_link_send(darn_link *link, darn_span datagram, size_t wire_bytes, darn_instant now)
{
    g_assert(now >= link->start);
    advance(link, now);
    link->stats.sent_packets++;
    link->stats.sent_bytes += (int64_t)wire_bytes;
    link->junction->queued_datagrams++;
    darn_bottleneck_push(link->junction->bottleneck,
                         darn_link_packet_new(link->flow, datagram, wire_bytes, now));
    advance(link, now);
}

bool darn_link_poll(darn_link *link, darn_instant now, darn_span *datagram)
{
    advance(link, now);
    darn_link_packet *packet = darn_propagation_pop(link->propagation, now);
    if (!packet)
        return false;
    g_free(link->last_delivered);
    link->last_delivered = packet;
    link->stats.delivered_packets++;
    link->stats.delivered_bytes += (int64_t)packet->wire_bytes;
    *datagram = (darn_span){packet->data, packet->size};
    return true;
}

darn_instant darn_link_deadline(const darn_link *link)
{
    const link_junction *junction = link->junction;
    darn_instant crossing = junction->queued_datagrams > 0
                                ? darn_bottleneck_deadline(junction->bottleneck)
                                : DARN_NEVER;
    return MIN(crossing, darn_propagation_next_arrival(link->propagation));
}

static darn_duration queue_delay_p95(const darn_link *link)
{
    int64_t counted = 0;
    int bins = 0;
    while (100 * counted < 95 * link->crossed_packets)
        counted += link->queue_delays[bins++];
    return MIN(llround(pow(DELAY_BIN_RATIO, bins)) - 1, link->stats.queue_delay_max);
}

darn_link_stats darn_link_get_stats(const darn_link *link)
{
    const link_junction *junction = link->junction;
    darn_propagation_counts counts = darn_propagation_get_counts(link->propagation);
    darn_link_stats stats = link->stats;
    stats.lost_packets = counts.lost_packets;
    stats.reordered_packets = counts.reordered_packets;
    stats.duplicated_packets = counts.duplicated_packets;
    stats.tcp_bps = junction->tcp ? darn_cross_traffic_bps(junction->tcp, junction->now) : NAN;
    stats.tcp_bytes = junction->tcp ? darn_cross_traffic_bytes(junction->tcp) : 0;
    stats.queue_delay_mean = link->queue_delay_total / MAX(link->crossed_packets, 1);
    stats.queue_delay_p95 = queue_delay_p95(link);
    stats.utilisation = darn_bottleneck_utilisation(junction->bottleneck);
    return stats;
}

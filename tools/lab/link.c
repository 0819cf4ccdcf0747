#include "tools/lab/link.h"

#include <math.h>

#include "tools/lab/bottleneck.h"
#include "tools/lab/loss.h"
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

typedef enum {
    EFFECT_LOSS,
    EFFECT_JITTER,
    EFFECT_REORDER,
    EFFECT_DUPLICATE,
    EFFECTS,
} effect;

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
} link_junction;

struct darn_link {
    darn_link_settings settings;
    darn_instant start;
    GRand *random[EFFECTS];
    link_junction *junction;
    int flow;
    darn_loss loss;
    link_timelines timelines;

    GQueue in_flight;                 /* by arrival time */
    darn_instant last_due_in_order;   /* jitter lets no packet arrive before this */
    darn_link_packet *last_delivered; /* kept for the caller of the last poll */

    darn_link_stats stats;
    int64_t crossed_packets;
    darn_duration queue_delay_total;
    int64_t queue_delays[DELAY_BINS];
};

darn_link_settings darn_link_defaults(void)
{
    return (darn_link_settings){
        .burst_packets = 1,
        /* Longer than the gap between full packets at 500 kbit/s and above. */
        .reorder_delay = 25 * DARN_MILLISECOND,
        .queue = 300 * DARN_MILLISECOND,
        .loss_trace_interval = 10 * DARN_MILLISECOND,
        .seed = 1,
    };
}

bool darn_link_check(const darn_link_settings *settings, GError **error)
{
    if (settings->rate_bps > 0 && settings->capacity_trace)
        return darn_refuse(error, "--rate and --capacity-trace both set the capacity; give one");
    if (settings->rate_schedule && (settings->rate_bps > 0 || settings->capacity_trace))
        return darn_refuse(error, "--rate-schedule and %s both set the capacity; give one",
                           settings->capacity_trace ? "--capacity-trace" : "--rate");
    /* The margin keeps rounding from refusing the very length that the message advises. */
    double shortest = darn_loss_min_burst(settings->loss) - 1e-9;
    if (settings->burst_packets > 1 && settings->burst_packets < shortest)
        return darn_refuse(
            error, "bursts of %g packets are too short to lose %g%%; give --burst %g or more",
            settings->burst_packets, 100 * settings->loss, ceil(shortest));
    return true;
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

static void count_drop(void *context, const darn_link_packet *packet)
{
    const link_junction *junction = context;
    darn_link *link = junction->links->pdata[packet->flow];
    if (link)
        link->stats.overflowed_packets++;
}

static link_junction *junction_new(const link_timelines *timelines, darn_instant start)
{
    link_junction *made = g_rc_box_new0(link_junction);
    made->links = g_ptr_array_new();
    made->bottleneck = darn_bottleneck_new(timelines->capacity, start);
    if (timelines->schedule)
        darn_bottleneck_set_schedule(made->bottleneck, timelines->schedule);
    darn_bottleneck_watch(made->bottleneck, count_drop, made);
    return made;
}

static void junction_clear(void *data)
{
    link_junction *junction = data;
    darn_bottleneck_free(junction->bottleneck);
    g_ptr_array_unref(junction->links);
}

/* The link has a bottleneck of its own unless it is given one to share. */
static darn_link *link_new(const darn_link_settings *settings, const link_timelines *from,
                           unsigned stream, link_junction *shared, darn_instant start)
{
    darn_link *link = g_new0(darn_link, 1);
    link->start = start;
    link->last_due_in_order = start;
    for (int i = 0; i < EFFECTS; i++) {
        const guint32 seed[] = {settings->seed, stream, i};
        link->random[i] = g_rand_new_with_seed_array(seed, G_N_ELEMENTS(seed));
    }
    link->timelines =
        (link_timelines){share(from->capacity), share(from->schedule), share(from->losses)};
    link->junction = shared ? g_rc_box_acquire(shared) : junction_new(from, start);
    link->flow = (int)link->junction->links->len;
    g_ptr_array_add(link->junction->links, link);
    link->settings = *settings;
    link->loss = darn_loss_make(settings->loss, settings->burst_packets);
    if (!shared)
        darn_link_change(link, settings, start);
    return link;
}

static void link_free(darn_link *link)
{
    for (int i = 0; i < EFFECTS; i++)
        g_rand_free(link->random[i]);
    link->junction->links->pdata[link->flow] = NULL;
    g_rc_box_release_full(link->junction, junction_clear);
    timelines_clear(&link->timelines);
    g_queue_clear_full(&link->in_flight, g_free);
    g_free(link->last_delivered);
    g_free(link);
}

static darn_link_pair pair_new(const darn_link_settings *settings, const link_timelines *timelines,
                               link_junction *shared, darn_instant start)
{
    unsigned first_stream = shared ? shared->links->len * DIRECTIONS : 0;
    return (darn_link_pair){
        .forward = link_new(settings, timelines, first_stream + FORWARD, shared, start),
        .reverse = link_new(settings, timelines, first_stream + REVERSE, NULL, start),
    };
}

bool darn_link_pair_open(darn_link_pair *pair, const darn_link_settings *settings,
                         darn_instant start, GError **error)
{
    g_auto(link_timelines) read = {0};
    if (!darn_link_check(settings, error) || !timelines_read(&read, settings, error))
        return false;
    *pair = pair_new(settings, &read, NULL, start);
    return true;
}

darn_link_pair darn_link_pair_join(const darn_link_pair *first)
{
    const darn_link *link = first->forward;
    return pair_new(&link->settings, &link->timelines, link->junction, link->start);
}

void darn_link_pair_close(darn_link_pair *pair)
{
    g_clear_pointer(&pair->forward, link_free);
    g_clear_pointer(&pair->reverse, link_free);
}

static double draw(darn_link *link, effect purpose)
{
    return g_rand_double(link->random[purpose]);
}

static bool lost_in_trace(const darn_link *link, darn_instant at)
{
    const GArray *losses = link->timelines.losses;
    if (!losses)
        return false;
    int64_t probe = (at - link->start) / link->settings.loss_trace_interval;
    return g_array_index(losses, bool, probe % losses->len);
}

/* Nearly every packet belongs at the tail, so the search starts there. */
static void put_in_flight(darn_link *link, darn_link_packet *packet, darn_instant due_at)
{
    packet->due_at = due_at;
    GList *before = link->in_flight.tail;
    while (before && ((const darn_link_packet *)before->data)->due_at > due_at)
        before = before->prev;
    g_queue_insert_after(&link->in_flight, before, packet);
}

/* Decides the fate of a packet that has just crossed the bottleneck, and takes it over. */
static void propagate(darn_link *link, darn_link_packet *packet)
{
    const darn_link_settings *settings = &link->settings;
    if (darn_loss_step(&link->loss, link->random[EFFECT_LOSS]) ||
        lost_in_trace(link, packet->due_at)) {
        link->stats.lost_packets++;
        g_free(packet);
        return;
    }

    darn_duration jitter = llround(draw(link, EFFECT_JITTER) * (double)settings->jitter);
    darn_instant due_at = MAX(packet->due_at + settings->rtt / 2 + jitter, link->last_due_in_order);
    link->last_due_in_order = due_at;
    if (draw(link, EFFECT_REORDER) < settings->reorder) {
        link->stats.reordered_packets++;
        due_at += settings->reorder_delay;
    }
    if (draw(link, EFFECT_DUPLICATE) < settings->duplicate) {
        link->stats.duplicated_packets++;
        put_in_flight(link, g_memdup2(packet, sizeof *packet + packet->size), due_at);
    }
    put_in_flight(link, packet, due_at);
}

static void count_queue_delay(darn_link *link, darn_duration delay)
{
    link->crossed_packets++;
    link->queue_delay_total += delay;
    link->queue_delays[(int)fmin(log1p((double)delay) / log(DELAY_BIN_RATIO), DELAY_BINS - 1)]++;
    link->stats.queue_delay_max = MAX(link->stats.queue_delay_max, delay);
}

/* Moves on the packets of every link that shares the bottleneck. */
static void advance(const darn_link *link, darn_instant now)
{
    darn_link_packet *packet;
    while ((packet = darn_bottleneck_pop(link->junction->bottleneck, now))) {
        darn_link *owner = link->junction->links->pdata[packet->flow];
        if (owner) {
            count_queue_delay(owner, packet->due_at - packet->sent_at);
            propagate(owner, packet);
        } else {
            g_free(packet);
        }
    }
}

void darn_link_change(darn_link *link, const darn_link_settings *settings, darn_instant now)
{
    advance(link, now);
    /* A burst in progress goes on, unless the loss itself is what changes. */
    if (settings->loss != link->settings.loss ||
        settings->burst_packets != link->settings.burst_packets)
        link->loss = darn_loss_make(settings->loss, settings->burst_packets);
    darn_bottleneck_set_limit(link->junction->bottleneck, settings->rate_bps, settings->queue, now);
    darn_bottleneck_set_policy(link->junction->bottleneck, settings->drop);
    link->settings = *settings;
}

void darn_link_send(darn_link *link, darn_span datagram, size_t wire_bytes, darn_instant now)
{
    g_assert(now >= link->start);
    advance(link, now);
    link->stats.sent_packets++;
    link->stats.sent_bytes += (int64_t)wire_bytes;
    darn_bottleneck_push(link->junction->bottleneck,
                         darn_link_packet_new(link->flow, datagram, wire_bytes, now));
    advance(link, now);
}

static darn_instant next_arrival(const darn_link *link)
{
    const GList *head = link->in_flight.head;
    return head ? ((const darn_link_packet *)head->data)->due_at : DARN_NEVER;
}

bool darn_link_poll(darn_link *link, darn_instant now, darn_span *datagram)
{
    advance(link, now);
    if (g_queue_is_empty(&link->in_flight) || next_arrival(link) > now)
        return false;
    darn_link_packet *packet = g_queue_pop_head(&link->in_flight);
    g_free(link->last_delivered);
    link->last_delivered = packet;
    link->stats.delivered_packets++;
    link->stats.delivered_bytes += (int64_t)packet->wire_bytes;
    *datagram = (darn_span){packet->data, packet->size};
    return true;
}

darn_instant darn_link_deadline(const darn_link *link)
{
    return MIN(darn_bottleneck_deadline(link->junction->bottleneck), next_arrival(link));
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
    darn_link_stats stats = link->stats;
    stats.queue_delay_mean = link->queue_delay_total / MAX(link->crossed_packets, 1);
    stats.queue_delay_p95 = queue_delay_p95(link);
    stats.utilisation = darn_bottleneck_utilisation(link->junction->bottleneck);
    return stats;
}

#include "tools/lab/bottleneck.h"

#include <math.h>

#include "tools/lab/codel.h"
#include "tools/lab/drop_frames.h"
#include "tools/lab/rate_schedule.h"
#include "tools/lab/trace.h"

struct darn_bottleneck {
    darn_link_packet *on_line;
    GQueue waiting;
    size_t queued_bytes; /* of both */
    darn_duration queue;
    darn_instant start;

    darn_drop_settings drop;
    darn_codel codel;
    darn_frame_dropper *frames;
    void (*on_drop)(void *context, const darn_link_packet *packet);
    void *context;

    /* When the last packet put on the line has crossed it, counted from `start`. It keeps fractions
     * of a microsecond, which add up at high rates. */
    double busy_until_us;
    double us_per_byte; /* 0 for no limit */

    GArray *trace;
    int64_t opportunity; /* counts on through the trace's repeats */
    size_t opportunity_used_bytes;

    GArray *schedule;
    unsigned next_step;

    /* Capacity counts from the first packet. */
    bool used;
    darn_duration counted_until;
    double offered_bytes;
    double carried_bytes;
    double utilisation;
};

darn_bottleneck *darn_bottleneck_new(GArray *capacity_trace, darn_instant start)
{
    darn_bottleneck *bottleneck = g_new0(darn_bottleneck, 1);
    bottleneck->start = start;
    bottleneck->frames = darn_frame_dropper_new();
    bottleneck->utilisation = NAN;
    bottleneck->trace = capacity_trace ? g_array_ref(capacity_trace) : NULL;
    return bottleneck;
}

void darn_bottleneck_free(darn_bottleneck *bottleneck)
{
    g_free(bottleneck->on_line);
    g_queue_clear_full(&bottleneck->waiting, g_free);
    g_clear_pointer(&bottleneck->trace, g_array_unref);
    g_clear_pointer(&bottleneck->schedule, g_array_unref);
    g_free(bottleneck->frames);
    g_free(bottleneck);
}

static darn_duration trace_period(const GArray *trace)
{
    return g_array_index(trace, darn_duration, trace->len - 1);
}

static darn_duration opportunity_time(const GArray *trace, int64_t opportunity)
{
    return opportunity / trace->len * trace_period(trace) +
           g_array_index(trace, darn_duration, opportunity % trace->len);
}

/* The first opportunity at or after `time`, which is also the number of those before it. */
static int64_t find_opportunity(const GArray *trace, darn_duration time)
{
    int64_t low = MAX(time - 1, 0) / trace_period(trace) * trace->len;
    int64_t high = low + trace->len - 1;
    while (low < high) {
        int64_t middle = low + (high - low) / 2;
        if (opportunity_time(trace, middle) < time)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/* As in Mahimahi, small packets share an opportunity, a packet may span two, and one that finds the
 * queue empty is wasted. Returns when the packet's last byte leaves. */
static darn_duration cross_by_trace(darn_bottleneck *bottleneck, size_t bytes, darn_duration ready)
{
    const GArray *trace = bottleneck->trace;
    if (opportunity_time(trace, bottleneck->opportunity) < ready) {
        bottleneck->opportunity = find_opportunity(trace, ready);
        bottleneck->opportunity_used_bytes = 0;
    }
    bottleneck->opportunity_used_bytes += bytes;
    while (bottleneck->opportunity_used_bytes > DARN_TRACE_OPPORTUNITY_BYTES) {
        bottleneck->opportunity_used_bytes -= DARN_TRACE_OPPORTUNITY_BYTES;
        bottleneck->opportunity++;
    }
    return opportunity_time(trace, bottleneck->opportunity);
}

static void drop(darn_bottleneck *bottleneck, GList *node)
{
    darn_link_packet *packet = node->data;
    g_queue_delete_link(&bottleneck->waiting, node);
    bottleneck->queued_bytes -= packet->wire_bytes;
    if (bottleneck->on_drop)
        bottleneck->on_drop(bottleneck->context, packet);
    g_free(packet);
}

static bool aqm_drops_head(darn_bottleneck *bottleneck, darn_instant now)
{
    const darn_link_packet *head = g_queue_peek_head(&bottleneck->waiting);
    return head && bottleneck->drop.aqm == DARN_AQM_CODEL &&
           darn_codel_drops(&bottleneck->codel, now - head->sent_at,
                            bottleneck->queued_bytes - head->wire_bytes, now);
}

static void put_head_on_line(darn_bottleneck *bottleneck, darn_instant now)
{
    while (aqm_drops_head(bottleneck, now))
        drop(bottleneck, bottleneck->waiting.head);
    const darn_link_packet *head = bottleneck->on_line = g_queue_pop_head(&bottleneck->waiting);
    if (!head)
        return;
    darn_duration ready = head->sent_at - bottleneck->start;
    if (bottleneck->trace)
        bottleneck->busy_until_us = (double)cross_by_trace(bottleneck, head->wire_bytes, ready);
    else
        bottleneck->busy_until_us = fmax(bottleneck->busy_until_us, (double)ready) +
                                    (double)head->wire_bytes * bottleneck->us_per_byte;
}

/* Adds what the line could have carried before `time`. */
static void count_capacity(darn_bottleneck *bottleneck, darn_duration time)
{
    darn_duration from = bottleneck->counted_until;
    if (!bottleneck->used || time <= from)
        return;
    const GArray *trace = bottleneck->trace;
    if (trace)
        bottleneck->offered_bytes +=
            DARN_TRACE_OPPORTUNITY_BYTES *
            (double)(find_opportunity(trace, time) - find_opportunity(trace, from));
    else
        bottleneck->offered_bytes +=
            bottleneck->us_per_byte > 0 ? (double)(time - from) / bottleneck->us_per_byte : NAN;
    bottleneck->counted_until = time;
}

static void set_rate(darn_bottleneck *bottleneck, int64_t rate_bps, darn_instant now)
{
    count_capacity(bottleneck, now - bottleneck->start);

    /* What is left of the packet on the line crosses at the new rate. */
    double us_per_byte = rate_bps > 0 ? 8.0 * DARN_SECOND / (double)rate_bps : 0;
    double now_us = (double)(now - bottleneck->start);
    if (bottleneck->busy_until_us > now_us) {
        double bytes_left = (bottleneck->busy_until_us - now_us) / bottleneck->us_per_byte;
        bottleneck->busy_until_us = now_us + bytes_left * us_per_byte;
    }
    bottleneck->us_per_byte = us_per_byte;
}

static double limit_bytes(const darn_bottleneck *bottleneck)
{
    const GArray *trace = bottleneck->trace;
    double queue = (double)bottleneck->queue;
    if (trace)
        return queue * trace->len * DARN_TRACE_OPPORTUNITY_BYTES / (double)trace_period(trace);
    return bottleneck->us_per_byte > 0 ? queue / bottleneck->us_per_byte : INFINITY;
}

void darn_bottleneck_set_limit(darn_bottleneck *bottleneck, int64_t rate_bps, darn_duration queue,
                               darn_instant now)
{
    bottleneck->queue = queue;
    if (!bottleneck->trace && !bottleneck->schedule)
        set_rate(bottleneck, rate_bps, now);
}

void darn_bottleneck_set_schedule(darn_bottleneck *bottleneck, GArray *steps)
{
    g_assert(!bottleneck->schedule && !bottleneck->used);
    bottleneck->schedule = g_array_ref(steps);
}

static darn_instant next_step_at(const darn_bottleneck *bottleneck)
{
    const GArray *schedule = bottleneck->schedule;
    if (!schedule || bottleneck->next_step == schedule->len)
        return DARN_NEVER;
    return bottleneck->start + g_array_index(schedule, darn_rate_step, bottleneck->next_step).from;
}

static darn_instant crossed_at(const darn_bottleneck *bottleneck)
{
    return bottleneck->on_line ? bottleneck->start + llround(bottleneck->busy_until_us)
                               : DARN_NEVER;
}

/* Takes the steps that are due by `now`, up to the time when the line's packet has crossed. */
static void follow_schedule(darn_bottleneck *bottleneck, darn_instant now)
{
    for (darn_instant at; (at = next_step_at(bottleneck)) <= now && at < crossed_at(bottleneck);) {
        unsigned step = bottleneck->next_step++;
        set_rate(bottleneck, g_array_index(bottleneck->schedule, darn_rate_step, step).rate_bps,
                 at);
    }
}

void darn_bottleneck_set_policy(darn_bottleneck *bottleneck, darn_drop_settings settings)
{
    bottleneck->drop = settings;
}

void darn_bottleneck_watch(darn_bottleneck *bottleneck,
                           void (*on_drop)(void *context, const darn_link_packet *packet),
                           void *context)
{
    bottleneck->on_drop = on_drop;
    bottleneck->context = context;
}

/* Returns whether the newest packet stays. */
static bool drop_from_frame(darn_bottleneck *bottleneck, double excess_bytes)
{
    const GList *chosen =
        darn_frame_dropper_choose(bottleneck->frames, &bottleneck->waiting, excess_bytes);
    bool stays = true;
    for (GList *node = bottleneck->waiting.head, *next; node; node = next) {
        next = node->next;
        stays = node != chosen && !darn_frame_dropper_condemns(bottleneck->frames, node->data);
        if (!stays)
            drop(bottleneck, node);
    }
    return stays;
}

/* Drops what the policy values least, and returns whether the newest packet stays. */
static bool drop_least(darn_bottleneck *bottleneck, double excess_bytes)
{
    GList *chosen = darn_drop_choose(&bottleneck->drop, &bottleneck->waiting);
    const darn_link_packet *packet = chosen->data;
    if (bottleneck->drop.policy == DARN_DROP_PSNR && packet->marks.importance.has_psnr)
        return drop_from_frame(bottleneck, excess_bytes);
    bool stays = chosen != bottleneck->waiting.tail;
    drop(bottleneck, chosen);
    return stays;
}

bool darn_bottleneck_push(darn_bottleneck *bottleneck, darn_link_packet *packet)
{
    follow_schedule(bottleneck, packet->sent_at);
    if (!bottleneck->used)
        bottleneck->counted_until = packet->sent_at - bottleneck->start;
    bottleneck->used = true;

    bottleneck->queued_bytes += packet->wire_bytes;
    g_queue_push_tail(&bottleneck->waiting, packet);
    if (!darn_frame_dropper_admit(bottleneck->frames, packet)) {
        drop(bottleneck, bottleneck->waiting.tail);
        return false;
    }
    if (!bottleneck->on_line) {
        put_head_on_line(bottleneck, packet->sent_at);
        return true;
    }
    double limit = limit_bytes(bottleneck);
    bool stays = true;
    while (stays && (double)bottleneck->queued_bytes > limit)
        stays = drop_least(bottleneck, (double)bottleneck->queued_bytes - limit);
    return stays;
}

darn_link_packet *darn_bottleneck_pop(darn_bottleneck *bottleneck, darn_instant now)
{
    follow_schedule(bottleneck, now);
    darn_link_packet *packet = bottleneck->on_line;
    if (!packet || crossed_at(bottleneck) > now)
        return NULL;
    packet->due_at = crossed_at(bottleneck);
    bottleneck->queued_bytes -= packet->wire_bytes;

    /* The microsecond more takes in the opportunity that the packet has just used. */
    count_capacity(bottleneck, packet->due_at - bottleneck->start + 1);
    bottleneck->carried_bytes += (double)packet->wire_bytes;
    bottleneck->utilisation = bottleneck->carried_bytes / bottleneck->offered_bytes;
    put_head_on_line(bottleneck, packet->due_at);
    return packet;
}

darn_instant darn_bottleneck_deadline(const darn_bottleneck *bottleneck)
{
    return bottleneck->on_line ? MIN(crossed_at(bottleneck), next_step_at(bottleneck)) : DARN_NEVER;
}

double darn_bottleneck_utilisation(const darn_bottleneck *bottleneck)
{
    return bottleneck->utilisation;
}

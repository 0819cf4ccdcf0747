#include "sender/congestion/rivalry.h"

#include <glib.h>
#include <math.h>

#define MAX_SHARE 0.5

/* Frames leave in bursts, and so meet a full queue more often than TCP's segments do. The factor
 * makes up for that; it is halved at the given loss, where TCP itself begins to time out. */
#define TCP_FACTOR 3.0
#define TIMEOUT_LOSS 0.1
#define TCP_SEGMENT_BYTES 1500.0
#define EVENT_MEMORY 6.0
#define MIN_EVENTS 2

#define LINE_SMOOTHING_SECONDS 0.5
#define LOSS_SMOOTHING_SECONDS 2.0

/* A fall of the queue is a rival backing off, or the last one leaving. The floor gives way a
 * little, so that in the second case the queue goes on falling. It grows again, by a share of the
 * fair rate, once the queue has held. */
#define FALL_SHARE_OF_RTT 0.1
#define MIN_FALL (10 * DARN_MILLISECOND)
#define SHARE_AFTER_FALL 0.93
#define LEAST_SHARE_OF_FAIR 0.5
#define GROWTH_PER_SECOND 0.7
#define STOOD_TO_GROW (500 * DARN_MILLISECOND)
#define HELD_TO_GROW (300 * DARN_MILLISECOND)

/* CUBIC fills and relieves even a deep queue in this time. A queue that does neither is part of the
 * path. */
#define MEMORY (12 * DARN_SECOND)
#define STOOD_FOR_RIVAL (1500 * DARN_MILLISECOND)

/* Several streams like this one could each take the others for rivals, and keep the queue full
 * between them. So one with a small part of the line steps back now and then, ever more seldom. */
#define SMALL_SHARE 0.3
#define SHARE_IN_TEST 0.3
#define FIRST_TEST (3 * DARN_SECOND)
#define MAX_TEST_DOUBLINGS 3

/* CUBIC's mean window is the greater of Reno's and its own (RFC 9438, section 5). */
static double tcp_bps(const darn_rivalry *rivalry, darn_duration rtt)
{
    if (rivalry->events < MIN_EVENTS)
        return INFINITY;
    double rtt_s = fmax(darn_seconds(rtt), 0.001);
    double segments_per_event = rivalry->bytes / rivalry->events / TCP_SEGMENT_BYTES;
    double window =
        fmax(sqrt(1.5 * segments_per_event), 1.05 * pow(rtt_s * segments_per_event, 0.75));
    return 8 * TCP_SEGMENT_BYTES * window / rtt_s;
}

static double fair_bps(const darn_rivalry *rivalry, darn_duration rtt)
{
    double factor = TCP_FACTOR / (1 + pow(rivalry->loss / TIMEOUT_LOSS, 2));
    return fmin(MAX_SHARE * rivalry->line_bps, factor * tcp_bps(rivalry, rtt));
}

darn_rivalry darn_rivalry_begin(double rate_bps, const darn_bottleneck_view *view, darn_instant now)
{
    return (darn_rivalry){
        .is_on = true,
        .floor_bps = fmin(rate_bps, MAX_SHARE * view->line_bps),
        .line_bps = view->line_bps,
        .loss = view->loss,
        .seen_at = now,
        .peak = view->queue,
        .tested_at = now,
        .event_at = DARN_LONG_AGO,
    };
}

void darn_rivalry_add(darn_rivalry *rivalry, const darn_sent_packet *packet, darn_duration rtt)
{
    rivalry->bytes += (double)packet->wire_bytes;
    if (packet->fate != DARN_FATE_LOST || packet->sent_at < rivalry->event_at + rtt)
        return;
    rivalry->bytes -= rivalry->bytes / EVENT_MEMORY;
    rivalry->events += 1 - rivalry->events / EVENT_MEMORY;
    rivalry->event_at = packet->sent_at;
}

static void yield_to_fall(darn_rivalry *rivalry, const darn_bottleneck_view *view, double fair,
                          darn_instant now)
{
    rivalry->peak = view->queue;
    if (view->stood > STOOD_FOR_RIVAL)
        rivalry->seen_at = now;
    if (!rivalry->is_yielding && rivalry->floor_bps > LEAST_SHARE_OF_FAIR * fair)
        rivalry->floor_bps =
            fmax(SHARE_AFTER_FALL * rivalry->floor_bps, LEAST_SHARE_OF_FAIR * fair);
}

static bool test_is_due(const darn_rivalry *rivalry, double fair, darn_instant now)
{
    return now - rivalry->tested_at > FIRST_TEST << MIN(rivalry->tests, MAX_TEST_DOUBLINGS) &&
           rivalry->floor_bps < SMALL_SHARE * rivalry->line_bps &&
           fair < MAX_SHARE * rivalry->line_bps;
}

bool darn_rivalry_update(darn_rivalry *rivalry, const darn_bottleneck_view *view, double seconds,
                         darn_instant now)
{
    if (now - rivalry->seen_at > MEMORY) {
        *rivalry = (darn_rivalry){0};
        return false;
    }
    if (view->line_bps > 0)
        rivalry->line_bps +=
            fmin(seconds / LINE_SMOOTHING_SECONDS, 1) * (view->line_bps - rivalry->line_bps);
    rivalry->loss += fmin(seconds / LOSS_SMOOTHING_SECONDS, 1) * (view->loss - rivalry->loss);
    rivalry->peak = view->stood > 0 ? MAX(rivalry->peak, view->queue) : 0;
    rivalry->deepest = MAX(rivalry->deepest, view->queue);
    double fair = fair_bps(rivalry, view->rtt);
    bool falls = (double)(rivalry->peak - view->queue) >
                 fmax(FALL_SHARE_OF_RTT * (double)view->rtt, MIN_FALL);
    if (falls) {
        yield_to_fall(rivalry, view, fair, now);
    } else if (test_is_due(rivalry, fair, now)) {
        rivalry->floor_bps *= SHARE_IN_TEST;
        rivalry->tests++;
        rivalry->tested_at = now;
        falls = true;
    } else if (view->stood > STOOD_TO_GROW && view->held > HELD_TO_GROW) {
        rivalry->is_yielding = false;
        rivalry->floor_bps += GROWTH_PER_SECOND * seconds * fair;
    }
    rivalry->is_yielding |= falls;
    rivalry->floor_bps = fmin(rivalry->floor_bps, fair);
    return falls;
}

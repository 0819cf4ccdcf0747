#include "sender/congestion/standing_queue.h"

#include <math.h>

#include "sender/congestion/dispersion.h"

/* The standing queue that counts as overuse. It grows when one proves to have been jitter, and
 * shrinks back by a share of its excess each second. A third of it counts as drained. */
#define MAX_OVERUSE (55 * DARN_MILLISECOND)
#define OVERUSE_GROWTH 1.3
#define OVERUSE_DECAY_PER_SECOND 0.04
/* On a path that delivers in clumps, so many times their mean delay is added. */
#define CLUMP_MARGIN 3.5

/* A decrease aims to drain the queue in this time. */
#define DRAIN_SECONDS 0.5
/* While the rate is down, so is the stream's part of a shared line. So the best capacity that the
 * decrease has seen stands, up to this share of the line. */
#define MAX_KEPT_SHARE 0.6

/* A flow with less than this part of the line shares it. It gives up the square of its part times
 * this factor, up to a limit, so that the larger of two flows yields to the smaller in a few
 * rounds. */
#define ALONE 0.8
#define YIELD_FACTOR 0.8
#define MAX_YIELDED 0.16

/* A queue that stays put for this long beyond a round trip, though the rate is down, is not ours.
 * One that moves, but has not fallen within the longer time, is a rival's. */
#define STUBBORN (600 * DARN_MILLISECOND)
#define RIVAL_PATIENCE (900 * DARN_MILLISECOND)
/* TCP lets a short queue run empty after a loss, and is back within this time. */
#define SHORT_QUEUE (80 * DARN_MILLISECOND)
#define RIVAL_RETURN (1500 * DARN_MILLISECOND)
#define HEAD_START_AFTER_RIVAL (4 * DARN_SECOND)

darn_duration darn_congestion_overuse(const darn_congestion *congestion)
{
    return congestion->overuse +
           llround(CLUMP_MARGIN * (double)darn_queue_estimator_clumping(&congestion->queue));
}

bool darn_congestion_queue_drops(const darn_congestion *congestion, darn_instant now)
{
    return now - congestion->lost_at < congestion->rtt + DARN_SECOND &&
           darn_overflow_detector_queue_evidence(&congestion->overflow) > DARN_SUPPORTING_EVIDENCE;
}

/* The first rate is a guess, and no height to return to. */
void darn_congestion_note_dip(darn_congestion *congestion, double before_bps, darn_instant now)
{
    darn_dip_note_decrease(&congestion->dip, fmin(before_bps, congestion->most_carried_bps),
                           congestion->line_bps, now);
}

void darn_congestion_forget_capacity(darn_congestion *congestion, darn_duration head_start,
                                     darn_instant now)
{
    congestion->capacity_bps = 0;
    congestion->unhindered_since = now - head_start;
}

static void begin_decrease(darn_congestion *congestion, darn_duration queue, darn_instant now)
{
    congestion->draining = true;
    congestion->drain = darn_drain_begin(queue, now);
    congestion->rate_before_bps = congestion->rate_bps;
    congestion->capacity_before_bps = congestion->capacity_bps;
    congestion->best_capacity_bps = 0;
    congestion->decreased_at = now;
}

static void decrease(darn_congestion *congestion, darn_duration queue)
{
    double before = congestion->rate_before_bps;
    double capacity = darn_dispersion_capacity_bps(&congestion->queue);
    double line = darn_dispersion_line_bps(&congestion->queue);
    double delivered = darn_queue_estimator_delivered_bps(&congestion->queue);
    capacity = capacity > 0 ? fmin(capacity, before) : before;
    if (congestion->recent_loss > DARN_HEAVY_LOSS && delivered > 0 &&
        delivered < (1 - DARN_RUINOUS_LOSS) * capacity)
        line = capacity = delivered;
    /* A stream that was alone and now gets much less is more likely in a dip than in company. */
    bool was_alone = congestion->capacity_before_bps > ALONE * congestion->line_bps;
    if (line == 0)
        line = was_alone && capacity < MAX_KEPT_SHARE * before ? capacity : congestion->line_bps;
    congestion->line_bps = fmax(line, capacity);
    congestion->best_capacity_bps =
        fmin(fmax(congestion->best_capacity_bps, capacity), MAX_KEPT_SHARE * line);
    congestion->capacity_bps = fmax(capacity, congestion->best_capacity_bps);
    congestion->rate_bps = capacity * CLAMP(1 - darn_seconds(queue) / DRAIN_SECONDS,
                                            DARN_DEEPEST_DECREASE, DARN_MILDEST_DECREASE);
}

static void take_back_decrease(darn_congestion *congestion)
{
    congestion->draining = false;
    congestion->rate_bps = congestion->rate_before_bps;
    congestion->capacity_bps = congestion->capacity_before_bps;
}

static double share_after_draining(const darn_congestion *congestion)
{
    if (congestion->capacity_bps >= ALONE * congestion->line_bps)
        return DARN_SHARE_AFTER_DRAINING;
    double part = congestion->capacity_bps / congestion->line_bps;
    return 1 - fmin(YIELD_FACTOR * part * part, MAX_YIELDED);
}

static void end_rivalry(darn_congestion *congestion, darn_instant now)
{
    congestion->rival_left_at = congestion->rivalry.deepest < SHORT_QUEUE ? now : DARN_LONG_AGO;
    congestion->rivalry = (darn_rivalry){0};
    darn_congestion_forget_capacity(congestion, HEAD_START_AFTER_RIVAL, now);
}

static void end_decrease(darn_congestion *congestion, darn_instant now)
{
    congestion->draining = false;
    congestion->rate_bps = share_after_draining(congestion) * congestion->capacity_bps;
    if (!congestion->rivalry.is_on) {
        /* What a stream that is alone made the queue drop says nothing of later losses. */
        if (congestion->capacity_bps >= ALONE * congestion->line_bps)
            congestion->overflow.queued = (darn_tally){0};
        darn_congestion_note_dip(congestion, congestion->rate_before_bps, now);
    } else if (darn_congestion_queue_drops(congestion, now)) {
        congestion->rate_bps = congestion->rivalry.floor_bps;
    } else {
        congestion->rate_bps = fmin(congestion->rate_bps, congestion->rivalry.floor_bps);
        end_rivalry(congestion, now);
    }
}

static darn_bottleneck_view view_bottleneck(const darn_congestion *congestion)
{
    darn_instant sent_at = darn_queue_estimator_last_sent_at(&congestion->queue);
    return (darn_bottleneck_view){
        .queue = darn_queue_estimator_delay(&congestion->queue),
        .stood = congestion->draining ? sent_at - congestion->drain.began_at : 0,
        .held = congestion->draining ? sent_at - congestion->drain.fell_at : 0,
        .rtt = congestion->rtt,
        .loss = congestion->recent_loss,
        .line_bps = congestion->line_bps,
    };
}

static void follow_rivalry(darn_congestion *congestion, double seconds, darn_instant now)
{
    darn_bottleneck_view view = view_bottleneck(congestion);
    if (darn_rivalry_update(&congestion->rivalry, &view, seconds, now))
        darn_drain_note_fall(&congestion->drain, view.queue, now);
    if (!congestion->draining && !darn_congestion_queue_drops(congestion, now))
        end_rivalry(congestion, now);
    if (congestion->recent_loss > DARN_RUINOUS_LOSS) {
        congestion->rivalry = (darn_rivalry){0};
        congestion->rate_before_bps = congestion->rate_bps / 2;
    }
    if (congestion->rivalry.is_on && congestion->draining)
        darn_queue_estimator_keep_base(&congestion->queue);
}

/* The queue does not fall though the rate is down, or it drops or returns though the stream is
 * small. */
static void look_for_rival(darn_congestion *congestion, darn_instant now)
{
    darn_bottleneck_view view = view_bottleneck(congestion);
    bool is_small = congestion->rate_before_bps < MAX_KEPT_SHARE * congestion->line_bps;
    bool is_back = now - congestion->rival_left_at < RIVAL_RETURN;
    if (view.loss < DARN_HEAVY_LOSS &&
        (view.held > RIVAL_PATIENCE ||
         (is_small && (is_back || darn_congestion_queue_drops(congestion, now)))))
        congestion->rivalry = darn_rivalry_begin(congestion->rate_before_bps, &view, now);
}

/* A new route would otherwise starve the stream. A queue that drops is no part of the route. */
static bool queue_is_stubborn(const darn_congestion *congestion, darn_instant now)
{
    darn_instant since = congestion->drain.level_since;
    return now - since > congestion->rtt + STUBBORN &&
           congestion->lost_at < since - congestion->rtt;
}

static void drain(darn_congestion *congestion, darn_duration queue, darn_instant now)
{
    darn_duration limit = darn_congestion_overuse(congestion);
    darn_instant sent_at = darn_queue_estimator_last_sent_at(&congestion->queue);
    darn_drain_follow(&congestion->drain, queue, limit / 3, sent_at, now);
    bool has_rival = congestion->rivalry.is_on;
    if (!has_rival && sent_at <= congestion->drain.began_at && queue < limit / 2) {
        /* The queue went by itself, or another flow gave way and must not be overrun for it. */
        take_back_decrease(congestion);
        congestion->unhindered_since = now;
        congestion->overuse =
            MIN((darn_duration)(OVERUSE_GROWTH * (double)congestion->overuse), MAX_OVERUSE);
    } else if (!has_rival && queue_is_stubborn(congestion, now)) {
        take_back_decrease(congestion);
        darn_queue_estimator_rebase(&congestion->queue);
    } else if (queue <= limit / 3) {
        end_decrease(congestion, now);
    } else {
        if (queue > limit)
            decrease(congestion, queue);
        if (!has_rival)
            look_for_rival(congestion, now);
        if (congestion->rivalry.is_on)
            congestion->rate_bps = congestion->rivalry.floor_bps;
    }
}

bool darn_congestion_follow_queue(darn_congestion *congestion, double seconds, darn_instant now)
{
    congestion->overuse -= llround(OVERUSE_DECAY_PER_SECOND * seconds *
                                   (double)(congestion->overuse - DARN_MIN_OVERUSE));
    if (congestion->rivalry.is_on)
        follow_rivalry(congestion, seconds, now);
    darn_duration queue = darn_queue_estimator_delay(&congestion->queue);
    if (queue > darn_congestion_overuse(congestion)) {
        congestion->stood_at = now;
        if (!congestion->draining)
            begin_decrease(congestion, queue, now);
    }
    if (!congestion->draining)
        return false;
    drain(congestion, queue, now);
    return true;
}

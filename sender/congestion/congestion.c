#include "sender/congestion/congestion.h"

#include <math.h>

#include "sender/congestion/dispersion.h"
#include "sender/rtp/pacer.h"

/* Most paths carry this, and on one that does not the first feedback corrects it. */
#define FIRST_RATE_BPS 1e6

/* The standing queue that counts as overuse. It grows when one proves to have been jitter, and
 * shrinks back by a share of its excess each second. A third of it counts as drained. */
#define MIN_OVERUSE (18 * DARN_MILLISECOND)
#define MAX_OVERUSE (55 * DARN_MILLISECOND)
#define OVERUSE_GROWTH 1.3
#define OVERUSE_DECAY_PER_SECOND 0.04
/* On a path that delivers in clumps, so many times their mean delay is added. */
#define CLUMP_MARGIN 3.5

/* A loss behind a packet that waited this long may well be the queue's doing. */
#define SUSPECT_WAIT (35 * DARN_MILLISECOND)
#define RECENT_PACKETS 50
/* With such loss too few packets queue behind each other to tell the capacity by. No rival causes
 * it, and at the second figure the stream itself must be. */
#define HEAVY_LOSS 0.3
#define RUINOUS_LOSS 0.4
#define COLLAPSED_SHARE 0.125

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

/* Near the capacity the rate rises by a share of the line, which favours the smaller
 * of two flows.
 */
#define LINE_SHARE_PER_SECOND 0.025
#define MIN_GROWTH_PER_SECOND 0.02
#define CAPACITY_PASSED 1.08
/* A stream with a small share of a line that has had no queue for a while is alone on it. */
#define SMALL_SHARE 0.7
#define VACANCY (1600 * DARN_MILLISECOND)
/* Beyond the capacity, the growth itself grows with each second that meets no queue. It is given a
 * head start where there is reason to expect room. */
#define GROWTH_PER_SECOND 0.15
#define MAX_GROWTH_PER_SECOND 1.2
#define FULL_HEAD_START (8 * DARN_SECOND)
#define HEAD_START_AFTER_RIVAL (4 * DARN_SECOND)
#define HEAD_START_ON_WIDE_LINE DARN_SECOND

/* Out of a dip, probes take the rate up to a share of the trains' pace. Pictures follow at a little
 * over what has arrived. */
#define PROBE_GROWTH_PER_SECOND 4
#define MAX_PROBE_OVER_DELIVERED 3
#define PROBED_SHARE_OF_TRAIN 0.8
#define PROVEN_OVER_DELIVERED 1.25
#define PAIR_INTERVAL (250 * DARN_MILLISECOND)

/* A queue that stays put for this long beyond a round trip, though the rate is down, is not ours.
 * One that moves, but does not fall, for the second time is a rival's. */
#define STUBBORN (600 * DARN_MILLISECOND)
#define RIVAL_PATIENCE (900 * DARN_MILLISECOND)
/* TCP lets a short queue run empty after a loss, and is back within this time. */
#define SHORT_QUEUE (80 * DARN_MILLISECOND)
#define RIVAL_RETURN (1500 * DARN_MILLISECOND)

/* The evidence that proves overflow, and that suffices where there is other reason to expect it. */
#define OVERFLOW_EVIDENCE 13.0
#define SUPPORTING_EVIDENCE 5.0
#define OVERFLOW_MEMORY (30 * DARN_SECOND)
/* A queue that has stood within this time is not shallow. */
#define DEPTH_MEMORY (10 * DARN_SECOND)
#define SHALLOW_PACING_FACTOR 1.15
/* There, each probe of the capacity ends in loss, so they are made seldom. */
#define SHALLOW_GROWTH_PER_SECOND 0.04
/* Bursts hide what such a path can carry, so the rate comes down no faster than this. */
#define DEEPEST_OVERFLOW_DECREASE 0.75
/* Loss lowers a rate that is over the line's, or over the second share of it if a queue is to
 * blame.
 */
#define OVER_LINE 1.05
#define OVER_HALF 0.55

/* Feedback comes every few frames. On a lossy path much of it can go missing by chance. */
#define SILENCE (250 * DARN_MILLISECOND)
#define LOSSY_SILENCE (900 * DARN_MILLISECOND)
#define LOSSY 0.005
#define PROBE_INTERVAL (300 * DARN_MILLISECOND)
#define DEAD_SILENCE (10 * DARN_SECOND)

void darn_congestion_init(darn_congestion *congestion, int64_t ceiling_bps, bool expects_feedback,
                          darn_instant now)
{
    congestion->ceiling_bps = (double)ceiling_bps;
    congestion->rate_bps = congestion->proven_bps =
        fmin(congestion->ceiling_bps, expects_feedback ? FIRST_RATE_BPS : INFINITY);
    congestion->pacing_factor = DARN_PACING_FACTOR;
    congestion->overuse = MIN_OVERUSE;
    congestion->updated_at = congestion->paired_at = now;
    congestion->unhindered_since = now - FULL_HEAD_START;
    congestion->stood_at = congestion->lost_at = congestion->overflowed_at = DARN_LONG_AGO;
    congestion->decreased_at = congestion->rival_left_at = congestion->probed_at = DARN_LONG_AGO;
}

void darn_congestion_inherit(darn_congestion *congestion, const darn_congestion *predecessor)
{
    congestion->rate_bps = predecessor->rate_bps;
    congestion->proven_bps = predecessor->proven_bps;
    congestion->capacity_bps = predecessor->capacity_bps;
    congestion->line_bps = predecessor->line_bps;
    congestion->dip = predecessor->dip;
}

void darn_congestion_set_ceiling(darn_congestion *congestion, int64_t ceiling_bps)
{
    congestion->ceiling_bps = (double)MAX(ceiling_bps, DARN_MIN_BITRATE_BPS);
}

static bool is_shallow(const darn_congestion *congestion, darn_instant now)
{
    return now - congestion->overflowed_at < OVERFLOW_MEMORY &&
           now - congestion->stood_at > DEPTH_MEMORY;
}

static darn_duration overuse(const darn_congestion *congestion)
{
    return congestion->overuse +
           llround(CLUMP_MARGIN * (double)darn_queue_estimator_clumping(&congestion->queue));
}

bool darn_congestion_add(darn_congestion *congestion, const darn_sent_packet *packet)
{
    bool is_lost = packet->fate == DARN_FATE_LOST;
    bool suspect = darn_queue_estimator_last_wait(&congestion->queue) >
                   SUSPECT_WAIT + overuse(congestion) - MIN_OVERUSE;
    darn_duration queue = darn_queue_estimator_delay(&congestion->queue);
    congestion->has_new_loss |= is_lost && queue >= DARN_LEAST_QUEUE;
    congestion->lost_at = is_lost ? packet->sent_at : congestion->lost_at;
    congestion->recent_loss += (is_lost - congestion->recent_loss) / RECENT_PACKETS;
    darn_overflow_detector_add_by_queue(&congestion->overflow, packet, queue);
    darn_queue_estimator_add(&congestion->queue, packet, congestion->rate_bps);
    if (congestion->rivalry.is_on) {
        darn_rivalry_add(&congestion->rivalry, packet, congestion->rtt);
        /* A rival causes loss whatever the stream does, so parity is of use against it. */
        if (congestion->draining)
            return true;
    }
    /* What left before the last overflow was seen has been answered already. */
    if (packet->sent_at < congestion->overflowed_at)
        return false;
    bool leads = darn_overflow_detector_add(&congestion->overflow, packet, congestion->rate_bps);
    return !suspect && (leads || !is_shallow(congestion, packet->sent_at));
}

/* What gets through the bottleneck, with what is lost at random after it. */
static double carried_bps(const darn_congestion *congestion, const darn_path *path)
{
    double loss = fmin(darn_loss_estimator_measured(&path->loss), HEAVY_LOSS);
    return darn_queue_estimator_delivered_bps(&congestion->queue) / (1 - loss);
}

static void answer_overflow(darn_congestion *congestion, darn_path *path, darn_instant now)
{
    darn_overflow_detector *overflow = &congestion->overflow;
    if (!is_shallow(congestion, now))
        darn_loss_estimator_replace(&path->loss, overflow->leaders.packets, overflow->leaders.lost);
    double rate = congestion->rate_bps;
    double carried = fmin(carried_bps(congestion, path), rate);
    /* A rate that was fine for a while is not far off, however badly one overflow went. */
    bool untried = !is_shallow(congestion, now) || now - congestion->overflowed_at < DARN_SECOND;
    bool far_over = untried && carried < rate / 2;
    double least = far_over ? rate / 2 : DEEPEST_OVERFLOW_DECREASE * rate;
    congestion->rate_bps = fmax(DARN_MILDEST_DECREASE * carried, least);
    congestion->capacity_bps = congestion->rate_bps / DARN_SHARE_AFTER_DRAINING;
    congestion->overflowed_at = congestion->unhindered_since = now;
    overflow->followers = (darn_tally){0};
}

static bool queue_drops(const darn_congestion *congestion, darn_instant now)
{
    return now - congestion->lost_at < congestion->rtt + DARN_SECOND &&
           darn_overflow_detector_queue_evidence(&congestion->overflow) > SUPPORTING_EVIDENCE;
}

/* A queue of a few packets that a rival fills never stands for long, but drops. Returns whether
 * that has lowered the rate. */
static bool answer_loss(darn_congestion *congestion, darn_instant now)
{
    if (!congestion->has_new_loss || congestion->lost_at <= congestion->decreased_at)
        return false;
    double line = darn_dispersion_line_bps(&congestion->queue);
    if (line == 0 ||
        congestion->rate_bps <= (queue_drops(congestion, now) ? OVER_HALF : OVER_LINE) * line)
        return false;
    if (congestion->rate_bps > OVER_LINE * line)
        congestion->overflow.queued = (darn_tally){0};
    congestion->line_bps = line;
    congestion->capacity_bps = fmin(congestion->rate_bps, line);
    congestion->rate_bps = DARN_MILDEST_DECREASE * congestion->capacity_bps;
    congestion->decreased_at = congestion->unhindered_since = now;
    return true;
}

/* The first rate is a guess, and no height to return to. */
static void note_dip(darn_congestion *congestion, double before_bps, darn_instant now)
{
    darn_dip_note_decrease(&congestion->dip, fmin(before_bps, congestion->most_carried_bps),
                           congestion->line_bps, now);
}

/* On a line so slow that its queue holds one packet, nearly all are lost and none waits. Returns
 * whether that has lowered the rate. */
static bool answer_collapse(darn_congestion *congestion, darn_instant now)
{
    double trickle = darn_dispersion_trickle_bps(&congestion->queue);
    if (congestion->recent_loss <= RUINOUS_LOSS || trickle == 0 ||
        trickle > COLLAPSED_SHARE * congestion->rate_bps)
        return false;
    congestion->line_bps = congestion->capacity_bps = trickle;
    note_dip(congestion, congestion->rate_bps, now);
    congestion->rate_bps = DARN_MILDEST_DECREASE * trickle;
    congestion->decreased_at = congestion->unhindered_since = now;
    return true;
}

static void forget_capacity(darn_congestion *congestion, darn_duration head_start, darn_instant now)
{
    congestion->capacity_bps = 0;
    congestion->unhindered_since = now - head_start;
}

static void increase(darn_congestion *congestion, double seconds, double carried, darn_instant now)
{
    double rate = congestion->rate_bps;
    double line = congestion->line_bps;
    double train = darn_dispersion_train_bps(&congestion->queue);
    bool is_wider = !is_shallow(congestion, now) && !congestion->rivalry.is_on &&
                    darn_dip_take_hint(&congestion->dip, train, rate, line);
    bool is_small = rate < SMALL_SHARE * line;
    bool is_vacant =
        is_small && now - MAX(congestion->stood_at, congestion->decreased_at) > VACANCY;
    if (is_wider)
        forget_capacity(congestion, FULL_HEAD_START, now);
    else if (congestion->capacity_bps > 0 &&
             (is_vacant || rate > CAPACITY_PASSED * congestion->capacity_bps))
        forget_capacity(congestion, is_small ? HEAD_START_ON_WIDE_LINE : 0, now);

    double unhindered = darn_seconds(now - congestion->unhindered_since);
    double growth = congestion->capacity_bps > 0
                        ? MIN_GROWTH_PER_SECOND
                        : fmin(GROWTH_PER_SECOND * (1 + 2 * unhindered), MAX_GROWTH_PER_SECOND);
    double most = DARN_MAX_OVER_DELIVERED * carried;
    if (is_wider && congestion->may_probe) {
        growth = PROBE_GROWTH_PER_SECOND;
        most = fmax(most, fmin(MAX_PROBE_OVER_DELIVERED * carried, PROBED_SHARE_OF_TRAIN * train));
    }
    double rise = is_shallow(congestion, now)
                      ? fmin(growth, SHALLOW_GROWTH_PER_SECOND * (1 + unhindered / 3)) * rate
                      : fmax(LINE_SHARE_PER_SECOND * line, growth * rate);
    congestion->rate_bps = fmax(rate, fmin(rate + seconds * rise, most));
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
    if (congestion->recent_loss > HEAVY_LOSS && delivered > 0 &&
        delivered < (1 - RUINOUS_LOSS) * capacity)
        line = capacity = fmin(capacity, delivered);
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
    forget_capacity(congestion, HEAD_START_AFTER_RIVAL, now);
}

static void end_decrease(darn_congestion *congestion, darn_instant now)
{
    congestion->draining = false;
    congestion->rate_bps = share_after_draining(congestion) * congestion->capacity_bps;
    if (!congestion->rivalry.is_on) {
        /* What a stream that is alone made the queue drop says nothing of later losses. */
        if (congestion->capacity_bps >= ALONE * congestion->line_bps)
            congestion->overflow.queued = (darn_tally){0};
        note_dip(congestion, congestion->rate_before_bps, now);
    } else if (queue_drops(congestion, now)) {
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
    if (!congestion->draining && !queue_drops(congestion, now))
        end_rivalry(congestion, now);
    if (congestion->recent_loss > RUINOUS_LOSS) {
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
    if (view.loss < HEAVY_LOSS &&
        (view.held > RIVAL_PATIENCE || (is_small && (is_back || queue_drops(congestion, now)))))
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
    darn_duration limit = overuse(congestion);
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

static void follow_queue(darn_congestion *congestion, const darn_path *path, double seconds,
                         darn_instant now)
{
    if (congestion->rivalry.is_on)
        follow_rivalry(congestion, seconds, now);
    darn_duration queue = darn_queue_estimator_delay(&congestion->queue);
    if (queue > overuse(congestion)) {
        congestion->stood_at = now;
        if (!congestion->draining)
            begin_decrease(congestion, queue, now);
    }
    if (congestion->draining)
        drain(congestion, queue, now);
    else if (!answer_collapse(congestion, now) && !answer_loss(congestion, now))
        increase(congestion, seconds, carried_bps(congestion, path), now);
}

void darn_congestion_update(darn_congestion *congestion, darn_path *path, darn_instant now)
{
    double seconds = darn_seconds(MIN(now - congestion->updated_at, SILENCE));
    congestion->updated_at = now;
    congestion->rtt = darn_path_rtt(path);
    congestion->overuse -=
        llround(OVERUSE_DECAY_PER_SECOND * seconds * (double)(congestion->overuse - MIN_OVERUSE));
    double needed = is_shallow(congestion, now) ? SUPPORTING_EVIDENCE : OVERFLOW_EVIDENCE;
    /* A queue that can stand would have warned of its overflow. */
    if (congestion->draining || now - congestion->stood_at < DEPTH_MEMORY)
        congestion->overflow.followers = (darn_tally){0};
    if (darn_overflow_detector_evidence(&congestion->overflow) > needed)
        answer_overflow(congestion, path, now);
    else
        follow_queue(congestion, path, seconds, now);
    congestion->has_new_loss = false;

    double rate = CLAMP(fmax(congestion->rate_bps, congestion->rivalry.floor_bps),
                        DARN_MIN_BITRATE_BPS, congestion->ceiling_bps);
    bool probes = congestion->may_probe && !is_shallow(congestion, now) &&
                  congestion->capacity_bps == 0 && !congestion->draining;
    double carried = carried_bps(congestion, path);
    double proven = fmax(congestion->proven_bps, PROVEN_OVER_DELIVERED * carried);
    congestion->most_carried_bps = fmax(congestion->most_carried_bps, carried);
    congestion->rate_bps = rate;
    congestion->proven_bps = probes ? fmin(proven, rate) : rate;
    congestion->pacing_factor =
        is_shallow(congestion, now) ? SHALLOW_PACING_FACTOR : DARN_PACING_FACTOR;
}

bool darn_congestion_admits_frame(darn_congestion *congestion, const darn_path *path,
                                  darn_duration silence, darn_duration backlog, darn_instant now)
{
    bool lossy = darn_loss_estimator_channel(&path->loss).loss > LOSSY;
    darn_duration overdue = backlog - (path->has_rtt ? path->rtt : DARN_SECOND);
    if (MAX(silence, overdue) < (lossy ? LOSSY_SILENCE : SILENCE) + 4 * path->rtt_spread)
        return true;
    /* Reports go on, and the answer to one of them ends the silence. */
    if (silence > DEAD_SILENCE || now - congestion->probed_at < PROBE_INTERVAL)
        return false;
    congestion->probed_at = now;
    return true;
}

double darn_congestion_picture_bps(const darn_congestion *congestion)
{
    return fmin(congestion->proven_bps, congestion->ceiling_bps);
}

double darn_congestion_probe_bytes(const darn_congestion *congestion, double frame_bytes,
                                   darn_duration interval)
{
    double rate = fmin(congestion->rate_bps, congestion->ceiling_bps);
    double bytes_per_bps = darn_seconds(interval) / 8;
    /* Far below the rate the encoder lags too, and the probe makes up for that as well. */
    if (congestion->proven_bps * PROVEN_OVER_DELIVERED < rate)
        return fmax(rate * bytes_per_bps - frame_bytes, 0);
    return fmax(rate - congestion->proven_bps, 0) * bytes_per_bps;
}

bool darn_congestion_wants_pair(darn_congestion *congestion, bool is_one_packet, darn_instant now)
{
    bool is_of_use = congestion->draining ||
                     darn_dip_is_deep(&congestion->dip, congestion->rate_bps, now) ||
                     congestion->rate_bps < SMALL_SHARE * congestion->line_bps;
    bool wants = is_one_packet && is_of_use && !is_shallow(congestion, now) &&
                 congestion->rate_bps < congestion->ceiling_bps &&
                 now - congestion->paired_at >= PAIR_INTERVAL;
    if (wants || !is_one_packet)
        congestion->paired_at = now;
    return wants;
}

#include "sender/congestion/congestion.h"

#include <math.h>
#include <stdlib.h>

#include "sender/rtp/pacer.h"

/* Most paths carry this, and on one that does not the first feedback corrects it. */
#define FIRST_RATE_BPS 1e6

/* The standing queue that counts as overuse. It grows when one proves to have been jitter, and
 * shrinks back by a share of its excess each second. A third of it counts as drained. */
#define MIN_OVERUSE (18 * DARN_MILLISECOND)
#define MAX_OVERUSE (55 * DARN_MILLISECOND)
#define OVERUSE_GROWTH 1.3
#define OVERUSE_DECAY_PER_SECOND 0.04

/* A loss behind a packet that waited this long may well be the queue's doing. */
#define SUSPECT_WAIT (35 * DARN_MILLISECOND)

/* A decrease aims to drain the queue in this time, within these shares of what gets through. */
#define DRAIN_SECONDS 0.5
#define MILDEST_DECREASE 0.88
#define DEEPEST_DECREASE 0.4
#define SHARE_AFTER_DRAINING 0.92

/* A flow with less than this part of the line shares it. It gives up the cube of its part times
 * this factor, up to a limit, so that the larger of two flows yields to the smaller in a few
 * rounds. */
#define ALONE 0.8
#define YIELD_FACTOR 0.6
#define MAX_YIELDED 0.16

/* Near the capacity the rate rises by a constant, which favours the smaller of two flows. */
#define ADDITIVE_BPS_PER_SECOND 40e3
#define MIN_GROWTH_PER_SECOND 0.02
#define CAPACITY_PASSED 1.08
/* A capacity that has fallen below this share of the last may be a passing dip. */
#define DIP 0.6
/* Beyond it, the growth itself grows with each second that meets no queue. */
#define GROWTH_PER_SECOND 0.15
#define MAX_GROWTH_PER_SECOND 1.2
#define FIRST_GROWTH_SECONDS 8

/* A rate that the encoder does not use has not been shown to be safe. */
#define MAX_OVER_DELIVERED 1.6

/* A queue that stays put for this long beyond a round trip, though the rate is down, is not ours.
 */
#define STUBBORN (600 * DARN_MILLISECOND)

/* The evidence that proves overflow, and that suffices on a path which has overflowed lately. */
#define OVERFLOW_EVIDENCE 13.0
#define REPEATED_OVERFLOW_EVIDENCE 5.0
#define OVERFLOW_MEMORY (30 * DARN_SECOND)
#define SHALLOW_PACING_FACTOR 1.15
/* There, each probe of the capacity ends in loss, so they are made seldom. */
#define SHALLOW_GROWTH_PER_SECOND 0.04
/* Bursts hide what such a path can carry, so the rate comes down no faster than this. */
#define DEEPEST_OVERFLOW_DECREASE 0.75

/* Feedback comes every few frames. On a lossy path much of it can go missing by chance. */
#define SILENCE (250 * DARN_MILLISECOND)
#define LOSSY_SILENCE (900 * DARN_MILLISECOND)
#define LOSSY 0.005
#define PROBE_INTERVAL (300 * DARN_MILLISECOND)
#define DEAD_SILENCE (10 * DARN_SECOND)

/* With receiver reports alone, these are the bounds on loss of Holmer et al., section 6. A report
 * times one packet, so its queue counts only beside some loss, or if it is far beyond any jitter.
 */
#define HIGH_LOSS 0.10
#define LOW_LOSS 0.02
#define REPORTED_OVERUSE (30 * DARN_MILLISECOND)
#define REPORTED_BLOAT (150 * DARN_MILLISECOND)
#define REPORTED_GROWTH_PER_SECOND 0.08
/* A bottleneck that passes on this share of its capacity is hardly ever idle. */
#define SATURATED 0.9

void darn_congestion_init(darn_congestion *congestion, int64_t ceiling_bps, bool expects_feedback,
                          darn_instant now)
{
    congestion->ceiling_bps = (double)ceiling_bps;
    congestion->rate_bps =
        fmin(congestion->ceiling_bps, expects_feedback ? FIRST_RATE_BPS : INFINITY);
    congestion->pacing_factor = DARN_PACING_FACTOR;
    congestion->overuse = MIN_OVERUSE;
    congestion->updated_at = now;
    congestion->unhindered_since = now - FIRST_GROWTH_SECONDS * DARN_SECOND;
    congestion->decreased_at = congestion->overflowed_at = congestion->probed_at = DARN_LONG_AGO;
}

void darn_congestion_inherit(darn_congestion *congestion, const darn_congestion *predecessor)
{
    congestion->rate_bps = predecessor->rate_bps;
    congestion->capacity_bps = predecessor->capacity_bps;
}

void darn_congestion_set_ceiling(darn_congestion *congestion, int64_t ceiling_bps)
{
    congestion->ceiling_bps = (double)MAX(ceiling_bps, DARN_MIN_BITRATE_BPS);
}

static bool is_shallow(const darn_congestion *congestion, darn_instant now)
{
    return now - congestion->overflowed_at < OVERFLOW_MEMORY;
}

bool darn_congestion_add(darn_congestion *congestion, const darn_sent_packet *packet)
{
    bool suspect = darn_queue_estimator_last_wait(&congestion->queue) >
                   SUSPECT_WAIT + congestion->overuse - MIN_OVERUSE;
    darn_queue_estimator_add(&congestion->queue, packet);
    /* What left before the last overflow was seen has been answered already. */
    if (packet->sent_at < congestion->overflowed_at)
        return false;
    bool leads = darn_overflow_detector_add(&congestion->overflow, packet, congestion->rate_bps);
    return !suspect && (leads || !is_shallow(congestion, packet->sent_at));
}

/* What gets through the bottleneck, with what is lost at random after it. */
static double carried_bps(const darn_congestion *congestion, const darn_path *path)
{
    double loss = fmin(darn_loss_estimator_measured(&path->loss), 0.3);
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
    congestion->rate_bps = fmax(MILDEST_DECREASE * carried, least);
    congestion->capacity_bps = congestion->rate_bps / SHARE_AFTER_DRAINING;
    congestion->overflowed_at = congestion->unhindered_since = now;
    overflow->followers = (darn_tally){0};
}

static void begin_decrease(darn_congestion *congestion, darn_duration queue, darn_instant now)
{
    congestion->draining = true;
    congestion->rate_before_bps = congestion->rate_bps;
    congestion->capacity_before_bps = congestion->capacity_bps;
    congestion->level = queue;
    congestion->decreased_at = congestion->level_since = now;
}

static void decrease(darn_congestion *congestion, darn_duration queue)
{
    double capacity = darn_queue_estimator_capacity_bps(&congestion->queue);
    congestion->capacity_bps =
        capacity > 0 ? fmin(capacity, congestion->rate_before_bps) : congestion->rate_before_bps;
    double share =
        CLAMP(1 - darn_seconds(queue) / DRAIN_SECONDS, DEEPEST_DECREASE, MILDEST_DECREASE);
    congestion->rate_bps = share * congestion->capacity_bps;
}

static void take_back_decrease(darn_congestion *congestion)
{
    congestion->draining = false;
    congestion->rate_bps = congestion->rate_before_bps;
    congestion->capacity_bps = congestion->capacity_before_bps;
}

static double share_after_draining(const darn_congestion *congestion)
{
    double line = darn_queue_estimator_line_bps(&congestion->queue);
    if (congestion->capacity_bps >= ALONE * line)
        return SHARE_AFTER_DRAINING;
    return 1 - fmin(YIELD_FACTOR * pow(congestion->capacity_bps / line, 3), MAX_YIELDED);
}

static void end_decrease(darn_congestion *congestion, darn_instant now)
{
    congestion->draining = false;
    congestion->rate_bps = share_after_draining(congestion) * congestion->capacity_bps;
    if (congestion->capacity_bps < DIP * congestion->rate_before_bps) {
        congestion->capacity_bps = 0;
        congestion->unhindered_since = now;
    }
}

/* A new route, or other traffic that keeps the buffer full, would otherwise starve the stream. */
static bool queue_is_stubborn(darn_congestion *congestion, darn_duration queue, darn_duration rtt,
                              darn_instant now)
{
    if (llabs(queue - congestion->level) > MAX(congestion->overuse / 3, congestion->level / 8)) {
        congestion->level = queue;
        congestion->level_since = now;
    }
    return now - congestion->level_since > rtt + STUBBORN;
}

static void increase(darn_congestion *congestion, double seconds, double carried, darn_instant now)
{
    double rate = congestion->rate_bps;
    if (congestion->capacity_bps > 0 && rate > CAPACITY_PASSED * congestion->capacity_bps) {
        congestion->capacity_bps = 0;
        congestion->unhindered_since = now;
    }
    double unhindered = darn_seconds(now - congestion->unhindered_since);
    double growth = congestion->capacity_bps > 0
                        ? MIN_GROWTH_PER_SECOND
                        : fmin(GROWTH_PER_SECOND * (1 + 2 * unhindered), MAX_GROWTH_PER_SECOND);
    double rise = is_shallow(congestion, now)
                      ? fmin(growth, SHALLOW_GROWTH_PER_SECOND * (1 + unhindered / 3)) * rate
                      : fmax(ADDITIVE_BPS_PER_SECOND, growth * rate);
    double raised = rate + seconds * rise;
    congestion->rate_bps = fmax(rate, fmin(raised, MAX_OVER_DELIVERED * carried));
}

static void follow_queue(darn_congestion *congestion, const darn_path *path, double seconds,
                         darn_instant now)
{
    darn_duration queue = darn_queue_estimator_delay(&congestion->queue);
    if (!congestion->draining && queue <= congestion->overuse) {
        increase(congestion, seconds, carried_bps(congestion, path), now);
        return;
    }
    if (!congestion->draining)
        begin_decrease(congestion, queue, now);

    bool had_effect =
        darn_queue_estimator_last_sent_at(&congestion->queue) > congestion->decreased_at;
    if (!had_effect && queue < congestion->overuse / 2) {
        /* The queue went by itself, or another flow gave way and must not be overrun for it. */
        take_back_decrease(congestion);
        congestion->unhindered_since = now;
        congestion->overuse =
            MIN((darn_duration)(OVERUSE_GROWTH * (double)congestion->overuse), MAX_OVERUSE);
    } else if (queue_is_stubborn(congestion, queue, darn_path_rtt(path), now)) {
        take_back_decrease(congestion);
        darn_queue_estimator_rebase(&congestion->queue);
    } else if (queue > congestion->overuse) {
        decrease(congestion, queue);
    } else if (queue <= congestion->overuse / 3) {
        end_decrease(congestion, now);
    }
}

void darn_congestion_update(darn_congestion *congestion, darn_path *path, darn_instant now)
{
    double seconds = darn_seconds(MIN(now - congestion->updated_at, SILENCE));
    congestion->updated_at = now;
    congestion->overuse -=
        llround(OVERUSE_DECAY_PER_SECOND * seconds * (double)(congestion->overuse - MIN_OVERUSE));
    double needed = is_shallow(congestion, now) ? REPEATED_OVERFLOW_EVIDENCE : OVERFLOW_EVIDENCE;
    if (congestion->draining)
        congestion->overflow.followers = (darn_tally){0};
    if (darn_overflow_detector_evidence(&congestion->overflow) > needed)
        answer_overflow(congestion, path, now);
    else
        follow_queue(congestion, path, seconds, now);

    congestion->rate_bps =
        CLAMP(congestion->rate_bps, DARN_MIN_BITRATE_BPS, congestion->ceiling_bps);
    congestion->pacing_factor =
        is_shallow(congestion, now) ? SHALLOW_PACING_FACTOR : DARN_PACING_FACTOR;
}

static double rate_by_sample(double rate, const darn_report_sample *sample, double loss)
{
    if (sample->queue > (loss > LOW_LOSS ? REPORTED_OVERUSE : REPORTED_BLOAT))
        return fmax(MILDEST_DECREASE * fmin(rate, (1 - loss) * sample->sent_bps),
                    DEEPEST_DECREASE * rate);
    if (loss > HIGH_LOSS)
        return rate * (1 - loss / 2);
    bool has_room = loss < LOW_LOSS && sample->queue <= REPORTED_OVERUSE &&
                    rate < MAX_OVER_DELIVERED * sample->sent_bps;
    return has_room
               ? rate * (1 + REPORTED_GROWTH_PER_SECOND * fmin(darn_seconds(sample->length), 2))
               : rate;
}

/* A queue that holds only two or three packets can overflow without ever seeming to stand. A
 * standard peer may pay for each such loss with a key frame, so its reports are heeded beside its
 * arrivals. */
static void check_saturation(darn_congestion *congestion, const darn_report_sample *sample,
                             double loss, darn_instant now)
{
    double capacity = darn_queue_estimator_capacity_bps(&congestion->queue);
    double delivered = (1 - loss) * sample->sent_bps;
    double rate = MILDEST_DECREASE * fmax(capacity, delivered);
    if (loss <= LOW_LOSS || capacity == 0 || delivered < SATURATED * capacity ||
        rate >= congestion->rate_bps)
        return;
    congestion->draining = false;
    congestion->rate_bps = rate;
    congestion->capacity_bps = rate / SHARE_AFTER_DRAINING;
    congestion->overflowed_at = congestion->unhindered_since = now;
}

void darn_congestion_take_sample(darn_congestion *congestion, const darn_report_sample *sample,
                                 bool has_arrivals, darn_instant now)
{
    double loss = (double)sample->lost / sample->packets;
    double before_bps = congestion->rate_bps;
    if (has_arrivals)
        check_saturation(congestion, sample, loss, now);
    else
        congestion->rate_bps = rate_by_sample(before_bps, sample, loss);
    if (congestion->rate_bps < before_bps)
        congestion->decreased_at = now;
    congestion->rate_bps =
        CLAMP(congestion->rate_bps, DARN_MIN_BITRATE_BPS, congestion->ceiling_bps);
}

bool darn_congestion_admits_frame(darn_congestion *congestion, const darn_path *path,
                                  darn_duration silence, darn_instant now)
{
    bool lossy = darn_loss_estimator_channel(&path->loss).loss > LOSSY;
    if (silence < (lossy ? LOSSY_SILENCE : SILENCE) + 4 * path->rtt_spread)
        return true;
    /* Reports go on, and the answer to one of them ends the silence. */
    if (silence > DEAD_SILENCE || now - congestion->probed_at < PROBE_INTERVAL)
        return false;
    congestion->probed_at = now;
    return true;
}

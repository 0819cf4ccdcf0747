#include "sender/congestion/congestion.h"

#include <math.h>

#include "sender/congestion/dispersion.h"
#include "sender/congestion/standing_queue.h"
#include "sender/rtp/pacer.h"

/* Most paths carry this, and on one that does not the first feedback corrects it. */
#define FIRST_RATE_BPS 1e6

/* A silence is no reason to grow. */
#define MAX_STEP (250 * DARN_MILLISECOND)

/* A loss behind a packet that waited this long may well be the queue's doing. */
#define SUSPECT_WAIT (35 * DARN_MILLISECOND)
#define RECENT_PACKETS 50
/* Of the rate, what arrives at most on a line that has collapsed. */
#define COLLAPSED_SHARE 0.125

/* Near the capacity the rate rises by a share of the line, which favours the smaller of two
 * flows. */
#define LINE_SHARE_PER_SECOND 0.025
#define MIN_GROWTH_PER_SECOND 0.02
#define CAPACITY_PASSED 1.08
/* While the line measures the same to within this share, filling its queue would teach nothing. */
#define SAME_LINE 0.04
#define MAX_SHARE_OF_KNOWN_LINE 0.95
/* A stream with a small share of a line that has had no queue for a while is alone on it. */
#define SMALL_SHARE 0.7
#define VACANCY (1600 * DARN_MILLISECOND)
/* Beyond the capacity, the growth itself grows with each second that meets no queue. It is given a
 * head start where there is reason to expect room. */
#define GROWTH_PER_SECOND 0.15
#define MAX_GROWTH_PER_SECOND 1.2
#define FULL_HEAD_START (8 * DARN_SECOND)
#define HEAD_START_ON_WIDE_LINE DARN_SECOND

/* Out of a dip, probes take the rate up to a share of the trains' pace. Pictures follow at a little
 * over what has arrived. */
#define PROBE_GROWTH_PER_SECOND 4
#define MAX_PROBE_OVER_DELIVERED 3
#define PROBED_SHARE_OF_TRAIN 0.8
#define PROVEN_OVER_DELIVERED 1.25
#define PAIR_INTERVAL (250 * DARN_MILLISECOND)

/* The evidence that proves overflow. */
#define OVERFLOW_EVIDENCE 13.0
#define OVERFLOW_MEMORY (30 * DARN_SECOND)
/* A queue that has stood within this time is not shallow. */
#define DEPTH_MEMORY (10 * DARN_SECOND)
#define SHALLOW_PACING_FACTOR 1.15
/* There, each probe of the capacity ends in loss, so they are made seldom. */
#define SHALLOW_GROWTH_PER_SECOND 0.04
/* Bursts hide what such a path can carry, so the rate comes down no faster than this. */
#define DEEPEST_OVERFLOW_DECREASE 0.75
/* Loss lowers a rate that is over the line's, or over the second share of it if a queue is to
 * blame. */
#define OVER_LINE 1.05
#define OVER_HALF 0.55

void darn_congestion_init(darn_congestion *congestion, int64_t ceiling_bps, bool expects_feedback,
                          darn_instant now)
{
    congestion->ceiling_bps = (double)ceiling_bps;
    congestion->rate_bps = congestion->proven_bps =
        fmin(congestion->ceiling_bps, expects_feedback ? FIRST_RATE_BPS : INFINITY);
    congestion->pacing_factor = DARN_PACING_FACTOR;
    congestion->overuse = DARN_MIN_OVERUSE;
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

darn_duration darn_congestion_last_wait(const darn_congestion *congestion)
{
    return darn_queue_estimator_last_wait(&congestion->queue) -
           (darn_congestion_overuse(congestion) - DARN_MIN_OVERUSE);
}

bool darn_congestion_add(darn_congestion *congestion, const darn_sent_packet *packet)
{
    bool is_lost = packet->fate == DARN_FATE_LOST;
    bool suspect = darn_congestion_last_wait(congestion) > SUSPECT_WAIT;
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
    double loss = fmin(darn_loss_estimator_measured(&path->loss), DARN_HEAVY_LOSS);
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

/* A queue of a few packets that a rival fills never stands for long, but drops. Returns whether
 * that has lowered the rate. */
static bool answer_loss(darn_congestion *congestion, darn_instant now)
{
    if (!congestion->has_new_loss || congestion->lost_at <= congestion->decreased_at)
        return false;
    double line = darn_dispersion_line_bps(&congestion->queue);
    if (line == 0 ||
        congestion->rate_bps <=
            (darn_congestion_queue_drops(congestion, now) ? OVER_HALF : OVER_LINE) * line)
        return false;
    if (congestion->rate_bps > OVER_LINE * line)
        congestion->overflow.queued = (darn_tally){0};
    congestion->line_bps = line;
    congestion->capacity_bps = fmin(congestion->rate_bps, line);
    congestion->rate_bps = DARN_MILDEST_DECREASE * congestion->capacity_bps;
    congestion->decreased_at = congestion->unhindered_since = now;
    return true;
}

/* On a line so slow that its queue holds one packet, nearly all are lost and none waits. Returns
 * whether that has lowered the rate. */
static bool answer_collapse(darn_congestion *congestion, darn_instant now)
{
    double trickle = darn_dispersion_trickle_bps(&congestion->queue);
    if (congestion->recent_loss <= DARN_RUINOUS_LOSS || trickle == 0 ||
        trickle > COLLAPSED_SHARE * congestion->rate_bps)
        return false;
    congestion->line_bps = congestion->capacity_bps = trickle;
    darn_congestion_note_dip(congestion, congestion->rate_bps, now);
    congestion->rate_bps = DARN_MILDEST_DECREASE * trickle;
    congestion->decreased_at = congestion->unhindered_since = now;
    return true;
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
        darn_congestion_forget_capacity(congestion, FULL_HEAD_START, now);
    else if (congestion->capacity_bps > 0 &&
             (is_vacant || rate > CAPACITY_PASSED * congestion->capacity_bps))
        darn_congestion_forget_capacity(congestion, is_small ? HEAD_START_ON_WIDE_LINE : 0, now);

    double unhindered = darn_seconds(now - congestion->unhindered_since);
    double growth = congestion->capacity_bps > 0
                        ? MIN_GROWTH_PER_SECOND
                        : fmin(GROWTH_PER_SECOND * (1 + 2 * unhindered), MAX_GROWTH_PER_SECOND);
    double most = DARN_MAX_OVER_DELIVERED * carried;
    if (is_wider && congestion->may_probe) {
        growth = PROBE_GROWTH_PER_SECOND;
        most = fmax(most, fmin(MAX_PROBE_OVER_DELIVERED * carried, PROBED_SHARE_OF_TRAIN * train));
    }
    bool is_same_line =
        fabs(darn_dispersion_line_bps(&congestion->queue) - line) < SAME_LINE * line;
    if (congestion->capacity_bps > 0 && is_same_line)
        most = fmin(most, MAX_SHARE_OF_KNOWN_LINE * line);
    double rise = is_shallow(congestion, now)
                      ? fmin(growth, SHALLOW_GROWTH_PER_SECOND * (1 + unhindered / 3)) * rate
                      : fmax(LINE_SHARE_PER_SECOND * line, growth * rate);
    congestion->rate_bps = fmax(rate, fmin(rate + seconds * rise, most));
}

void darn_congestion_update(darn_congestion *congestion, darn_path *path, darn_instant now)
{
    double seconds = darn_seconds(MIN(now - congestion->updated_at, MAX_STEP));
    congestion->updated_at = now;
    congestion->rtt = darn_path_rtt(path);
    double needed = is_shallow(congestion, now) ? DARN_SUPPORTING_EVIDENCE : OVERFLOW_EVIDENCE;
    /* A queue that can stand would have warned of its overflow. */
    if (congestion->draining || now - congestion->stood_at < DEPTH_MEMORY)
        congestion->overflow.followers = (darn_tally){0};
    bool overflows = darn_overflow_detector_evidence(&congestion->overflow) > needed;
    if (overflows)
        answer_overflow(congestion, path, now);
    double carried = carried_bps(congestion, path);
    if (!overflows && !darn_congestion_follow_queue(congestion, seconds, now) &&
        !answer_collapse(congestion, now) && !answer_loss(congestion, now))
        increase(congestion, seconds, carried, now);
    congestion->has_new_loss = false;

    double rate = CLAMP(fmax(congestion->rate_bps, congestion->rivalry.floor_bps),
                        DARN_MIN_BITRATE_BPS, congestion->ceiling_bps);
    bool probes = congestion->may_probe && !is_shallow(congestion, now) &&
                  congestion->capacity_bps == 0 && !congestion->draining;
    double proven = fmax(congestion->proven_bps, PROVEN_OVER_DELIVERED * carried);
    congestion->most_carried_bps = fmax(congestion->most_carried_bps, carried);
    congestion->rate_bps = rate;
    congestion->proven_bps = probes ? fmin(proven, rate) : rate;
    congestion->pacing_factor =
        is_shallow(congestion, now) ? SHALLOW_PACING_FACTOR : DARN_PACING_FACTOR;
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

/* Congestion control by a standard peer's receiver reports. */
#include <math.h>

#include "common/limits.h"
#include "sender/congestion/congestion.h"
#include "sender/congestion/dispersion.h"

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

static double rate_by_sample(double rate, const darn_report_sample *sample, double loss)
{
    if (sample->queue > (loss > LOW_LOSS ? REPORTED_OVERUSE : REPORTED_BLOAT))
        return fmax(DARN_MILDEST_DECREASE * fmin(rate, (1 - loss) * sample->sent_bps),
                    DARN_DEEPEST_DECREASE * rate);
    if (loss > HIGH_LOSS)
        return rate * (1 - loss / 2);
    bool has_room = loss < LOW_LOSS && sample->queue <= REPORTED_OVERUSE &&
                    rate < DARN_MAX_OVER_DELIVERED * sample->sent_bps;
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
    double capacity = darn_dispersion_capacity_bps(&congestion->queue);
    double delivered = (1 - loss) * sample->sent_bps;
    double rate = DARN_MILDEST_DECREASE * fmax(capacity, delivered);
    if (loss <= LOW_LOSS || capacity == 0 || delivered < SATURATED * capacity ||
        rate >= congestion->rate_bps)
        return;
    congestion->draining = false;
    congestion->rate_bps = rate;
    congestion->capacity_bps = rate / DARN_SHARE_AFTER_DRAINING;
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
    congestion->rate_bps = congestion->proven_bps =
        CLAMP(congestion->rate_bps, DARN_MIN_BITRATE_BPS, congestion->ceiling_bps);
}

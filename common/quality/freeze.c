#include "common/quality/freeze.h"

#include <glib.h>
#include <math.h>

/* As in libwebrtc, a mean of fewer gaps than this judges nothing. */
#define MIN_GAPS 5

#define MIN_FACTOR 3
#define MIN_EXCESS (150 * DARN_MILLISECOND)

/* The gap from the last picture to `now` if that is a freeze, or else 0. */
static darn_duration frozen_until(const darn_freeze *freeze, darn_instant now)
{
    int64_t gaps = MIN(freeze->pictures - 1, DARN_FREEZE_GAPS);
    if (gaps < MIN_GAPS)
        return 0;
    darn_duration sum = 0;
    for (int i = 0; i < gaps; i++)
        sum += freeze->gaps[i];
    darn_duration mean = sum / gaps;
    darn_duration gap = now - freeze->last_at;
    return gap >= MAX(MIN_FACTOR * mean, mean + MIN_EXCESS) ? gap : 0;
}

void darn_freeze_add(darn_freeze *freeze, darn_instant now)
{
    darn_duration frozen = frozen_until(freeze, now);
    freeze->frozen += frozen;
    freeze->freezes += frozen > 0;
    if (freeze->pictures > 0)
        freeze->longest_gap = MAX(freeze->longest_gap, now - freeze->last_at);
    if (freeze->pictures == 0)
        freeze->first_at = now;
    else
        freeze->gaps[(freeze->pictures - 1) % DARN_FREEZE_GAPS] = now - freeze->last_at;
    freeze->last_at = now;
    freeze->pictures++;
}

int darn_freeze_min_frames(double fps)
{
    return MAX(MIN_FACTOR - 1, (int)ceil(darn_seconds(MIN_EXCESS) * fps));
}

double darn_freeze_share(const darn_freeze *freeze, darn_instant end)
{
    if (freeze->pictures == 0)
        return 1;
    darn_duration span = MAX(end, freeze->last_at) - freeze->first_at;
    return span > 0 ? (double)(freeze->frozen + frozen_until(freeze, end)) / (double)span : 0;
}

#include "receiver/rtp/reordering.h"

/* Paths that reorder at all mostly do so by under 5 ms. Beyond the upper bound, waiting for a
 * straggler costs more than a needless repair. */
#define MIN_TOLERANCE (5 * DARN_MILLISECOND)
#define MAX_TOLERANCE (60 * DARN_MILLISECOND)
#define MEMORY (10 * DARN_SECOND)

/* Steps within this time of each other settle together, which bounds their number. */
#define STEP_RESOLUTION DARN_MILLISECOND

typedef struct {
    int64_t position;
    darn_instant settles_at;
} step;

static darn_duration recent_worst(const darn_reordering *reordering, darn_instant now)
{
    return now - reordering->worst_at < MEMORY ? reordering->worst : 0;
}

void darn_reordering_observe(darn_reordering *reordering, darn_duration lateness, darn_instant now)
{
    darn_duration worst = recent_worst(reordering, now);
    if (lateness > worst * 3 / 4)
        *reordering = (darn_reordering){MAX(lateness, worst), now};
}

darn_duration darn_reordering_tolerance(const darn_reordering *reordering, darn_instant now)
{
    return CLAMP(recent_worst(reordering, now) * 5 / 4, MIN_TOLERANCE, MAX_TOLERANCE);
}

darn_horizon darn_horizon_make(void)
{
    return (darn_horizon){.pending = g_array_new(false, false, sizeof(step))};
}

void darn_horizon_clear(darn_horizon *horizon)
{
    g_clear_pointer(&horizon->pending, g_array_unref);
}

void darn_horizon_reach(darn_horizon *horizon, int64_t position, darn_instant settles_at)
{
    if (position <= horizon->reached)
        return;
    horizon->reached = position;
    GArray *pending = horizon->pending;
    step *last = pending->len > 0 ? &g_array_index(pending, step, pending->len - 1) : NULL;
    if (last && settles_at <= last->settles_at)
        last->position = position;
    else
        g_array_append_vals(pending, &(step){position, settles_at + STEP_RESOLUTION}, 1);
}

darn_instant darn_horizon_next_deadline(const darn_horizon *horizon)
{
    const GArray *pending = horizon->pending;
    return pending->len > 0 ? g_array_index(pending, step, 0).settles_at : DARN_NEVER;
}

void darn_horizon_advance(darn_horizon *horizon, darn_instant now)
{
    while (darn_horizon_next_deadline(horizon) <= now) {
        horizon->settled = g_array_index(horizon->pending, step, 0).position;
        g_array_remove_index(horizon->pending, 0);
    }
}

#include "tools/classroom/drill.h"

#include <math.h>

/* For a report, a frame's coding and its wait at the receiver. */
#define MARGIN_S 0.4

/* Ticks before the loss that are shown too. */
#define LEAD_IN 1

darn_drill_step darn_drill_begin(darn_drill *drill, int64_t tick, const darn_link_settings *link,
                                 double fps)
{
    if (drill->phase != DARN_DRILL_IDLE)
        return (darn_drill_step){0};
    darn_duration queue = darn_link_has_tcp(link) ? link->queue : 0;
    darn_duration rtt = (link->rtt + darn_link_reversed(link).rtt) / 2 + 2 * link->jitter + queue;
    drill->phase = DARN_DRILL_CALMING;
    drill->round_trip = llround(darn_seconds(rtt) * fps);
    drill->margin = (int64_t)ceil(MARGIN_S * fps);
    drill->phase_ends = tick + 3 * drill->round_trip / 2 + drill->margin;
    return (darn_drill_step){.changes_loss = true};
}

darn_drill_step darn_drill_advance(darn_drill *drill, int64_t tick, bool is_any_damaged)
{
    if (drill->phase == DARN_DRILL_IDLE || tick < drill->phase_ends)
        return (darn_drill_step){0};
    if (drill->phase == DARN_DRILL_WATCHING) {
        drill->phase = DARN_DRILL_IDLE;
        return (darn_drill_step){.changes_loss = true};
    }
    /* The loss goes there, its report comes back, and the repair goes there again. */
    int64_t repair = 3 * drill->round_trip / 2 + drill->margin;
    if (drill->phase == DARN_DRILL_CALMING && is_any_damaged) {
        drill->phase = DARN_DRILL_RESTARTING;
        drill->phase_ends = tick + repair + drill->margin;
        return (darn_drill_step){.restarts_damaged = true};
    }
    drill->phase = DARN_DRILL_WATCHING;
    drill->phase_ends = tick + MIN(repair, DARN_DRILL_MAX_TICKS - LEAD_IN);
    drill->first = tick - LEAD_IN;
    drill->last = drill->phase_ends - 1;
    return (darn_drill_step){.drops_packet = true};
}

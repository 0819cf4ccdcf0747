#include "sender/congestion/idle_probe.h"

/* Long enough for the rate to grow tenfold. */
#define MAX_PROBE (5 * DARN_SECOND)

/* A probe that meets the capacity has its answer for a while. One that does not, or a dip in the
 * meantime, calls for another soon. */
#define LONG_REST (30 * DARN_SECOND)
#define SHORT_REST (2 * DARN_SECOND)

/* A decrease goes on for this long after the probe that caused it. */
#define AFTERMATH (2 * DARN_SECOND)

bool darn_idle_probe_update(darn_idle_probe *probe, const darn_congestion *congestion,
                            darn_instant now)
{
    darn_instant hindered_at = MAX(congestion->decreased_at, congestion->overflowed_at);
    bool has_room = congestion->rate_bps < congestion->ceiling_bps && !congestion->draining;
    if (probe->is_probing) {
        bool met_capacity = hindered_at > probe->since;
        if (met_capacity || !has_room || now - probe->since > MAX_PROBE)
            *probe = (darn_idle_probe){false, now, met_capacity ? LONG_REST : SHORT_REST};
    } else if (hindered_at > probe->since + AFTERMATH) {
        *probe = (darn_idle_probe){false, now, SHORT_REST};
    } else if (has_room && (probe->rest == 0 || now - probe->since >= probe->rest)) {
        *probe = (darn_idle_probe){true, now, 0};
    }
    return probe->is_probing;
}

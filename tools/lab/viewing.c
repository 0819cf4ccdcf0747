#include "tools/lab/viewing.h"

#include <math.h>
#include <stdbool.h>

void darn_viewing_clear(darn_viewing *viewing)
{
    darn_tally_clear(&viewing->delays_ms);
}

void darn_viewing_add(darn_viewing *viewing, darn_instant captured_at, darn_instant now)
{
    darn_freeze_add(&viewing->freeze, now);
    viewing->delay = now - captured_at;
    darn_tally_add(&viewing->delays_ms, darn_milliseconds(viewing->delay));
}

darn_viewing_reading darn_viewing_read(darn_viewing *viewing, darn_instant last_captured_at)
{
    if (viewing->delays_ms.count == 0)
        return (darn_viewing_reading){NAN, NAN, 100, 0, NAN};
    /* The stream ends when its last frame would have been shown. */
    darn_freeze freeze = viewing->freeze;
    darn_instant end = MAX(last_captured_at + viewing->delay, freeze.last_at);
    darn_freeze_add(&freeze, end);
    return (darn_viewing_reading){
        .delay_mean_ms = darn_tally_mean(&viewing->delays_ms),
        .delay_p95_ms = darn_tally_percentile(&viewing->delays_ms, 0.95),
        .freeze_pct = 100 * darn_freeze_share(&freeze, end),
        .freezes = freeze.freezes,
        .longest_gap_ms = darn_milliseconds(freeze.longest_gap),
    };
}

#include "tools/lab/viewing.h"

#include <math.h>
#include <stdbool.h>

#include "common/quality/pool.h"

darn_viewing darn_viewing_make(void)
{
    return (darn_viewing){.delays_ms = g_array_new(false, false, sizeof(double))};
}

void darn_viewing_clear(darn_viewing *viewing)
{
    g_clear_pointer(&viewing->delays_ms, g_array_unref);
}

void darn_viewing_add(darn_viewing *viewing, darn_instant captured_at, darn_instant now)
{
    darn_freeze_add(&viewing->freeze, now);
    viewing->delay = now - captured_at;
    double delay_ms = darn_milliseconds(viewing->delay);
    g_array_append_val(viewing->delays_ms, delay_ms);
}

darn_viewing_reading darn_viewing_read(darn_viewing *viewing, darn_instant last_captured_at)
{
    GArray *delays = viewing->delays_ms;
    if (delays->len == 0)
        return (darn_viewing_reading){NAN, NAN, 100, 0, NAN};
    double sum = 0;
    for (guint i = 0; i < delays->len; i++)
        sum += g_array_index(delays, double, i);
    /* The stream ends when its last frame would have been shown. */
    darn_freeze freeze = viewing->freeze;
    darn_instant end = MAX(last_captured_at + viewing->delay, freeze.last_at);
    darn_freeze_add(&freeze, end);
    return (darn_viewing_reading){
        .delay_mean_ms = sum / delays->len,
        .delay_p95_ms = darn_percentile((void *)delays->data, delays->len, 0.95),
        .freeze_pct = 100 * darn_freeze_share(&freeze, end),
        .freezes = freeze.freezes,
        .longest_gap_ms = darn_milliseconds(freeze.longest_gap),
    };
}

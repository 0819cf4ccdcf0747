#include "sender/congestion/dip.h"

#include <math.h>

#define MEMORY (60 * DARN_SECOND)

/* A line that falls below this share of the rate has dipped. */
#define DIP 0.6
/* From this share of the rate before it, ordinary growth is quick enough, and overshoots less. */
#define HINTED_SHARE 0.5

/* A token bucket lets trains through faster than it lets a stream. A hint after which the line
 * proves no wider makes the next one need more. */
#define HINT_FACTOR 1.6
#define WIDER 1.3
#define HINT_BACKOFF 1.5

static bool is_recent(const darn_dip *dip, darn_instant now)
{
    return dip->before_bps > 0 && now < dip->remembered_until;
}

void darn_dip_note_decrease(darn_dip *dip, double rate_bps, double line_bps, darn_instant now)
{
    if (dip->hinted_line_bps > 0)
        dip->hint_factor =
            line_bps < WIDER * dip->hinted_line_bps ? HINT_BACKOFF * dip->hint_factor : HINT_FACTOR;
    dip->hinted_line_bps = 0;
    if (line_bps < DIP * rate_bps || !is_recent(dip, now))
        dip->hint_factor = HINT_FACTOR;
    /* A line may also go down in many small steps. */
    if (rate_bps > dip->before_bps || !is_recent(dip, now))
        dip->before_bps = rate_bps;
    if (line_bps < DIP * dip->before_bps || rate_bps == dip->before_bps)
        dip->remembered_until = now + MEMORY;
}

bool darn_dip_take_hint(darn_dip *dip, double train_bps, double rate_bps, double line_bps)
{
    if (line_bps == 0 || rate_bps >= HINTED_SHARE * dip->before_bps ||
        train_bps <= dip->hint_factor * fmax(line_bps, rate_bps))
        return false;
    if (dip->hinted_line_bps == 0)
        dip->hinted_line_bps = line_bps;
    return true;
}

bool darn_dip_is_deep(const darn_dip *dip, double rate_bps, darn_instant now)
{
    return is_recent(dip, now) && rate_bps < HINTED_SHARE * dip->before_bps;
}

#include "sender/encode/repair_backoff.h"

#include <math.h>

#define MAX_FAILURES 5
/* So many intra frames that fail in a row were not lost by chance. */
#define STUCK_FAILURES 3

/* A player that asks for no other key frame for this long has got the last. Sooner, it may still
 * have got it and then lost something else, so less is made of its requests. */
#define KEY_FRAME_PROOF (600 * DARN_MILLISECOND)
#define MAX_UNCONFIRMED_FAILURES 2

static bool is_unconfirmed(const darn_last_repair *last, const darn_reference_chain *chain)
{
    const darn_chain_link *confirmed = darn_reference_chain_confirmed(chain);
    return last->exists && (!confirmed || confirmed->frame < last->frame);
}

int darn_repair_failures(const darn_last_repair *last, const darn_reference_chain *chain,
                         darn_instant now)
{
    if (chain)
        return is_unconfirmed(last, chain) ? MIN(last->failures + 1, MAX_FAILURES) : 0;
    bool is_soon = last->exists && now - last->planned_at < KEY_FRAME_PROOF;
    return is_soon ? MIN(last->failures + 1, MAX_UNCONFIRMED_FAILURES) : 0;
}

bool darn_repair_is_stuck(const darn_last_repair *last, const darn_reference_chain *chain)
{
    return last->is_intra && last->failures >= STUCK_FAILURES && is_unconfirmed(last, chain);
}

void darn_repair_back_off(darn_frame_budget *budget, int failures)
{
    if (failures == 0)
        return;
    budget->max_bytes *= exp2(-failures);
    budget->min_bytes *= exp2(-failures);
    budget->target_bytes = fmin(budget->target_bytes, budget->max_bytes);
}

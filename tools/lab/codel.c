#include "tools/lab/codel.h"

#include <math.h>

#include "common/limits.h"

#define TARGET (5 * DARN_MILLISECOND)
#define INTERVAL (100 * DARN_MILLISECOND)

/* A queue that comes back within this time is met at the pace of drops that removed it before. */
#define MEMORY (16 * INTERVAL)

static bool queue_stands(darn_codel *codel, darn_duration wait, size_t bytes_behind,
                         darn_instant now)
{
    if (!codel->is_above_target)
        codel->above_since = now;
    /* On a slow line a single packet takes longer than the target. */
    codel->is_above_target = wait >= TARGET && bytes_behind > DARN_MAX_MTU;
    return codel->is_above_target && now - codel->above_since >= INTERVAL;
}

bool darn_codel_drops(darn_codel *codel, darn_duration wait, size_t bytes_behind, darn_instant now)
{
    bool was_dropping = codel->is_dropping;
    codel->is_dropping = queue_stands(codel, wait, bytes_behind, now);
    if (!codel->is_dropping || (was_dropping && now < codel->next_drop_at))
        return false;
    if (was_dropping) {
        codel->count++;
    } else {
        int dropped = codel->count - codel->first_count;
        bool resumes = dropped > 1 && now - codel->next_drop_at < MEMORY;
        codel->count = codel->first_count = resumes ? dropped : 1;
        codel->next_drop_at = now;
    }
    codel->next_drop_at += llround(INTERVAL / sqrt(codel->count));
    return true;
}

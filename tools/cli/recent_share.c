#include "tools/cli/recent_share.h"

#include "tools/cli/monitor.h"

double darn_recent_share_update(darn_recent_share *share, int64_t part, int64_t whole)
{
    int at = share->oldest;
    /* A count of lost packets falls when a late one comes. */
    share->percent =
        darn_monitor_percent(MAX(part - share->parts[at], 0), whole - share->wholes[at]);
    share->parts[at] = part;
    share->wholes[at] = whole;
    share->oldest = (at + 1) % DARN_RECENT_REPORTS;
    return share->percent;
}

#include "sender/congestion/path.h"

#include <stdlib.h>

#define ASSUMED_RTT (200 * DARN_MILLISECOND)
#define MIN_TIMEOUT_MARGIN (15 * DARN_MILLISECOND)

/* Anything longer comes from a broken report. */
#define MAX_RTT (30 * DARN_SECOND)

/* The smoothing of RFC 6298. */
void darn_path_add_rtt(darn_path *path, darn_duration rtt)
{
    if (rtt < 0 || rtt > MAX_RTT)
        return;
    if (!path->has_rtt)
        path->rtt = rtt;
    path->has_rtt = true;
    path->rtt_spread += (llabs(rtt - path->rtt) - path->rtt_spread) / 4;
    path->rtt += (rtt - path->rtt) / 8;
}

/* RFC 3550, section 6.4.1. */
darn_duration darn_path_rtt_of(const darn_receiver_report *report, darn_instant now)
{
    darn_duration rtt =
        darn_ntp_short_duration(darn_ntp_short(now) - report->last_report - report->since_report);
    return report->last_report != 0 && rtt <= MAX_RTT ? rtt : -1;
}

darn_duration darn_path_rtt(const darn_path *path)
{
    return path->has_rtt ? path->rtt : ASSUMED_RTT;
}

darn_duration darn_path_timeout(const darn_path *path)
{
    return darn_path_rtt(path) + MAX(4 * path->rtt_spread, MIN_TIMEOUT_MARGIN);
}

/* Holds frames back from a path that has stopped answering (RFC 8083). */
#include "sender/congestion/congestion.h"

/* Feedback comes every few frames. On a lossy path much of it can go missing by chance. */
#define SILENCE (250 * DARN_MILLISECOND)
#define LOSSY_SILENCE (900 * DARN_MILLISECOND)
#define LOSSY 0.005
#define PROBE_INTERVAL (300 * DARN_MILLISECOND)
#define DEAD_SILENCE (10 * DARN_SECOND)

bool darn_congestion_admits_frame(darn_congestion *congestion, const darn_path *path,
                                  darn_duration silence, darn_duration backlog, darn_instant now)
{
    bool lossy = darn_loss_estimator_channel(&path->loss).loss > LOSSY;
    darn_duration overdue = backlog - (path->has_rtt ? path->rtt : DARN_SECOND);
    if (MAX(silence, overdue) < (lossy ? LOSSY_SILENCE : SILENCE) + 4 * path->rtt_spread)
        return true;
    /* Reports go on, and the answer to one of them ends the silence. */
    if (silence > DEAD_SILENCE || now - congestion->probed_at < PROBE_INTERVAL)
        return false;
    congestion->probed_at = now;
    return true;
}

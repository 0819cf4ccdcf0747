/* Tells loss from reordering. What has not arrived some time after a later packet did is lost, and
 * that time follows the reordering seen on the path. */
#ifndef DARN_RECEIVER_RTP_REORDERING_H
#define DARN_RECEIVER_RTP_REORDERING_H

#include <glib.h>
#include <stdbool.h>

#include "common/time.h"

/* Zeroed, it has seen no reordering. */
typedef struct {
    darn_duration worst;
    darn_instant worst_at;
} darn_reordering;

void darn_reordering_observe(darn_reordering *reordering, darn_duration lateness, darn_instant now);
darn_duration darn_reordering_tolerance(const darn_reordering *reordering, darn_instant now);

/* Follows how far the sender is known to have got, in any measure, and lags it by the tolerance. */
typedef struct {
    int64_t settled; /* whatever is before this has arrived or is lost */
    int64_t reached;
    GArray *pending;
} darn_horizon;

darn_horizon darn_horizon_make(void);
void darn_horizon_clear(darn_horizon *horizon);

/* Notes that all before `position` has been sent. It counts as settled from `settles_at`. */
void darn_horizon_reach(darn_horizon *horizon, int64_t position, darn_instant settles_at);

void darn_horizon_advance(darn_horizon *horizon, darn_instant now);
darn_instant darn_horizon_next_deadline(const darn_horizon *horizon);

#endif

/* The share that one running total has of another, over the last few reports. One second holds too
 * few packets for a steady figure, and the total since the start hides what is happening now. */
#ifndef DARN_TOOLS_CLI_RECENT_SHARE_H
#define DARN_TOOLS_CLI_RECENT_SHARE_H

#include <stdint.h>

#define DARN_RECENT_REPORTS 3

/* Starts zeroed. */
typedef struct {
    int64_t parts[DARN_RECENT_REPORTS]; /* a ring, like the next */
    int64_t wholes[DARN_RECENT_REPORTS];
    int oldest;
    double percent; /* 0 if the whole has not grown */
} darn_recent_share;

/* Takes the totals at each report, and returns the new percentage. */
double darn_recent_share_update(darn_recent_share *share, int64_t part, int64_t whole);

#endif

/* A token bucket, kept as the time at which it would be full again. */
#ifndef DARN_TOOLS_WEB_RATE_LIMIT_H
#define DARN_TOOLS_WEB_RATE_LIMIT_H

#include <glib.h>
#include <stdbool.h>

#include "common/time.h"

/* Zeroed, it is full. */
typedef struct {
    darn_instant full_at;
} darn_rate_limit;

/* Takes a token if there is one. They come at `interval`, and up to `burst` are saved. */
static inline bool darn_rate_limit_admits(darn_rate_limit *limit, darn_duration interval, int burst,
                                          darn_instant now)
{
    darn_instant full_at = MAX(limit->full_at, now) + interval;
    if (full_at > now + burst * interval)
        return false;
    limit->full_at = full_at;
    return true;
}

#endif

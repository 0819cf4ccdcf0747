/* Learns how long a kind of work takes, from the time that the driver gives at its next call. On a
 * virtual clock, that is no time at all. */
#ifndef DARN_RECEIVER_DECODE_STOPWATCH_H
#define DARN_RECEIVER_DECODE_STOPWATCH_H

#include <glib.h>

#include "common/time.h"

/* Zeroed, it knows of no cost. */
typedef struct {
    darn_duration each;
    int running_steps;
    darn_instant started_at;
} darn_stopwatch;

static inline void darn_stopwatch_start(darn_stopwatch *watch, int steps, darn_instant now)
{
    watch->running_steps = steps;
    watch->started_at = now;
}

/* The estimate rises quickly and falls slowly. A longer step than this was the process being held
 * up, which says nothing of the next. */
static inline void darn_stopwatch_stop(darn_stopwatch *watch, darn_instant now)
{
    const darn_duration longest = 25 * DARN_MILLISECOND;
    if (watch->running_steps == 0)
        return;
    darn_duration change =
        MIN((now - watch->started_at) / watch->running_steps, longest) - watch->each;
    watch->each += change > 0 ? change / 2 : change / 16;
    watch->running_steps = 0;
}

#endif

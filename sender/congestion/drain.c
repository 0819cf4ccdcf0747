#include "sender/congestion/drain.h"

#include <glib.h>
#include <stdlib.h>

/* The mildest decrease drains a queue several times faster than by one part in this many. */
#define SLOWEST_FALL_DIVISOR 50
#define MIN_FALL (3 * DARN_MILLISECOND)

#define LEVEL_DIVISOR 8

darn_drain darn_drain_begin(darn_duration queue, darn_instant now)
{
    return (darn_drain){
        .began_at = now, .trough = queue, .fell_at = now, .level = queue, .level_since = now};
}

void darn_drain_follow(darn_drain *drain, darn_duration queue, darn_duration noise,
                       darn_instant sent_at, darn_instant now)
{
    darn_duration expected = MAX((sent_at - drain->fell_at) / SLOWEST_FALL_DIVISOR, MIN_FALL);
    if (sent_at <= drain->began_at)
        drain->trough = queue;
    else if (queue < drain->trough - expected)
        darn_drain_note_fall(drain, queue, sent_at);
    if (llabs(queue - drain->level) > MAX(noise, drain->level / LEVEL_DIVISOR)) {
        drain->level = queue;
        drain->level_since = now;
    }
}

void darn_drain_note_fall(darn_drain *drain, darn_duration queue, darn_instant now)
{
    drain->trough = queue;
    drain->fell_at = now;
}

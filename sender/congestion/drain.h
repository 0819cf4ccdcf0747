/* How a standing queue answers a decrease of the rate. The stream's own queue falls. That of a
 * rival which only loss will stop keeps rising, and the delay of a longer route stays put. */
#ifndef DARN_SENDER_CONGESTION_DRAIN_H
#define DARN_SENDER_CONGESTION_DRAIN_H

#include "common/time.h"

typedef struct {
    darn_instant began_at;
    darn_duration trough;
    darn_instant fell_at; /* when the packet left that found the trough */
    darn_duration level;  /* the queue has stayed near this */
    darn_instant level_since;
} darn_drain;

darn_drain darn_drain_begin(darn_duration queue, darn_instant now);

/* Takes the queue that a packet found which left at `sent_at`. A change of under `noise` is none.
 */
void darn_drain_follow(darn_drain *drain, darn_duration queue, darn_duration noise,
                       darn_instant sent_at, darn_instant now);

/* Counts the queue as having fallen to where it is. */
void darn_drain_note_fall(darn_drain *drain, darn_duration queue, darn_instant now);

#endif

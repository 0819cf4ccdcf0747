/* Says when a sender with little to send should pad its stream.
 *
 * The rate rises only while it is used. A still screen uses none, so without this the next slide
 * would find the rate wherever the start or the last dip had left it. */
#ifndef DARN_SENDER_CONGESTION_IDLE_PROBE_H
#define DARN_SENDER_CONGESTION_IDLE_PROBE_H

#include "sender/congestion/congestion.h"

/* Zeroed, it may begin at once. */
typedef struct {
    bool is_probing;
    darn_instant since; /* when the probe or the rest began */
    darn_duration rest;
} darn_idle_probe;

/* Call it for each frame that leaves some of the rate unused. Returns whether to fill that. */
bool darn_idle_probe_update(darn_idle_probe *probe, const darn_congestion *congestion,
                            darn_instant now);

#endif

/* Controlled Delay (RFC 8289): drops ever more often while a queue stands, with the usual target of
 * 5 ms and interval of 100 ms. */
#ifndef DARN_TOOLS_LAB_CODEL_H
#define DARN_TOOLS_LAB_CODEL_H

#include <stdbool.h>
#include <stddef.h>

#include "common/time.h"

/* Zeroed, it has seen no queue. */
typedef struct {
    bool is_above_target;
    darn_instant above_since;
    bool is_dropping;
    darn_instant next_drop_at;
    int count; /* sets the pace of drops */
    int first_count;
} darn_codel;

/* Whether to drop a packet that leaves the queue after a `wait`, with so many bytes behind it. */
bool darn_codel_drops(darn_codel *codel, darn_duration wait, size_t bytes_behind, darn_instant now);

#endif

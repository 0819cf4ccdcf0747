/* What became of one frame as JSON, for --stats. */
#ifndef DARN_TOOLS_STATS_FRAME_JSON_H
#define DARN_TOOLS_STATS_FRAME_JSON_H

#include <jansson.h>

#include "receiver/receiver.h"

/* A new object: `frame`, `fresh`, and for each GOB its `states` and reference `distances`. A state
 * is "correct", "repaired", "concealed" or "propagated". A distance is 0 for an intra GOB, and null
 * if nothing of the GOB arrived. */
json_t *darn_frame_to_json(const darn_shown_frame *shown);

#endif

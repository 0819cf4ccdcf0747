/* A decision of the controller as JSON, for --stats and `darn model plan`. */
#ifndef DARN_TOOLS_STATS_DECISION_JSON_H
#define DARN_TOOLS_STATS_DECISION_JSON_H

#include <jansson.h>

#include "sender/control/decision.h"

/* A new object: `changed`, the `plan` in force, the `link` and `content` that it was made for, and
 * the `alternatives`, best first. */
json_t *darn_decision_to_json(const darn_decision *decision);

#endif

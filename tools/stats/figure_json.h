/* Measured figures as JSON. */
#ifndef DARN_TOOLS_STATS_FIGURE_JSON_H
#define DARN_TOOLS_STATS_FIGURE_JSON_H

#include <jansson.h>

#include "common/quality/score.h"

/* A flag for Jansson's encoders. Ten digits are more than any measurement has, and show 0.05 as
 * 0.05. */
#define DARN_JSON_PRECISION JSON_REAL_PRECISION(10)

/* A new number, or null for a figure that is missing (NAN) or infinite. */
json_t *darn_figure_to_json(double value);

/* A new object, with a member for each field. */
json_t *darn_score_to_json(const darn_score_summary *summary);

#endif

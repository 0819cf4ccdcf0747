/* The --where of `darn report`. */
#ifndef DARN_TOOLS_CLI_REPORT_FILTER_H
#define DARN_TOOLS_CLI_REPORT_FILTER_H

#include <jansson.h>

#include "common/error.h"

/* Keeps the runs that meet a condition such as "rtt=100,200": a setting, and its values as they
 * would be typed. A clip may go by its file's name. Refuses one that would leave no run. */
bool darn_filter_runs(json_t *runs, const char *condition, GError **error);

#endif

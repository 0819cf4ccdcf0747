/* The timeline of one run, in the compact form that the page draws. It is a JSON object:
 *
 *   frames     [time_s, frame, psnr or null, states, distances]; states has a letter for each GOB
 *   decisions  {time_s, plan, link}
 *   samples    the periodic lines and the summary, whole
 *
 * An hour takes about 10 MB this way, a quarter of its --stats file. */
#ifndef DARN_TOOLS_REPORT_TIMELINE_H
#define DARN_TOOLS_REPORT_TIMELINE_H

#include <jansson.h>

#include "common/error.h"

/* Returns a new, empty timeline. */
json_t *darn_timeline_new(void);

/* Adds a line of --stats, which must not be changed afterwards. Fails if it is malformed. A type
 * that no chart shows is passed over. */
bool darn_timeline_add(json_t *timeline, json_t *line, GError **error);

/* Forgets what is older than `time_s`, and the oldest of any kind that has more than `most`. */
void darn_timeline_trim(json_t *timeline, double time_s, size_t most);

/* A new timeline that shares its entries with this one, and is not affected by changes to it. */
json_t *darn_timeline_copy(json_t *timeline);

#endif

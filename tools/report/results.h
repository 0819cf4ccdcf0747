/* What a report shows, gathered from the files that Darn writes. It is a JSON object:
 *
 *   sources  the files' names
 *   runs     results of "darn lab run" and "darn lab sweep"
 *   papers   results of "darn lab paper"
 *   timelines  {name, timeline} for each run in a --stats file, as in timeline.h */
#ifndef DARN_TOOLS_REPORT_RESULTS_H
#define DARN_TOOLS_REPORT_RESULTS_H

#include <jansson.h>

#include "common/error.h"

/* Returns a new object with no results. */
json_t *darn_results_new(void);

void darn_results_add_paper(json_t *results, json_t *paper);

/* Adds a sweep's CSV, or a file of JSON objects, each on one line or several; "-" is standard
 * input. A failure names the line. A last line that is cut short, as by a run that was killed, is
 * left out instead, and sets `*warning`, which the caller frees. */
bool darn_results_read(json_t *results, const char *path, char **warning, GError **error);

/* Where only some of the runs have a setting, as when they come from different releases, gives the
 * others its value in `defaults`. */
void darn_results_align_settings(json_t *results, const json_t *defaults);

#endif

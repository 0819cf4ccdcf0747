/* Reads back the table of "darn lab sweep --csv", also as a spreadsheet saves it: with semicolons
 * and decimal commas, or with tabs. */
#ifndef DARN_TOOLS_REPORT_RESULTS_CSV_H
#define DARN_TOOLS_REPORT_RESULTS_CSV_H

#include <jansson.h>

#include "common/error.h"

/* Whether the header of such a table is among the first lines. */
bool darn_csv_is_sweep(const char *text);

/* For a text that is one. Gives each row to `take` as the result that it was made from. A failure
 * sets `*line`. A last row that is cut short is left out, and sets `*line` too; otherwise that
 * becomes 0. */
bool darn_csv_read_sweep(const char *text,
                         bool (*take)(void *context, json_t *result, GError **error), void *context,
                         int *line, GError **error);

#endif

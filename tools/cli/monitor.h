/* Reports on a live run each second: a status line if stderr is a terminal, and a line of JSON if
 * there is a file or a dashboard for it. */
#ifndef DARN_TOOLS_CLI_MONITOR_H
#define DARN_TOOLS_CLI_MONITOR_H

#include <jansson.h>

#include "common/error.h"
#include "common/messenger.h"
#include "common/time.h"
#include "tools/options/options.h"
#include "tools/report/dashboard.h"

typedef struct darn_monitor darn_monitor;

/* Appends the status to `line` and returns the statistics as a new object. `interval` is the time
 * since the last call. */
typedef json_t *(*darn_monitor_probe)(void *context, darn_duration interval, GString *line);

/* Either may be NULL. */
typedef struct {
    const char *stats_file; /* "-" for standard output */
    const char *dashboard;  /* "[ADDRESS:]PORT" */
} darn_monitor_settings;

extern const darn_option darn_monitor_options[];

/* `controls` are for the dashboard, and may be NULL. */
darn_monitor *darn_monitor_start(const darn_monitor_settings *settings,
                                 const darn_dashboard_controls *controls, darn_monitor_probe probe,
                                 void *context, GError **error);

/* Writes a line of another type, and takes over the reference to its fields. */
void darn_monitor_record(darn_monitor *monitor, const char *type, json_t *fields);

/* Takes the status line off the screen, to make way for a message. */
void darn_monitor_clear_line(darn_monitor *monitor);

/* Prints its messages on stderr, past the status line of `*monitor`, which may be NULL. */
darn_messenger darn_monitor_messenger(darn_monitor **monitor);

/* Writes the summary, whose reference it takes over, and frees the monitor. Fails if any line could
 * not be written. */
bool darn_monitor_finish(darn_monitor *monitor, json_t *summary, GError **error);

/* Two figures that the status lines share. Each is 0 if its divisor is. */
double darn_monitor_kbps(int64_t bytes, darn_duration interval);
double darn_monitor_percent(int64_t part, int64_t whole);

#endif

/* Serves the last minute of a live run as a web page. Requests are answered on a thread of their
 * own, so a slow browser cannot hold up the media. */
#ifndef DARN_TOOLS_REPORT_DASHBOARD_H
#define DARN_TOOLS_REPORT_DASHBOARD_H

#include <jansson.h>

#include "common/error.h"

typedef struct darn_dashboard darn_dashboard;

/* The settings behind the page's sliders. Both calls come from the server's thread. */
typedef struct {
    json_t *(*get)(void *context); /* returns a new object */
    bool (*set)(void *context, const char *name, const char *value, GError **error);
    void *context;
} darn_dashboard_controls;

/* `address` is "[ADDRESS:]PORT", on loopback if it has no address. `controls` may be NULL, and must
 * otherwise outlive the dashboard. */
darn_dashboard *darn_dashboard_open(const char *address, const char *title,
                                    const darn_dashboard_controls *controls, GError **error);

/* Accepts NULL. No control is called once this has returned. */
void darn_dashboard_free(darn_dashboard *dashboard);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(darn_dashboard, darn_dashboard_free)

/* What the user opens. Beyond loopback it holds a secret. */
const char *darn_dashboard_url(const darn_dashboard *dashboard);

/* Shows a line of --stats, which must not be changed afterwards. */
void darn_dashboard_add(darn_dashboard *dashboard, json_t *line);

#endif

#include "tools/report/dashboard.h"

#include "tools/report/local_server.h"
#include "tools/report/page.h"
#include "tools/report/timeline.h"

#define HISTORY_S 60
/* A minute at the highest frame rate. A peer could send frames faster than they are meant to play.
 */
#define HISTORY_ENTRIES 14400

struct darn_dashboard {
    darn_local_server *server;
    const darn_dashboard_controls *controls;

    GMutex lock;
    json_t *timeline;
};

static darn_local_reply tell_state(darn_dashboard *dashboard)
{
    g_mutex_lock(&dashboard->lock);
    json_t *timeline = darn_timeline_copy(dashboard->timeline);
    g_mutex_unlock(&dashboard->lock);

    const darn_dashboard_controls *controls = dashboard->controls;
    /* Scripts read the timeline under this name. */
    json_auto_t *state = json_pack("{so so?}", "course", timeline, "settings",
                                   controls ? controls->get(controls->context) : NULL);
    return darn_local_reply_json(state);
}

static darn_local_reply change_setting(const darn_dashboard_controls *controls,
                                       const darn_local_request *request)
{
    const char *name = darn_local_request_argument(request, "name");
    const char *value = darn_local_request_argument(request, "value");
    if (!name || !value)
        return darn_local_reply_outcome("give a name and a value");
    g_autoptr(GError) error = NULL;
    return darn_local_reply_outcome(
        controls->set(controls->context, name, value, &error) ? NULL : error->message);
}

static darn_local_reply answer(void *context, const darn_local_request *request)
{
    darn_dashboard *dashboard = context;
    if (darn_local_request_is(request, "GET", "/state"))
        return tell_state(dashboard);
    if (dashboard->controls && darn_local_request_is(request, "POST", "/settings"))
        return change_setting(dashboard->controls, request);
    return (darn_local_reply){0};
}

darn_dashboard *darn_dashboard_open(const char *address, const char *title,
                                    const darn_dashboard_controls *controls, GError **error)
{
    g_autoptr(darn_dashboard) dashboard = g_new0(darn_dashboard, 1);
    g_mutex_init(&dashboard->lock);
    dashboard->controls = controls;
    dashboard->timeline = darn_timeline_new();
    json_auto_t *data = json_pack("{ss}", "live", title);
    g_autoptr(GString) page = darn_page_fill(darn_page_template, data);
    darn_local_server_config config = {.address = address,
                                       .flag = "dashboard",
                                       .page = page->str,
                                       .answer = answer,
                                       .context = dashboard};
    dashboard->server = darn_local_server_open(&config, error);
    return dashboard->server ? g_steal_pointer(&dashboard) : NULL;
}

void darn_dashboard_free(darn_dashboard *dashboard)
{
    if (!dashboard)
        return;
    darn_local_server_free(dashboard->server);
    g_mutex_clear(&dashboard->lock);
    json_decref(dashboard->timeline);
    g_free(dashboard);
}

const char *darn_dashboard_url(const darn_dashboard *dashboard)
{
    return darn_local_server_url(dashboard->server);
}

void darn_dashboard_add(darn_dashboard *dashboard, json_t *line)
{
    double time_s = json_number_value(json_object_get(line, "time_s"));
    g_mutex_lock(&dashboard->lock);
    darn_timeline_add(dashboard->timeline, line, NULL);
    darn_timeline_trim(dashboard->timeline, time_s - HISTORY_S, HISTORY_ENTRIES);
    g_mutex_unlock(&dashboard->lock);
}

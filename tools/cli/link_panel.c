#include "tools/cli/link_panel.h"

#include "tools/cli/link_options.h"
#include "tools/loop/loop.h"

struct darn_link_panel {
    darn_dashboard_controls controls;
    void (*apply)(void *context, const darn_link_settings *settings);
    void *context;
    darn_timer *timer; /* takes a change from the server's thread to the main loop */

    GMutex lock;
    darn_link_settings settings;
};

static const darn_option_group groups[] = {{"Link", darn_link_options, 0}, {0}};

static darn_link_settings current(darn_link_panel *panel)
{
    g_mutex_lock(&panel->lock);
    darn_link_settings settings = panel->settings;
    g_mutex_unlock(&panel->lock);
    return settings;
}

static json_t *get(void *context)
{
    darn_link_settings settings = current(context);
    return darn_options_to_json(groups, &settings);
}

static bool set(void *context, const char *name, const char *value, GError **error)
{
    static const char *const sliders[] = {"loss", "burst", "rtt", "rate", NULL};
    darn_link_panel *panel = context;
    if (!g_strv_contains(sliders, name))
        return darn_refuse(error, "only loss, burst, rtt and rate can change while the link runs");
    darn_link_settings settings = current(panel);
    if (!darn_options_set(groups, &settings, name, value, error) ||
        !darn_link_check(&settings, error))
        return false;
    g_mutex_lock(&panel->lock);
    panel->settings = settings;
    g_mutex_unlock(&panel->lock);
    darn_timer_set(panel->timer, darn_now());
    return true;
}

static void hand_over(void *context)
{
    darn_link_panel *panel = context;
    darn_link_settings settings = current(panel);
    panel->apply(panel->context, &settings);
}

darn_link_panel *
darn_link_panel_new(const darn_link_settings *settings,
                    void (*apply)(void *context, const darn_link_settings *settings), void *context)
{
    darn_link_panel *panel = g_new0(darn_link_panel, 1);
    panel->controls = (darn_dashboard_controls){get, set, panel};
    panel->apply = apply;
    panel->context = context;
    panel->timer = darn_timer_new(hand_over, panel);
    g_mutex_init(&panel->lock);
    panel->settings = *settings;
    return panel;
}

void darn_link_panel_free(darn_link_panel *panel)
{
    darn_timer_free(panel->timer);
    g_mutex_clear(&panel->lock);
    g_free(panel);
}

const darn_dashboard_controls *darn_link_panel_controls(const darn_link_panel *panel)
{
    return &panel->controls;
}

#include "tools/classroom/knobs.h"

void darn_knobs_init(darn_knobs *knobs, const darn_knob_rules *rules,
                     const darn_link_settings *link)
{
    *knobs = (darn_knobs){.rules = *rules, .positions.link = *link};
    g_mutex_init(&knobs->lock);
}

void darn_knobs_clear(darn_knobs *knobs)
{
    g_mutex_clear(&knobs->lock);
}

bool darn_knobs_set_link(darn_knobs *knobs, const char *flag, const char *value, GError **error)
{
    static const char *const flags[] = {"loss", "burst",     "rtt", "jitter",
                                        "rate", "tcp-flows", NULL};
    if (!g_strv_contains(flags, flag))
        return darn_refuse(error, "only loss, burst, rtt, jitter, rate and tcp-flows can change");
    const darn_option_group groups[] = {{"Link", knobs->rules.link_options, 0}, {0}};
    g_mutex_lock(&knobs->lock);
    darn_link_settings link = knobs->positions.link;
    bool is_sound = darn_options_set(groups, &link, flag, value, error) &&
                    knobs->rules.check_link(&link, error);
    if (is_sound) {
        knobs->positions.link = link;
        knobs->positions.changes_link = true;
    }
    g_mutex_unlock(&knobs->lock);
    return is_sound;
}

darn_coding darn_knobs_coding(const darn_knobs *knobs, const darn_scheme *scheme)
{
    darn_coding coding = knobs->rules.coding;
    darn_scheme_apply(scheme, &coding, NULL);
    return coding;
}

bool darn_knobs_set_scheme(darn_knobs *knobs, int pane, const char *name, GError **error)
{
    if (pane < 0 || pane >= knobs->rules.panes)
        return darn_refuse(error, "the panes count from 0 to %d", knobs->rules.panes - 1);
    const darn_scheme *scheme = knobs->rules.schemes;
    while (scheme->name && !g_str_equal(scheme->name, name))
        scheme++;
    if (!scheme->name)
        return darn_refuse(error, "there is no such scheme");
    darn_coding coding = darn_knobs_coding(knobs, scheme);
    if (!darn_coding_check(&coding, error)) {
        g_prefix_error(error, "the scheme %s: ", scheme->name);
        return false;
    }
    g_mutex_lock(&knobs->lock);
    knobs->positions.schemes[pane] = scheme;
    knobs->positions.restarts[pane] = true;
    g_mutex_unlock(&knobs->lock);
    return true;
}

static void set_restarts(darn_knob_positions *positions, bool restarts)
{
    for (int pane = 0; pane < DARN_MAX_PANES; pane++)
        positions->restarts[pane] = restarts;
}

void darn_knobs_restart(darn_knobs *knobs)
{
    g_mutex_lock(&knobs->lock);
    set_restarts(&knobs->positions, true);
    g_mutex_unlock(&knobs->lock);
}

void darn_knobs_begin_drill(darn_knobs *knobs)
{
    g_mutex_lock(&knobs->lock);
    knobs->positions.begins_drill = true;
    g_mutex_unlock(&knobs->lock);
}

darn_knob_positions darn_knobs_read(darn_knobs *knobs)
{
    g_mutex_lock(&knobs->lock);
    darn_knob_positions positions = knobs->positions;
    knobs->positions.changes_link = knobs->positions.begins_drill = false;
    set_restarts(&knobs->positions, false);
    g_mutex_unlock(&knobs->lock);
    return positions;
}

json_t *darn_knobs_link_to_json(const darn_knobs *knobs, const darn_link_settings *link)
{
    return darn_options_to_json(
        (const darn_option_group[]){{"Link", knobs->rules.link_options, 0}, {0}}, link);
}

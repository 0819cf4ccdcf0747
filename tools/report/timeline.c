#include "tools/report/timeline.h"

#include <math.h>

#include "common/limits.h"

json_t *darn_timeline_new(void)
{
    return json_pack("{s[] s[] s[]}", "frames", "decisions", "samples");
}

/* The letter is the one that gob_map.js knows the state by; 0 if there is no such state. */
static char state_letter(const json_t *state)
{
    static const struct {
        const char *name;
        char letter;
    } states[] = {{"correct", '.'}, {"repaired", 'r'}, {"propagated", 'p'}, {"concealed", 'c'}};
    for (size_t i = 0; i < G_N_ELEMENTS(states); i++) {
        if (g_strcmp0(json_string_value(state), states[i].name) == 0)
            return states[i].letter;
    }
    return 0;
}

static json_t *rounded(const json_t *number, double steps_per_unit)
{
    json_t *real = json_real(round(json_number_value(number) * steps_per_unit) / steps_per_unit);
    return real ? real : json_null();
}

static bool add_frame(json_t *timeline, json_t *line, GError **error)
{
    json_t *frame = json_object_get(line, "frame");
    json_t *psnr = json_object_get(line, "psnr");
    json_t *states = json_object_get(line, "states");
    json_t *distances = json_object_get(line, "distances");
    size_t gobs = json_array_size(states);
    if (!json_is_integer(frame) || gobs > DARN_MAX_GOBS || json_array_size(distances) != gobs)
        return darn_fail(error, "a frame needs a number, and a state and distance for each GOB");
    char letters[DARN_MAX_GOBS + 1] = {0};
    for (size_t gob = 0; gob < gobs; gob++) {
        letters[gob] = state_letter(json_array_get(states, gob));
        if (!letters[gob])
            return darn_fail(error, "GOB %zu is not correct, repaired, propagated or concealed",
                             gob);
    }
    json_array_append_new(json_object_get(timeline, "frames"),
                          json_pack("[o O o s o]", rounded(json_object_get(line, "time_s"), 1e3),
                                    frame, json_is_number(psnr) ? rounded(psnr, 1e2) : json_null(),
                                    letters, gobs ? json_incref(distances) : json_array()));
    return true;
}

static bool add_decision(json_t *timeline, json_t *line, GError **error)
{
    json_t *plan = json_object_get(line, "plan");
    json_t *link = json_object_get(line, "link");
    if (!json_is_object(plan) || !json_is_object(link))
        return darn_fail(error, "a decision needs a plan and a link");
    json_array_append_new(json_object_get(timeline, "decisions"),
                          json_pack("{sO sO sO}", "time_s", json_object_get(line, "time_s"), "plan",
                                    plan, "link", link));
    return true;
}

bool darn_timeline_add(json_t *timeline, json_t *line, GError **error)
{
    const char *type = json_string_value(json_object_get(line, "type"));
    if (!type || !json_is_number(json_object_get(line, "time_s")))
        return darn_fail(error, "a line of statistics needs a type and a time_s");
    if (g_str_equal(type, "frame"))
        return add_frame(timeline, line, error);
    if (g_str_equal(type, "decision"))
        return add_decision(timeline, line, error);
    if (g_str_equal(type, "periodic") || g_str_equal(type, "summary"))
        json_array_append(json_object_get(timeline, "samples"), line);
    return true;
}

static double time_of(const json_t *entry)
{
    return json_number_value(json_is_array(entry) ? json_array_get(entry, 0)
                                                  : json_object_get(entry, "time_s"));
}

void darn_timeline_trim(json_t *timeline, double time_s, size_t most)
{
    const char *kind;
    json_t *entries;
    json_object_foreach (timeline, kind, entries) {
        while (json_array_size(entries) > most ||
               (json_array_size(entries) > 0 && time_of(json_array_get(entries, 0)) < time_s))
            json_array_remove(entries, 0);
    }
}

json_t *darn_timeline_copy(json_t *timeline)
{
    json_t *copy = json_object();
    const char *kind;
    json_t *entries;
    json_object_foreach (timeline, kind, entries)
        json_object_set_new(copy, kind, json_copy(entries));
    return copy;
}

#include "tools/cli/report_filter.h"

#include <math.h>
#include <string.h>

#include "tools/cli/commands.h"
#include "tools/cli/lab_run.h"
#include "tools/figure/quantity.h"

/* A spreadsheet keeps 15 digits. */
#define TOLERANCE 1e-12

/* The value as a result records it, or NULL. */
static json_t *parse_value(const darn_quantity *setting, const char *text, GError **error)
{
    const darn_option_group *groups = darn_lab_run_command.groups;
    g_autofree char *flag = g_strdelimit(g_strdup(setting->key), "_", '-');
    if (!darn_options_find(groups, flag, NULL) && strrchr(flag, '-'))
        *strrchr(flag, '-') = '\0'; /* it was the unit */
    darn_run_settings settings = {0};
    if (!darn_options_set(groups, &settings, flag, text, error))
        return NULL;
    json_auto_t *all = darn_run_settings_to_json(&settings);
    json_t *value = json_object_get(all, setting->key);
    return value ? json_incref(value) : json_null();
}

static bool matches(const json_t *value, const json_t *wanted)
{
    if (json_is_number(value) && json_is_number(wanted))
        return fabs(json_number_value(value) - json_number_value(wanted)) <=
               TOLERANCE * fabs(json_number_value(wanted));
    const char *slash = json_is_string(value) ? strrchr(json_string_value(value), '/') : NULL;
    return json_equal(value, wanted) ||
           (slash && g_strcmp0(slash + 1, json_string_value(wanted)) == 0);
}

static bool add_matching(json_t *kept, const json_t *runs, const darn_quantity *setting,
                         const char *text, GError **error)
{
    json_auto_t *wanted = parse_value(setting, text, error);
    size_t before = json_array_size(kept);
    for (size_t i = 0; wanted && i < json_array_size(runs); i++) {
        if (matches(darn_quantity_value(setting, json_array_get(runs, i)), wanted))
            json_array_append(kept, json_array_get(runs, i));
    }
    return wanted && (json_array_size(kept) > before ||
                      darn_refuse(error, "no run has %s %s", setting->key, text));
}

static bool filter(json_t *runs, const char *condition, GError **error)
{
    g_auto(GStrv) sides = g_strsplit(condition, "=", 2);
    if (g_strv_length(sides) != 2 || !*sides[1])
        return darn_refuse(error, "give a flag and its values, such as rtt=200 or scheme=ack,nack");
    darn_quantity setting;
    if (!darn_quantity_find(&setting, runs, sides[0], true, error))
        return false;
    if (!setting.is_setting)
        return darn_refuse(error, "%s is a result, and not a setting", setting.key);
    json_auto_t *kept = json_array();
    g_auto(GStrv) values = g_strsplit(sides[1], ",", 0);
    for (char **value = values; *value; value++) {
        if (!add_matching(kept, runs, &setting, *value, error))
            return false;
    }
    json_array_clear(runs);
    json_array_extend(runs, kept);
    return true;
}

bool darn_filter_runs(json_t *runs, const char *condition, GError **error)
{
    if (filter(runs, condition, error))
        return true;
    g_prefix_error(error, "--where %s: ", condition);
    return false;
}

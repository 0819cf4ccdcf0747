#include "tools/options/options.h"

#include <limits.h>
#include <math.h>

#include "common/units.h"
#include "sender/coding.h"
#include "tools/options/suggest.h"

/* How each numeric kind is typed, and the most that it holds. */
static const struct {
    const darn_unit *units;
    double maximum;
    const char *expected;
} numeric_kinds[] = {
    [DARN_OPTION_INTEGER] = {darn_no_units, INT_MAX, "a whole number"},
    [DARN_OPTION_NUMBER] = {darn_no_units, 1e12, "a number such as 2 or 0.5"},
    [DARN_OPTION_RATE] = {darn_rate_units, 100e9, "a rate in bit/s such as 500k or 2M"},
    [DARN_OPTION_TIME] = {darn_time_units, 10000.0 * 3600 * DARN_SECOND,
                          "a time such as 200ms or 10s"},
    [DARN_OPTION_PROBABILITY] = {darn_probability_units, 1, "a probability such as 5% or 0.05"},
};

char darn_option_letter(const darn_option *option)
{
    return g_str_equal(option->name, "output") ? 'o' : 0;
}

static const void *field_of(const darn_option *option, const void *settings)
{
    return (const char *)settings + option->offset;
}

static double load_number(const darn_option *option, const void *field)
{
    switch (option->kind) {
    case DARN_OPTION_INTEGER:
        return *(const int *)field;
    case DARN_OPTION_RATE:
    case DARN_OPTION_TIME:
        return (double)*(const int64_t *)field;
    default:
        return *(const double *)field;
    }
}

static void store_number(const darn_option *option, void *field, double value)
{
    switch (option->kind) {
    case DARN_OPTION_INTEGER:
        *(int *)field = (int)value;
        break;
    case DARN_OPTION_RATE:
    case DARN_OPTION_TIME:
        *(int64_t *)field = llround(value);
        break;
    default:
        *(double *)field = value;
    }
}

static double maximum_of(const darn_option *option)
{
    return option->maximum != 0 ? option->maximum : numeric_kinds[option->kind].maximum;
}

static bool in_range(const darn_option *option, double value)
{
    return value >= option->minimum && value <= maximum_of(option);
}

static bool refuse_range(const darn_option *option, const char *text, double value, GError **error)
{
    const darn_unit *units = numeric_kinds[option->kind].units;
    bool low = value < option->minimum;
    g_autofree char *limit = darn_units_format(low ? option->minimum : maximum_of(option), units);
    g_autofree char *meant = darn_units_format(value, units);
    /* The usual cause is a missing unit, so say how the value was read. */
    g_autofree char *reading =
        g_str_equal(meant, text) ? g_strdup("") : g_strdup_printf(" (that is, %s)", meant);
    return darn_refuse(error, "--%s must be at %s %s, not %s%s; it takes %s", option->name,
                       low ? "least" : "most", limit, text, reading,
                       numeric_kinds[option->kind].expected);
}

static bool parse_number(const darn_option *option, const char *text, double *value, GError **error)
{
    if (option->allows_auto && g_str_equal(text, "auto")) {
        *value = DARN_AUTO;
        return true;
    }
    if (option->allows_off && g_str_equal(text, "off")) {
        *value = 0;
        return true;
    }
    double bare_size = 1;
    if (option->kind == DARN_OPTION_TIME)
        bare_size = (double)(option->unit ? option->unit : DARN_MILLISECOND);
    const darn_unit *units =
        option->allows_percent ? darn_probability_units : numeric_kinds[option->kind].units;
    if (!darn_units_parse(text, units, bare_size, value) ||
        (option->kind == DARN_OPTION_INTEGER && *value != floor(*value)))
        return darn_refuse(error, "--%s takes %s%s%s%s, not \"%s\"", option->name,
                           numeric_kinds[option->kind].expected,
                           option->allows_percent ? ", or a share such as 20%" : "",
                           option->allows_auto ? ", or auto" : "",
                           option->allows_off ? ", or off" : "", text);
    return in_range(option, *value) || refuse_range(option, text, *value, error);
}

static bool parse_choice(const darn_option *option, const char *const *choices, const char *text,
                         int *index, GError **error)
{
    for (int i = 0; choices[i]; i++) {
        if (g_str_equal(text, choices[i])) {
            *index = i;
            return true;
        }
    }
    g_autofree char *list = g_strjoinv(", ", (char **)choices);
    return darn_refuse(error, "--%s takes one of %s, not \"%s\"", option->name, list, text);
}

bool darn_option_set(const darn_option *option, void *settings, const char *text, GError **error)
{
    static const char *const truth_names[] = {"false", "true", NULL};
    void *field = (char *)settings + option->offset;
    int truth = 0;
    double number = 0;

    switch (option->kind) {
    case DARN_OPTION_FLAG:
        if (!parse_choice(option, truth_names, text, &truth, error))
            return false;
        *(bool *)field = truth;
        return true;
    case DARN_OPTION_STRING:
        if (!*text)
            return darn_refuse(error, "--%s needs a value, but was given an empty one",
                               option->name);
        *(const char **)field = g_intern_string(text);
        return true;
    case DARN_OPTION_CHOICE:
        return parse_choice(option, option->choices, text, field, error);
    default:
        if (!parse_number(option, text, &number, error))
            return false;
        store_number(option, field, number);
        return true;
    }
}

/* The word that stands for a numeric value, or NULL. */
static const char *word_for(const darn_option *option, double value)
{
    if (option->allows_auto && value == DARN_AUTO)
        return "auto";
    return option->allows_off && value == 0 ? "off" : NULL;
}

static char *format_number(const darn_option *option, double value)
{
    if (word_for(option, value))
        return g_strdup(word_for(option, value));
    if (!in_range(option, value))
        return NULL;
    return darn_units_format(value, numeric_kinds[option->kind].units);
}

char *darn_option_format(const darn_option *option, const void *settings)
{
    const void *field = field_of(option, settings);
    switch (option->kind) {
    case DARN_OPTION_FLAG:
        return *(const bool *)field ? g_strdup("true") : NULL;
    case DARN_OPTION_STRING:
        return g_strdup(*(const char *const *)field);
    case DARN_OPTION_CHOICE:
        return g_strdup(option->choices[*(const int *)field]);
    default:
        return format_number(option, load_number(option, field));
    }
}

const darn_option *darn_options_find(const darn_option_group *groups, const char *name,
                                     size_t *offset)
{
    for (const darn_option_group *group = groups; group && group->options; group++) {
        for (const darn_option *option = group->options; option->name; option++) {
            if (!g_str_equal(option->name, name))
                continue;
            if (offset)
                *offset = group->offset;
            return option;
        }
    }
    return NULL;
}

bool darn_options_set(const darn_option_group *groups, void *settings, const char *name,
                      const char *text, GError **error)
{
    size_t offset;
    const darn_option *found = darn_options_find(groups, name, &offset);
    if (found)
        return darn_option_set(found, (char *)settings + offset, text, error);

    if (g_str_equal(name, "delay") && darn_options_find(groups, "rtt", NULL))
        return darn_refuse(error, "there is no option --delay; give --rtt, which is the round "
                                  "trip, and so twice the delay one way");
    darn_suggestion suggestion = {.typed = name};
    for (const darn_option_group *group = groups; group && group->options; group++) {
        for (const darn_option *option = group->options; option->name; option++)
            darn_suggestion_consider(&suggestion, option->name);
    }
    if (suggestion.best)
        return darn_refuse(error, "there is no option --%s; did you mean --%s?", name,
                           suggestion.best);
    return darn_refuse(error, "there is no option --%s; --help lists them", name);
}

static json_t *number_to_json(const darn_option *option, double value)
{
    if (word_for(option, value))
        return json_string(word_for(option, value));
    if (!in_range(option, value))
        return json_null();
    if (option->kind == DARN_OPTION_INTEGER || option->kind == DARN_OPTION_RATE)
        return json_integer((json_int_t)value);
    return json_real(option->kind == DARN_OPTION_TIME ? value / DARN_MILLISECOND : value);
}

static json_t *value_to_json(const darn_option *option, const void *settings)
{
    const void *field = field_of(option, settings);
    if (option->kind == DARN_OPTION_FLAG)
        return json_boolean(*(const bool *)field);
    if (option->kind != DARN_OPTION_STRING && option->kind != DARN_OPTION_CHOICE)
        return number_to_json(option, load_number(option, field));

    g_autofree char *text = darn_option_format(option, settings);
    /* A file's name need not be UTF-8, but JSON must. */
    g_autofree char *valid = text ? g_utf8_make_valid(text, -1) : NULL;
    return valid ? json_string(valid) : json_null();
}

json_t *darn_options_to_json(const darn_option_group *groups, const void *settings)
{
    json_t *object = json_object();
    for (const darn_option_group *group = groups; group && group->options; group++) {
        for (const darn_option *option = group->options; option->name; option++) {
            const char *unit = option->kind == DARN_OPTION_RATE   ? "_bps"
                               : option->kind == DARN_OPTION_TIME ? "_ms"
                                                                  : "";
            g_autofree char *name = g_strdelimit(g_strdup(option->name), "-", '_');
            g_autofree char *key =
                g_strconcat(name, g_str_has_suffix(name, unit) ? "" : unit, NULL);
            json_object_set_new(object, key,
                                value_to_json(option, (const char *)settings + group->offset));
        }
    }
    return object;
}

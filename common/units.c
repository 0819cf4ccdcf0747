#include "common/units.h"

#include <glib.h>
#include <math.h>
#include <string.h>

#include "common/time.h"

const darn_unit darn_no_units[] = {{"", 1}, {0}};
const darn_unit darn_rate_units[] = {
    {"", 1},       {"bps", 1},    {"bit", 1},    {"bit/s", 1},    {"k", 1e3},      {"K", 1e3},
    {"kbps", 1e3}, {"Kbps", 1e3}, {"kbit", 1e3}, {"kbit/s", 1e3}, {"kb/s", 1e3},   {"M", 1e6},
    {"Mbps", 1e6}, {"mbps", 1e6}, {"Mbit", 1e6}, {"mbit", 1e6},   {"Mbit/s", 1e6}, {"Mb/s", 1e6},
    {"G", 1e9},    {"Gbps", 1e9}, {"Gbit", 1e9}, {"gbit", 1e9},   {"Gbit/s", 1e9}, {0}};
const darn_unit darn_probability_units[] = {{"%", 0.01}, {0}};
const darn_unit darn_time_units[] = {
    {"us", 1},
    {"ms", DARN_MILLISECOND},
    {"s", DARN_SECOND},
    {"min", 60 * DARN_SECOND},
    {"h", 3600 * DARN_SECOND},
    {0},
};

/* Dividing by 100 makes 7% the very same double as 0.07, which multiplying by 0.01 does not. */
static double scale(double number, double size)
{
    return size < 1 ? number / round(1 / size) : number * size;
}

bool darn_units_parse(const char *text, const darn_unit *units, double bare_size, double *value)
{
    char *suffix;
    double number = g_ascii_strtod(text, &suffix);
    /* strtod also takes leading space, hexadecimal, "inf" and "nan". */
    size_t length = suffix - text;
    if (length == 0 || strspn(text, "0123456789.eE+-") < length)
        return false;

    double size = *suffix ? 0 : bare_size;
    for (const darn_unit *unit = units; size == 0 && unit->suffix; unit++) {
        if (g_str_equal(suffix, unit->suffix))
            size = unit->size;
    }
    if (size == 0 || !isfinite(scale(number, size)))
        return false;
    *value = scale(number, size);
    return true;
}

char *darn_units_format(double value, const darn_unit *units)
{
    if (value == 0)
        return g_strdup("0");
    const darn_unit *best = units;
    for (const darn_unit *unit = units; unit->suffix; unit++) {
        if (unit->size > best->size && unit->size <= fabs(value))
            best = unit;
    }
    char number[G_ASCII_DTOSTR_BUF_SIZE];
    g_ascii_formatd(number, sizeof number, "%.12g", value / best->size);
    return g_strconcat(number, best->suffix, NULL);
}

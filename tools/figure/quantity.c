#include "tools/figure/quantity.h"

#include <string.h>

#include "tools/options/scheme.h"
#include "tools/options/suggest.h"

/* Those that their key does not describe well enough. */
static const darn_quantity known[] = {
    {"loss", true, "Packet loss", "%", 100},
    {"reverse_loss", true, "Loss on the way back", "%", 100},
    {"reorder", true, "Packets reordered", "%", 100},
    {"duplicate", true, "Packets duplicated", "%", 100},
    {"burst", true, "Mean burst", "packets", 1},
    {"rtt_ms", true, "RTT", "ms", 1},
    {"bitrate_bps", true, "Bit rate", "kbit/s", 1e-3},
    {"rate_bps", true, "Link rate", "kbit/s", 1e-3},
    {"fec", true, "FEC", "%", 100},
    {"rtx", true, "Resends", "", 1},
    {"ptdd", true, "PTDD", "frames", 1},
    {"gobs", true, "GOBs", "", 1},
    {"gop", true, "GOP", "frames", 1},
    {"mtu", true, "MTU", "bytes", 1},
    {"packet_size", true, "Packet size", "bytes", 1},
    {"input", true, "Clip", "", 1},
    {"psnr_mean", false, "Mean PSNR", "dB", 1},
    {"psnr_p5", false, "5th percentile PSNR", "dB", 1},
    {"psnr_overall", false, "Overall PSNR", "dB", 1},
    {"forecast_psnr", false, "Forecast PSNR", "dB", 1},
    {"viewer_score", false, "Viewer score", "dB", 1},
    {"ssim_mean", false, "SSIM", "", 1},
    {"vqm", false, "VQM", "", 1},
    {"damaged_pct", false, "Damaged frames", "%", 1},
    {"freeze_pct", false, "Time frozen", "%", 1},
    {"delay_p95_ms", false, "95th percentile delay", "ms", 1},
    {"wire_kbps", false, "Rate on the wire", "kbit/s", 1},
    {"fec_kbps", false, "Parity", "kbit/s", 1},
    {"rtx_kbps", false, "Resends", "kbit/s", 1},
};

static const struct {
    const char *suffix;
    const char *unit;
    double scale;
} endings[] = {
    {"_ms", "ms", 1}, {"_bps", "kbit/s", 1e-3}, {"_kbps", "kbit/s", 1}, {"_pct", "%", 1},
    {"", "", 1},
};

darn_quantity darn_quantity_of(const char *key, bool is_setting)
{
    for (size_t i = 0; i < G_N_ELEMENTS(known); i++) {
        if (known[i].is_setting == is_setting && g_str_equal(known[i].key, key))
            return known[i];
    }
    size_t ending = 0;
    while (!g_str_has_suffix(key, endings[ending].suffix))
        ending++;
    g_autofree char *name =
        g_strdelimit(g_strndup(key, strlen(key) - strlen(endings[ending].suffix)), "_", ' ');
    name[0] = g_ascii_toupper(name[0]);
    return (darn_quantity){g_intern_string(key), is_setting, g_intern_string(name),
                           endings[ending].unit, endings[ending].scale};
}

static bool find_among(darn_quantity *quantity, json_t *run, bool is_setting,
                       darn_suggestion *suggestion)
{
    json_t *members = is_setting ? json_object_get(run, "settings") : run;
    const char *key;
    json_t *value;
    json_object_foreach (members, key, value) {
        if (json_is_object(value) || json_is_array(value))
            continue;
        const char *rest =
            g_str_has_prefix(key, suggestion->typed) ? key + strlen(suggestion->typed) : NULL;
        if (rest &&
            (!*rest || (is_setting && (g_str_equal(rest, "_ms") || g_str_equal(rest, "_bps"))))) {
            *quantity = darn_quantity_of(key, is_setting);
            return true;
        }
        darn_suggestion_consider(suggestion, key);
    }
    return false;
}

bool darn_quantity_find(darn_quantity *quantity, const json_t *runs, const char *typed,
                        bool prefers_setting, GError **error)
{
    g_autofree char *key = g_strdelimit(g_strdup(typed), "-", '_');
    darn_suggestion suggestion = {.typed = key};
    for (size_t i = 0; i < json_array_size(runs); i++) {
        json_t *run = json_array_get(runs, i);
        if (find_among(quantity, run, prefers_setting, &suggestion) ||
            find_among(quantity, run, !prefers_setting, &suggestion))
            return true;
    }
    if (suggestion.best)
        return darn_refuse(error, "the runs have no \"%s\"; did you mean %s?", typed,
                           suggestion.best);
    return darn_refuse(error,
                       "the runs have no \"%s\"; name a flag of lab run, such as loss, or a "
                       "field of its result, such as psnr_mean",
                       typed);
}

const json_t *darn_quantity_value(const darn_quantity *quantity, const json_t *run)
{
    const json_t *value = json_object_get(
        quantity->is_setting ? json_object_get(run, "settings") : run, quantity->key);
    return value ? value : json_null();
}

static const darn_scheme *scheme_of(const darn_quantity *quantity, const json_t *value)
{
    return g_str_equal(quantity->key, "scheme") ? darn_scheme_find(json_string_value(value)) : NULL;
}

int darn_quantity_compare(const darn_quantity *quantity, const json_t *a, const json_t *b)
{
    if (json_is_number(a) && json_is_number(b))
        return (json_number_value(a) > json_number_value(b)) -
               (json_number_value(a) < json_number_value(b));
    if (json_is_number(a) || json_is_number(b))
        return json_is_number(a) ? -1 : 1;
    const darn_scheme *first = scheme_of(quantity, a);
    const darn_scheme *second = scheme_of(quantity, b);
    if (first || second)
        return first && second ? (int)(first - second) : first ? -1 : 1;
    int by_type = (int)json_typeof(a) - (int)json_typeof(b);
    return by_type ? by_type : g_strcmp0(json_string_value(a), json_string_value(b));
}

char *darn_quantity_label(const darn_quantity *quantity)
{
    return *quantity->unit ? g_strdup_printf("%s (%s)", quantity->name, quantity->unit)
                           : g_strdup(quantity->name);
}

char *darn_quantity_format(const darn_quantity *quantity, const json_t *value)
{
    if (json_is_number(value)) {
        char digits[G_ASCII_DTOSTR_BUF_SIZE];
        g_ascii_formatd(digits, sizeof digits, "%.8g", json_number_value(value) * quantity->scale);
        return g_strconcat(digits, strchr("%", *quantity->unit) ? "" : " ", quantity->unit, NULL);
    }
    if (scheme_of(quantity, value))
        return g_strdup(scheme_of(quantity, value)->title);
    if (json_is_string(value))
        return g_strdup(json_string_value(value));
    return g_strdup(json_is_boolean(value) ? json_is_true(value) ? "on" : "off" : "unset");
}

#include "tools/lab/profile.h"

#include <errno.h>
#include <math.h>

#include "common/text.h"
#include "tools/stats/figure_json.h"

#define MAX_FILE_BYTES (1 << 20)

/* Far beyond any real figure, but small enough to keep the models' sums finite. */
#define MAX_FIGURE 1e4

const char *const darn_profile_metric_names[] = {"vqm", "psnr", NULL};

darn_rps_qualities darn_profile_qualities(const darn_profile *profile, darn_profile_metric metric)
{
    const darn_profile_curve *curve = &profile->curves[metric];
    return (darn_rps_qualities){curve->intra, curve->concealed, curve->inter,
                                DARN_PROFILE_DISTANCES};
}

static json_t *curve_to_json(const darn_profile_curve *curve)
{
    if (isnan(curve->intra))
        return json_null();
    json_t *inter = json_array();
    for (int i = 0; i < DARN_PROFILE_DISTANCES; i++)
        json_array_append_new(inter, json_real(curve->inter[i]));
    return json_pack("{sfsfso}", "intra", curve->intra, "concealed", curve->concealed, "inter",
                     inter);
}

json_t *darn_profile_to_json(const darn_profile *profile)
{
    json_t *object = json_pack("{sisIsfsf}", "version", DARN_PROFILE_VERSION, "bitrate_bps",
                               (json_int_t)profile->bitrate_bps, "fps", profile->fps,
                               "packets_per_gob", profile->packets_per_gob);
    for (int metric = 0; metric < DARN_PROFILE_METRICS; metric++)
        json_object_set_new(object, darn_profile_metric_names[metric],
                            curve_to_json(&profile->curves[metric]));
    return object;
}

bool darn_profile_write(const darn_profile *profile, const char *path, GError **error)
{
    json_auto_t *object = darn_profile_to_json(profile);
    if (json_dump_file(object, path, JSON_INDENT(2) | DARN_JSON_PRECISION) != 0)
        return darn_fail(error, "cannot write \"%s\": %s", path, g_strerror(errno));
    return true;
}

static json_t *parse(darn_text *text, GError **error)
{
    /* Blank lines are put back, so that an error's line number is the file's. */
    g_autoptr(GString) clean = g_string_new(NULL);
    int number = 1;
    for (darn_text_line line; darn_text_next_line(text, &line);) {
        for (; number < line.number; number++)
            g_string_append_c(clean, '\n');
        g_string_append(clean, line.text);
    }
    json_error_t cause;
    json_t *object = json_loads(clean->str, JSON_REJECT_DUPLICATES, &cause);
    if (!object)
        darn_fail(error, "line %d is not JSON: %s", cause.line, cause.text);
    return object;
}

static bool take_number(const json_t *value, const char *name, double least, double most,
                        double *number, GError **error)
{
    *number = json_number_value(value);
    if (!json_is_number(value) || *number < least || *number > most)
        return darn_fail(error, "\"%s\" must be a number from %g to %g", name, least, most);
    return true;
}

static bool take_member(const json_t *object, const char *name, double least, double most,
                        double *number, GError **error)
{
    return take_number(json_object_get(object, name), name, least, most, number, error);
}

static bool take_curve(const json_t *object, darn_profile_curve *curve, GError **error)
{
    const json_t *inter = json_object_get(object, "inter");
    if (json_array_size(inter) != DARN_PROFILE_DISTANCES)
        return darn_fail(error, "\"inter\" must be a list of %d numbers", DARN_PROFILE_DISTANCES);
    for (int i = 0; i < DARN_PROFILE_DISTANCES; i++) {
        g_autofree char *name = g_strdup_printf("inter[%d]", i);
        if (!take_number(json_array_get(inter, i), name, -MAX_FIGURE, MAX_FIGURE, &curve->inter[i],
                         error))
            return false;
    }
    return take_member(object, "intra", -MAX_FIGURE, MAX_FIGURE, &curve->intra, error) &&
           take_member(object, "concealed", -MAX_FIGURE, MAX_FIGURE, &curve->concealed, error);
}

static bool take_curves(const json_t *object, darn_profile *profile, darn_profile_metric needed,
                        GError **error)
{
    for (darn_profile_metric metric = 0; metric < DARN_PROFILE_METRICS; metric++) {
        const char *name = darn_profile_metric_names[metric];
        const json_t *member = json_object_get(object, name);
        darn_profile_curve *curve = &profile->curves[metric];
        curve->intra = curve->concealed = NAN;
        for (int i = 0; i < DARN_PROFILE_DISTANCES; i++)
            curve->inter[i] = NAN;

        bool absent = !member || json_is_null(member);
        if (absent && metric == needed)
            return darn_fail(error, "it has no \"%s\" figures for --metric %s", name, name);
        if (!absent && !take_curve(member, curve, error)) {
            g_prefix_error(error, "in \"%s\", ", name);
            return false;
        }
    }
    return true;
}

static bool take_stream(const json_t *object, darn_profile *profile, GError **error)
{
    if (json_number_value(json_object_get(object, "version")) != DARN_PROFILE_VERSION)
        return darn_fail(error, "its \"version\" is not %d; \"darn lab profile\" makes a new one",
                         DARN_PROFILE_VERSION);
    double bitrate_bps;
    if (!take_member(object, "bitrate_bps", 1, 1e12, &bitrate_bps, error))
        return false;
    profile->bitrate_bps = llround(bitrate_bps);
    return take_member(object, "fps", 0.01, MAX_FIGURE, &profile->fps, error) &&
           take_member(object, "packets_per_gob", 1, MAX_FIGURE, &profile->packets_per_gob, error);
}

bool darn_profile_read(darn_profile *profile, const char *path, darn_profile_metric needed,
                       GError **error)
{
    g_autoptr(darn_text) text = darn_text_read(path, MAX_FILE_BYTES, error);
    if (!text)
        return false;
    json_auto_t *object = parse(text, error);
    if (object && take_stream(object, profile, error) &&
        take_curves(object, profile, needed, error))
        return true;
    g_prefix_error(error, "cannot use the profile \"%s\": ", path);
    return false;
}

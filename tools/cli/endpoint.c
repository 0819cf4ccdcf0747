#include "tools/cli/endpoint.h"

#include "tools/media/sink.h"

#define FIELD(name) offsetof(darn_endpoint_settings, name)

const darn_option darn_endpoint_options[] = {
    DARN_DSCP_OPTION(FIELD(transport.dscp)),
    {"duration", DARN_OPTION_TIME, FIELD(duration), "SECONDS", .help = "stop after this long",
     .minimum = DARN_MILLISECOND, .unit = DARN_SECOND},
    {0},
};

/* In full, so that a file called "test" or "window" is taken for a file. */
static char *full_path(const char *path)
{
    if (!path || g_str_equal(path, "-"))
        return g_strdup(path);
    return g_canonicalize_filename(path, NULL);
}

bool darn_endpoint_check_apart(const char *option, const char *written, const char *role,
                               const char *kept, GError **error)
{
    if (written && kept && darn_sink_would_replace(written, kept))
        return darn_refuse(error, "--%s \"%s\" would replace the %s; choose another name", option,
                           written, role);
    return true;
}

bool darn_endpoint_check_distinct(const char *option, const char *name, const char *other_option,
                                  const char *other_name, GError **error)
{
    g_autofree char *path = full_path(name);
    g_autofree char *other_path = full_path(other_name);
    if (path && g_strcmp0(path, other_path) == 0)
        return darn_refuse(error, "--%s and --%s cannot both be \"%s\"", option, other_option,
                           other_name);
    return darn_endpoint_check_apart(option, path, other_option, other_path, error);
}

bool darn_endpoint_check(const darn_endpoint_settings *settings, const char *input,
                         const char *output, GError **error)
{
    g_autofree char *key = full_path(settings->transport.key_file);
    g_autofree char *stats = full_path(settings->monitor.stats_file);
    return darn_endpoint_check_distinct("stats", settings->monitor.stats_file, "output", output,
                                        error) &&
           darn_endpoint_check_apart("output", output, "key file", key, error) &&
           darn_endpoint_check_apart("stats", stats, "key file", key, error) &&
           darn_endpoint_check_apart("stats", stats, "input", input, error);
}

#include "tools/library/settings.h"

#include "tools/library/result.h"
#include "tools/options/coding_options.h"
#include "tools/options/playout_options.h"

static const darn_option options[] = {
    DARN_DSCP_OPTION(offsetof(darn_settings, transport.dscp)),
    DARN_LATENCY_OPTION(offsetof(darn_settings, latency)),
    {0},
};

static const darn_option_group groups[] = {
    {.options = options},
    {.options = darn_key_options, .offset = offsetof(darn_settings, transport)},
    {.options = darn_coding_options, .offset = offsetof(darn_settings, coding)},
    {0},
};

darn_settings *darn_settings_new(void)
{
    darn_settings *settings = g_new0(darn_settings, 1);
    settings->coding = darn_coding_defaults();
    settings->latency = DARN_LATENCY_AUTO;
    return settings;
}

darn_result darn_settings_set(darn_settings *settings, const char *name, const char *value)
{
    if (!settings || !name || !value)
        return darn_result_invalid("darn_settings_set() was given NULL");
    GError *error = NULL;
    if (!darn_options_set(groups, settings, name, value, &error))
        return darn_result_report(DARN_INVALID, error);
    return DARN_OK;
}

void darn_settings_free(darn_settings *settings)
{
    g_free(settings);
}

/* The options that the live commands share, and the checks that keep their files apart. */
#ifndef DARN_TOOLS_CLI_ENDPOINT_H
#define DARN_TOOLS_CLI_ENDPOINT_H

#include "tools/cli/monitor.h"
#include "tools/options/transport_options.h"

typedef struct {
    darn_transport_settings transport;
    darn_duration duration; /* 0 for no limit */
    darn_monitor_settings monitor;
} darn_endpoint_settings;

extern const darn_option darn_endpoint_options[];

/* Refuses an option's file if writing it would destroy `kept`. Either name may be NULL. */
bool darn_endpoint_check_apart(const char *option, const char *written, const char *role,
                               const char *kept, GError **error);

/* Refuses two options that would write to one file. Either name may be NULL. */
bool darn_endpoint_check_distinct(const char *option, const char *name, const char *other_option,
                                  const char *other_name, GError **error);

/* Refuses settings that would have one file replace another. `input` is a
 * source's name and `output` a sink's; either may be NULL. */
bool darn_endpoint_check(const darn_endpoint_settings *settings, const char *input,
                         const char *output, GError **error);

#endif

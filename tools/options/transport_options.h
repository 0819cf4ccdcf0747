/* The options that choose a key, and the transport that they describe. */
#ifndef DARN_TOOLS_OPTIONS_TRANSPORT_OPTIONS_H
#define DARN_TOOLS_OPTIONS_TRANSPORT_OPTIONS_H

#include "tools/net/transport.h"
#include "tools/options/options.h"

typedef struct {
    const char *key_file;
    bool plain;
    bool dscp;
} darn_transport_settings;

/* The first two. A call brings its own key, and so takes only the row below. */
extern const darn_option darn_key_options[];

/* clang-format off */
#define DARN_DSCP_OPTION(offset)                                                                   \
    {"dscp", DARN_OPTION_FLAG, (offset), .help = "mark each packet's importance in its IP header"}
/* clang-format on */

/* Refuses anything but exactly one of a key file and `plain`. */
bool darn_transport_settings_check(const darn_transport_settings *settings, GError **error);

/* Makes that check too. */
darn_transport *darn_transport_settings_open(const darn_transport_settings *settings,
                                             darn_role role, const char *address,
                                             const darn_transport_handler *handler, GError **error);

#endif

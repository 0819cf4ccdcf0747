/* What the public darn_settings holds. The tables that it shares with the program fill it. */
#ifndef DARN_TOOLS_LIBRARY_SETTINGS_H
#define DARN_TOOLS_LIBRARY_SETTINGS_H

#include <darn/darn.h>

#include "sender/coding.h"
#include "tools/options/transport_options.h"

/* A plain value, since options intern their strings. */
struct darn_settings {
    darn_transport_settings transport;
    darn_coding coding;
    darn_duration latency;
};

#endif

/* The LINK options, which set a darn_link_settings. */
#ifndef DARN_TOOLS_CLI_LINK_OPTIONS_H
#define DARN_TOOLS_CLI_LINK_OPTIONS_H

#include "tools/lab/link.h"
#include "tools/options/options.h"

extern const darn_option darn_link_options[];

#endif

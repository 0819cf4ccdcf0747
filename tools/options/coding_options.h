/* The CODING options, which set a darn_coding. */
#ifndef DARN_TOOLS_OPTIONS_CODING_OPTIONS_H
#define DARN_TOOLS_OPTIONS_CODING_OPTIONS_H

#include "sender/coding.h"
#include "tools/options/options.h"

extern const darn_option darn_coding_options[];

/* What to tell a user whose flags may not mean what they seem to, or NULL. */
const char *darn_coding_caveat(const darn_coding *coding);

#endif

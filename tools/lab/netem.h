/* The link model in the terms of Linux's netem; see tc-netem(8). */
#ifndef DARN_TOOLS_LAB_NETEM_H
#define DARN_TOOLS_LAB_NETEM_H

#include "tools/lab/link.h"

/* Gives a shell script that sets up one direction of the link on the interface $DEV: the way back
 * if $WAY is "back". Its comments say where netem differs, and what it leaves out. The caller frees
 * the text. */
char *darn_netem_script(const darn_link_settings *settings, GError **error);

#endif

/* A scheme is a named set of coding flags: one of the papers' ways to repair loss with the others
 * turned off, or the user's own, given as "NAME=FLAGS". */
#ifndef DARN_TOOLS_OPTIONS_SCHEME_H
#define DARN_TOOLS_OPTIONS_SCHEME_H

#include "sender/coding.h"

typedef struct {
    const char *name;
    const char *title; /* as in a figure's key */
    const char *flags;
} darn_scheme;

#define DARN_SCHEME_HELP "none, intra, ack, nack, resends, fec, rescu, auto, or your own NAME=FLAGS"

/* The built-in ones. A row with no name ends the table. */
extern const darn_scheme darn_schemes[];

/* NULL unless a built-in scheme has this name. */
const darn_scheme *darn_scheme_find(const char *name);

/* Reads a built-in name or "NAME=FLAGS". The texts of the result last as long as the program. */
bool darn_scheme_parse(darn_scheme *scheme, const char *text, GError **error);

/* Sets what the scheme names, and leaves the rest. If that replaces a setting which was not at its
 * default, `*caveat` is set to a text for the caller to free. `caveat` may be NULL. */
void darn_scheme_apply(const darn_scheme *scheme, darn_coding *coding, char **caveat);

#endif

/* Finds the name that a mistyped one was probably meant to be. */
#ifndef DARN_TOOLS_OPTIONS_SUGGEST_H
#define DARN_TOOLS_OPTIONS_SUGGEST_H

#include <stddef.h>

/* Set `typed`, leave the rest zero, and consider each known name in turn. */
typedef struct {
    const char *typed;
    const char *best; /* NULL while no name is close */
    size_t best_edits;
} darn_suggestion;

void darn_suggestion_consider(darn_suggestion *suggestion, const char *name);

#endif

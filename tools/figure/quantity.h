/* A setting or a field of a lab result, with the name and the unit that a figure gives it. */
#ifndef DARN_TOOLS_FIGURE_QUANTITY_H
#define DARN_TOOLS_FIGURE_QUANTITY_H

#include <jansson.h>

#include "common/error.h"

typedef struct {
    const char *key; /* interned, like the other texts */
    bool is_setting;
    const char *name;
    const char *unit; /* may be empty */
    double scale;     /* from the result's number to that unit */
} darn_quantity;

darn_quantity darn_quantity_of(const char *key, bool is_setting);

/* Finds what one of `runs` has under this key, or under the key of this flag, as in "rtt". A few
 * names, such as "gobs", are both a setting and a result. */
bool darn_quantity_find(darn_quantity *quantity, const json_t *runs, const char *typed,
                        bool prefers_setting, GError **error);

/* Borrowed from the run. It is JSON's null if the run has none. */
const json_t *darn_quantity_value(const darn_quantity *quantity, const json_t *run);

/* Numbers come first, in their order, and schemes in that of their table. */
int darn_quantity_compare(const darn_quantity *quantity, const json_t *a, const json_t *b);

/* "RTT (ms)". The caller frees the text, like the next. */
char *darn_quantity_label(const darn_quantity *quantity);

/* "200 ms", or a scheme's title. */
char *darn_quantity_format(const darn_quantity *quantity, const json_t *value);

#endif

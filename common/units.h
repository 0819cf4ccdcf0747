/* Quantities as people type them. Parsing is strict and ignores the locale. */
#ifndef DARN_COMMON_UNITS_H
#define DARN_COMMON_UNITS_H

#include <stdbool.h>

/* A list of units runs from the smallest to the largest, and a NULL suffix ends it. Of several
 * spellings, the first is the one that is written. */
typedef struct {
    const char *suffix;
    double size;
} darn_unit;

extern const darn_unit darn_no_units[];
extern const darn_unit darn_rate_units[];        /* in bit/s */
extern const darn_unit darn_time_units[];        /* in microseconds */
extern const darn_unit darn_probability_units[]; /* as a fraction */

/* Reads a finite decimal number, followed by one of `units` or by nothing, which stands for a unit
 * of `bare_size`. */
bool darn_units_parse(const char *text, const darn_unit *units, double bare_size, double *value);

/* Writes `value` in the largest unit that it fills. The caller frees the text. */
char *darn_units_format(double value, const darn_unit *units);

#endif

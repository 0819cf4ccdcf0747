/* The mean and the percentiles of any number of values, in bounded memory. Percentiles are exact up
 * to DARN_TALLY_EXACT values. Beyond that, values that are next to each other in rank are replaced
 * by their mean, which moves a percentile by up to 0.1% of the ranks in half a million values, and
 * by more beyond. */
#ifndef DARN_COMMON_QUALITY_TALLY_H
#define DARN_COMMON_QUALITY_TALLY_H

#include <glib.h>
#include <stdint.h>

#define DARN_TALLY_EXACT 8192

/* Starts zeroed. */
typedef struct {
    int64_t count;
    double total;
    GArray *merged; /* of double; each stands for 2 to the power of `merges` values */
    GArray *recent; /* of double: the values since */
    int merges;
} darn_tally;

void darn_tally_clear(darn_tally *tally);
void darn_tally_add(darn_tally *tally, double value);

/* Both are NAN if there are no values. The second is as darn_percentile(). */
double darn_tally_mean(const darn_tally *tally);
double darn_tally_percentile(const darn_tally *tally, double share);

#endif

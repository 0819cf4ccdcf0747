/* Ways to reduce many values to one. There is at least one value, and functions that take a share
 * reorder them. */
#ifndef DARN_COMMON_QUALITY_POOL_H
#define DARN_COMMON_QUALITY_POOL_H

#include <stddef.h>

double darn_pool_mean(const double *values, size_t count);

/* The sample standard deviation; 0 for a single value. */
double darn_pool_deviation(const double *values, size_t count);

/* The value that lies `share` of the way from the least to the greatest, interpolated between the
 * two nearest ranks. */
double darn_percentile(double *values, size_t count, double share);

/* The same at the nearest rank, as VQM defines it. */
double darn_pool_level(double *values, size_t count, double share);

/* The mean of that level and the values ranked below it, or above it. */
double darn_pool_below(double *values, size_t count, double share);
double darn_pool_above(double *values, size_t count, double share);

/* How far darn_pool_above() exceeds the level. */
double darn_pool_tail(double *values, size_t count, double share);

#endif

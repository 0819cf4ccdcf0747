/* The span of a numeric axis, and the round numbers along it. */
#ifndef DARN_TOOLS_FIGURE_AXIS_H
#define DARN_TOOLS_FIGURE_AXIS_H

#include <stdbool.h>

typedef struct {
    double low;
    double high;
} darn_range;

typedef struct {
    darn_range range;
    double step;
    double first; /* tick */
    int ticks;
} darn_axis;

/* Has at most about `most_ticks`. Unless the range is exact, it is widened to ticks. */
darn_axis darn_axis_make(darn_range range, bool is_exact, double most_ticks);

double darn_axis_tick(const darn_axis *axis, int index);

/* With as many decimals as the step needs. The caller frees the text. */
char *darn_axis_label(const darn_axis *axis, int index);

/* From 0 at the low end to 1 at the high. */
double darn_axis_share(const darn_axis *axis, double value);

#endif

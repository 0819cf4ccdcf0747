/* Plots the runs of a sweep. Runs that differ only in their seed make one point. Every other
 * setting that varies lies along the lines or tells them apart, so unlike runs are never averaged.
 */
#ifndef DARN_TOOLS_FIGURE_SWEEP_PLOT_H
#define DARN_TOOLS_FIGURE_SWEEP_PLOT_H

#include "tools/figure/plot.h"

/* Names as darn_quantity_find() takes them. Each may be NULL, to be chosen from what varies. */
typedef struct {
    const char *x; /* a setting, or a field: a point then lies at its mean */
    const char *y;
    const char *series;
} darn_sweep_axes;

/* There must be at least one run. If a setting other than `series` had to be given lines of its
 * own, `*remark` is set to a text for the caller to free. */
darn_plot *darn_plot_of_sweep(const json_t *runs, darn_sweep_axes axes, char **remark,
                              GError **error);

#endif

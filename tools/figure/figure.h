/* Lays a plot out for a paper: the key above, where it covers nothing, and text of 8 points. */
#ifndef DARN_TOOLS_FIGURE_FIGURE_H
#define DARN_TOOLS_FIGURE_FIGURE_H

#include "tools/figure/axis.h"
#include "tools/figure/drawing.h"
#include "tools/figure/plot.h"

typedef struct {
    darn_spot size_mm;
    const char *title; /* each of these three may be NULL */
    const char *x_label;
    const char *y_label;
    darn_range x_range; /* zeroed, to fit the points */
    darn_range y_range;
} darn_figure_style;

/* Fails if the key and the labels leave no room for the plot. */
darn_drawing *darn_figure_draw(const darn_plot *plot, const darn_figure_style *style,
                               GError **error);

#endif

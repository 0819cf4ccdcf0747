/* What a figure shows: series of points, each of which may have a confidence interval. */
#ifndef DARN_TOOLS_FIGURE_PLOT_H
#define DARN_TOOLS_FIGURE_PLOT_H

#include <jansson.h>

#include "common/error.h"

/* More could not be told apart in print. */
#define DARN_MAX_SERIES 12

typedef struct {
    double x; /* the index of a category, if the plot has any */
    double y;
    double margin; /* half of y's 95% interval, or NAN */
} darn_plot_point;

typedef struct {
    char *label;    /* empty if it is the only one */
    GArray *points; /* of darn_plot_point, in the order in which a line joins them */
} darn_plot_series;

typedef struct {
    char *x_label;
    char *y_label;
    GPtrArray *categories; /* texts along the x axis; empty if that is numeric */
    darn_plot_series series[DARN_MAX_SERIES];
    int series_count;
} darn_plot;

/* Takes over the labels. */
darn_plot *darn_plot_new(char *x_label, char *y_label);
void darn_plot_free(darn_plot *plot);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(darn_plot, darn_plot_free)

/* Copies the label, and returns the array for the points. NULL if the plot is full. */
GArray *darn_plot_add_series(darn_plot *plot, const char *label);

/* The PSNR of each frame against time, for the "timelines" of tools/report/results.h. */
darn_plot *darn_plot_of_timelines(const json_t *timelines, GError **error);

/* The mean of some values, with Student's interval. There must be at least one. */
darn_plot_point darn_plot_estimate(const double *values, size_t count);

#endif

/* The part of `darn report` that draws one figure, as SVG or PDF. */
#ifndef DARN_TOOLS_CLI_REPORT_FIGURE_H
#define DARN_TOOLS_CLI_REPORT_FIGURE_H

#include "tools/figure/sweep_plot.h"
#include "tools/options/options.h"

typedef struct {
    darn_sweep_axes axes;
    const char *title;
    const char *x_label;
    const char *y_label;
    const char *x_range;
    const char *y_range;
    const char *size;
} darn_figure_request;

extern const darn_option darn_figure_options[];

darn_figure_request darn_figure_defaults(void);

/* Whether the name ends in .svg or .pdf. */
bool darn_figure_is_path(const char *path);

/* `results` are as in tools/report/results.h. */
bool darn_figure_write(const darn_figure_request *request, const json_t *results, const char *path,
                       GError **error);

#endif

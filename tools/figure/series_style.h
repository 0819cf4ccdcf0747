/* How each series looks. Its marker and its dashes each tell it from the others without colour. */
#ifndef DARN_TOOLS_FIGURE_SERIES_STYLE_H
#define DARN_TOOLS_FIGURE_SERIES_STYLE_H

#include "tools/figure/drawing.h"

darn_pen darn_series_pen(int series);
void darn_series_draw_marker(darn_drawing *drawing, int series, darn_spot at);

#endif

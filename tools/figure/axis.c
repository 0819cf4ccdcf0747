#include "tools/figure/axis.h"

#include <glib.h>
#include <math.h>

/* Of a step, and of the values themselves. */
#define ROUNDING_ERROR 1e-9

/* 1, 2 or 5 times a power of ten. */
static double round_step(double least)
{
    double decade = pow(10, floor(log10(least)));
    double factor = least / decade - ROUNDING_ERROR;
    return decade * (factor <= 1 ? 1 : factor <= 2 ? 2 : factor <= 5 ? 5 : 10);
}

darn_axis darn_axis_make(darn_range range, bool is_exact, double most_ticks)
{
    double size = fmax(fmax(fabs(range.low), fabs(range.high)), 1);
    if (range.high - range.low <= ROUNDING_ERROR * size)
        range = (darn_range){range.low == 0 ? 0 : range.low - size / 10, range.high + size / 10};
    double step = round_step((range.high - range.low) / fmax(most_ticks - 1, 2));
    if (!is_exact)
        range = (darn_range){floor(range.low / step + ROUNDING_ERROR) * step,
                             ceil(range.high / step - ROUNDING_ERROR) * step};
    double first = ceil(range.low / step - ROUNDING_ERROR);
    return (darn_axis){range, step, first * step,
                       (int)(floor(range.high / step + ROUNDING_ERROR) - first) + 1};
}

double darn_axis_tick(const darn_axis *axis, int index)
{
    double value = axis->first + index * axis->step;
    return fabs(value) < ROUNDING_ERROR * axis->step ? 0 : value;
}

char *darn_axis_label(const darn_axis *axis, int index)
{
    char format[16];
    char digits[G_ASCII_DTOSTR_BUF_SIZE];
    g_snprintf(format, sizeof format, "%%.%df",
               (int)fmax(ceil(-log10(axis->step) - ROUNDING_ERROR), 0));
    return g_strdup(g_ascii_formatd(digits, sizeof digits, format, darn_axis_tick(axis, index)));
}

double darn_axis_share(const darn_axis *axis, double value)
{
    return (value - axis->range.low) / (axis->range.high - axis->range.low);
}

#include "tools/figure/figure.h"

#include <math.h>

#include "tools/figure/series_style.h"

#define POINTS_PER_MM (72 / 25.4)
#define TEXT_SIZE 8.0
#define LINE_HEIGHT 11.0
#define GAP 3.0
#define KEY_SAMPLE 22.0
#define KEY_SPACING 8.0
#define CAP 1.8 /* half the width of an interval's end */
#define MIN_AREA 40.0
#define X_TICK_SPACING 28.0
#define Y_TICK_SPACING 15.0

/* A longer series has only about this many markers. */
#define MAX_MARKERS 25
#define SPARSE_MARKERS 8

/* Beyond this, sums of values are no longer safe. */
#define MAX_VALUE 1e15

static const darn_pen frame_pen = {.colour = 0x000000, .width = 0.5};
static const darn_pen grid_pen = {.colour = 0xdddddd, .width = 0.4};

typedef struct {
    const darn_plot *plot;
    darn_drawing *drawing;
    darn_axis x;
    darn_axis y;
    double left; /* these four are the edges of the plot's area */
    double right;
    double top;
    double bottom;
    bool has_upright_categories;
} figure;

static void add_line(const figure *f, darn_spot from, darn_spot to, darn_pen pen)
{
    darn_drawing_add_path(f->drawing, (darn_spot[]){from, to}, 2, pen);
}

static void add_text(const figure *f, const char *text, darn_spot at, double anchor)
{
    darn_drawing_add_text(f->drawing, text,
                          (darn_lettering){.at = at, .size = TEXT_SIZE, .anchor = anchor});
}

static double width_of(const figure *f, const char *text)
{
    return darn_drawing_text_width(f->drawing, text, TEXT_SIZE);
}

static darn_spot place(const figure *f, double x, double y)
{
    return (darn_spot){f->left + darn_axis_share(&f->x, x) * (f->right - f->left),
                       f->bottom - darn_axis_share(&f->y, y) * (f->bottom - f->top)};
}

/* In even columns. Returns false if a label is wider than the page. */
static bool draw_key(figure *f)
{
    const darn_plot *plot = f->plot;
    double column = 0;
    for (int i = 0; i < plot->series_count; i++)
        column = fmax(column, width_of(f, plot->series[i].label));
    if (column == 0)
        return true;
    column += KEY_SAMPLE + GAP + KEY_SPACING;
    int fitting = (int)((f->drawing->size.x + KEY_SPACING - 2 * GAP) / column);
    if (fitting == 0)
        return false;
    int rows = (plot->series_count + fitting - 1) / fitting;
    int columns = (plot->series_count + rows - 1) / rows;
    double left = (f->drawing->size.x + KEY_SPACING - columns * column) / 2;
    for (int i = 0; i < plot->series_count; i++) {
        int row = i / columns;
        darn_spot at = {left + i % columns * column, f->top + (row + 0.5) * LINE_HEIGHT};
        if (plot->categories->len == 0)
            add_line(f, at, (darn_spot){at.x + KEY_SAMPLE, at.y}, darn_series_pen(i));
        darn_series_draw_marker(f->drawing, i, (darn_spot){at.x + KEY_SAMPLE / 2, at.y});
        add_text(f, plot->series[i].label,
                 (darn_spot){at.x + KEY_SAMPLE + GAP, at.y + TEXT_SIZE / 3}, 0);
    }
    f->top += rows * LINE_HEIGHT;
    return true;
}

static void measure_points(const darn_plot *plot, darn_range *x, darn_range *y)
{
    *x = *y = (darn_range){INFINITY, -INFINITY};
    bool is_never_negative = true;
    for (int s = 0; s < plot->series_count; s++) {
        const GArray *points = plot->series[s].points;
        for (unsigned i = 0; i < points->len; i++) {
            darn_plot_point point = g_array_index(points, darn_plot_point, i);
            double margin = fmax(point.margin, 0);
            *x = (darn_range){fmin(x->low, point.x), fmax(x->high, point.x)};
            *y = (darn_range){fmin(y->low, point.y - margin), fmax(y->high, point.y + margin)};
            is_never_negative &= point.y >= 0;
        }
    }
    /* An interval may reach below what can be. */
    if (is_never_negative)
        y->low = fmax(y->low, 0);
}

static bool is_sane(darn_range range)
{
    return fabs(range.low) < MAX_VALUE && fabs(range.high) < MAX_VALUE;
}

static double widest_category(const figure *f)
{
    double widest = 0;
    for (unsigned i = 0; i < f->plot->categories->len; i++)
        widest = fmax(widest, width_of(f, f->plot->categories->pdata[i]));
    return widest;
}

static double widest_tick(const figure *f, const darn_axis *axis)
{
    g_autofree char *first = darn_axis_label(axis, 0);
    g_autofree char *last = darn_axis_label(axis, axis->ticks - 1);
    return fmax(width_of(f, first), width_of(f, last));
}

static void fit_axes(figure *f, const darn_figure_style *style, darn_range x, darn_range y)
{
    unsigned categories = f->plot->categories->len;
    bool has_y_range = style->y_range.low < style->y_range.high;
    f->top += GAP + TEXT_SIZE / 3;
    f->bottom = f->drawing->size.y - 2 * LINE_HEIGHT - GAP;
    f->y = darn_axis_make(has_y_range ? style->y_range : y, has_y_range,
                          (f->bottom - f->top) / Y_TICK_SPACING);
    f->left = LINE_HEIGHT + 2 * GAP + widest_tick(f, &f->y);
    f->right = f->drawing->size.x - GAP;
    if (categories > 0) {
        f->x.range = (darn_range){-0.5, categories - 0.5};
        f->has_upright_categories = widest_category(f) + GAP > (f->right - f->left) / categories;
        if (f->has_upright_categories)
            f->bottom -= widest_category(f) - TEXT_SIZE;
        return;
    }
    /* The outermost markers stand clear of the frame. */
    double inset = (x.high - x.low) / 30;
    x = style->x_range.low < style->x_range.high ? style->x_range
                                                 : (darn_range){x.low - inset, x.high + inset};
    f->x = darn_axis_make(x, true, (f->right - f->left) / X_TICK_SPACING);
    f->right -= widest_tick(f, &f->x) / 2;
}

static void draw_ticks(const figure *f)
{
    for (int i = 0; i < f->y.ticks; i++) {
        double y = place(f, 0, darn_axis_tick(&f->y, i)).y;
        g_autofree char *label = darn_axis_label(&f->y, i);
        add_line(f, (darn_spot){f->left, y}, (darn_spot){f->right, y}, grid_pen);
        add_text(f, label, (darn_spot){f->left - GAP, y + TEXT_SIZE / 3}, 1);
    }
    for (int i = 0; i < f->x.ticks; i++) {
        double x = place(f, darn_axis_tick(&f->x, i), 0).x;
        g_autofree char *label = darn_axis_label(&f->x, i);
        add_line(f, (darn_spot){x, f->top}, (darn_spot){x, f->bottom}, grid_pen);
        add_text(f, label, (darn_spot){x, f->bottom + LINE_HEIGHT - 1}, 0.5);
    }
    for (unsigned i = 0; i < f->plot->categories->len; i++) {
        double x = place(f, i, 0).x;
        darn_lettering level = {{x, f->bottom + LINE_HEIGHT - 1}, TEXT_SIZE, 0.5, false};
        darn_lettering upright = {{x + TEXT_SIZE / 3, f->bottom + GAP}, TEXT_SIZE, 1, true};
        darn_drawing_add_text(f->drawing, f->plot->categories->pdata[i],
                              f->has_upright_categories ? upright : level);
    }
}

static void draw_axes(const figure *f, const darn_figure_style *style)
{
    draw_ticks(f);
    darn_spot frame[] = {{f->left, f->top},
                         {f->right, f->top},
                         {f->right, f->bottom},
                         {f->left, f->bottom},
                         {f->left, f->top}};
    darn_drawing_add_path(f->drawing, frame, G_N_ELEMENTS(frame), frame_pen);
    add_text(f, style->x_label ? style->x_label : f->plot->x_label,
             (darn_spot){(f->left + f->right) / 2, f->drawing->size.y - GAP}, 0.5);
    darn_drawing_add_text(
        f->drawing, style->y_label ? style->y_label : f->plot->y_label,
        (darn_lettering){{TEXT_SIZE, (f->top + f->bottom) / 2}, TEXT_SIZE, 0.5, true});
    f->drawing->clip[0] = frame[0];
    f->drawing->clip[1] = frame[2];
}

static void draw_interval(const figure *f, int series, darn_plot_point point)
{
    darn_pen pen = {.colour = darn_series_pen(series).colour, .width = 0.6};
    darn_spot ends[] = {place(f, point.x, point.y - point.margin),
                        place(f, point.x, point.y + point.margin)};
    add_line(f, ends[0], ends[1], pen);
    for (int i = 0; i < 2; i++)
        add_line(f, (darn_spot){ends[i].x - CAP, ends[i].y},
                 (darn_spot){ends[i].x + CAP, ends[i].y}, pen);
}

static bool is_within(const darn_axis *axis, double value)
{
    return value >= axis->range.low && value <= axis->range.high;
}

/* In a category the series stand side by side, and no line joins them to the next. */
static void draw_series(const figure *f, int series)
{
    const darn_plot *plot = f->plot;
    unsigned count = plot->series[series].points->len;
    g_autoptr(GArray) copy = g_array_copy(plot->series[series].points);
    darn_plot_point *points = (darn_plot_point *)(void *)copy->data;
    g_autofree darn_spot *spots = g_new(darn_spot, count);
    f->drawing->clips = true;
    for (unsigned i = 0; i < count; i++) {
        if (plot->categories->len > 0)
            points[i].x += 0.7 * ((series + 0.5) / plot->series_count - 0.5);
        spots[i] = place(f, points[i].x, points[i].y);
        if (points[i].margin > 0)
            draw_interval(f, series, points[i]);
    }
    if (plot->categories->len == 0 && count > 1)
        darn_drawing_add_path(f->drawing, spots, count, darn_series_pen(series));
    f->drawing->clips = false;
    unsigned stride =
        count > MAX_MARKERS && plot->categories->len == 0 ? count / SPARSE_MARKERS : 1;
    for (unsigned i = stride * series / plot->series_count; i < count; i += stride) {
        if (is_within(&f->x, points[i].x) && is_within(&f->y, points[i].y))
            darn_series_draw_marker(f->drawing, series, spots[i]);
    }
}

static bool lay_out(figure *f, const darn_figure_style *style, GError **error)
{
    darn_range x;
    darn_range y;
    measure_points(f->plot, &x, &y);
    if (!is_sane(x) || !is_sane(y) || !is_sane(style->x_range) || !is_sane(style->y_range))
        return darn_fail(error, "some values are too large to draw");
    bool fits = !style->title || width_of(f, style->title) <= f->drawing->size.x;
    if (style->title) {
        add_text(f, style->title, (darn_spot){f->drawing->size.x / 2, TEXT_SIZE + 1}, 0.5);
        f->top += LINE_HEIGHT + 1;
    }
    fits = draw_key(f) && fits;
    fit_axes(f, style, x, y);
    if (!fits || f->right - f->left < MIN_AREA || f->bottom - f->top < MIN_AREA)
        return darn_refuse(error, "the key and labels do not fit in %gx%g mm; give a larger --size",
                           style->size_mm.x, style->size_mm.y);
    return true;
}

darn_drawing *darn_figure_draw(const darn_plot *plot, const darn_figure_style *style,
                               GError **error)
{
    g_autoptr(darn_drawing) drawing = darn_drawing_new(
        (darn_spot){style->size_mm.x * POINTS_PER_MM, style->size_mm.y * POINTS_PER_MM});
    figure f = {.plot = plot, .drawing = drawing};
    if (!lay_out(&f, style, error))
        return NULL;
    draw_axes(&f, style);
    for (int series = 0; series < plot->series_count; series++)
        draw_series(&f, series);
    return g_steal_pointer(&drawing);
}

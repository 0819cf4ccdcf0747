#include "tools/figure/plot.h"

#include <math.h>

/* The members of a timeline's frame. */
enum {
    FRAME_TIME_S = 0,
    FRAME_PSNR = 2
};

darn_plot *darn_plot_new(char *x_label, char *y_label)
{
    darn_plot *plot = g_new0(darn_plot, 1);
    plot->x_label = x_label;
    plot->y_label = y_label;
    plot->categories = g_ptr_array_new_with_free_func(g_free);
    return plot;
}

void darn_plot_free(darn_plot *plot)
{
    for (int i = 0; i < plot->series_count; i++) {
        g_free(plot->series[i].label);
        g_array_unref(plot->series[i].points);
    }
    g_ptr_array_unref(plot->categories);
    g_free(plot->x_label);
    g_free(plot->y_label);
    g_free(plot);
}

GArray *darn_plot_add_series(darn_plot *plot, const char *label)
{
    if (plot->series_count == DARN_MAX_SERIES)
        return NULL;
    GArray *points = g_array_new(false, false, sizeof(darn_plot_point));
    plot->series[plot->series_count++] = (darn_plot_series){g_strdup(label), points};
    return points;
}

static void add_frames(GArray *points, const json_t *frames)
{
    for (size_t i = 0; i < json_array_size(frames); i++) {
        const json_t *frame = json_array_get(frames, i);
        const json_t *psnr = json_array_get(frame, FRAME_PSNR);
        darn_plot_point point = {json_number_value(json_array_get(frame, FRAME_TIME_S)),
                                 json_number_value(psnr), NAN};
        if (json_is_number(psnr))
            g_array_append_val(points, point);
    }
}

darn_plot *darn_plot_of_timelines(const json_t *timelines, GError **error)
{
    g_autoptr(darn_plot) plot = darn_plot_new(g_strdup("Time (s)"), g_strdup("PSNR (dB)"));
    size_t count = json_array_size(timelines);
    for (size_t i = 0; i < count; i++) {
        const json_t *entry = json_array_get(timelines, i);
        const char *name = json_string_value(json_object_get(entry, "name"));
        g_autoptr(GString) label = g_string_new(count > 1 ? name : "");
        g_string_replace(label, ".jsonl", "", 0);
        GArray *points = darn_plot_add_series(plot, label->str);
        if (!points) {
            darn_refuse(error, "a figure has room for %d runs", DARN_MAX_SERIES);
            return NULL;
        }
        add_frames(points, json_object_get(json_object_get(entry, "timeline"), "frames"));
        if (points->len == 0) {
            darn_fail(error, "\"%s\" has no PSNR to draw: only the --stats of lab run have it",
                      name);
            return NULL;
        }
    }
    return g_steal_pointer(&plot);
}

/* The 97.5th percentile. Beyond the table, Fisher's expansion is good to 0.1%. */
static double student_t(size_t freedom)
{
    static const double exact[] = {12.706, 4.303, 3.182, 2.776, 2.571,
                                   2.447,  2.365, 2.306, 2.262, 2.228};
    double n = (double)freedom;
    return freedom <= G_N_ELEMENTS(exact) ? exact[freedom - 1]
                                          : 1.95996 + 2.37227 / n + 2.8225 / (n * n);
}

darn_plot_point darn_plot_estimate(const double *values, size_t count)
{
    double n = (double)count;
    double mean = 0;
    for (size_t i = 0; i < count; i++)
        mean += values[i] / n;
    double squares = 0;
    for (size_t i = 0; i < count; i++)
        squares += (values[i] - mean) * (values[i] - mean);
    return (darn_plot_point){
        .y = mean, .margin = count > 1 ? student_t(count - 1) * sqrt(squares / (n - 1) / n) : NAN};
}

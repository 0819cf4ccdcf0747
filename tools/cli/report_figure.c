#include "tools/cli/report_figure.h"

#include "common/units.h"
#include "tools/cli/output.h"
#include "tools/figure/figure.h"

#define MIN_SIZE_MM 20
#define MAX_SIZE_MM 2000

#define FIELD(name) offsetof(darn_figure_request, name)

const darn_option darn_figure_options[] = {
    {"x", DARN_OPTION_STRING, FIELD(axes.x), "NAME",
     .help = "what lies across: a flag that was swept, such as loss, or a field of the results"},
    {"y", DARN_OPTION_STRING, FIELD(axes.y), "NAME", .help = "what goes up, if not psnr_mean"},
    {"series", DARN_OPTION_STRING, FIELD(axes.series), "NAME",
     .help = "the flag whose values get a line each, if not scheme"},
    {"title", DARN_OPTION_STRING, FIELD(title), "TEXT", .help = "a title; there is none otherwise"},
    {"x-label", DARN_OPTION_STRING, FIELD(x_label), "TEXT", .help = "your own label for that axis"},
    {"y-label", DARN_OPTION_STRING, FIELD(y_label), "TEXT", .help = "likewise"},
    {"x-range", DARN_OPTION_STRING, FIELD(x_range), "LOW:HIGH",
     .help = "the ends of that axis, in the unit of its label"},
    {"y-range", DARN_OPTION_STRING, FIELD(y_range), "LOW:HIGH", .help = "likewise"},
    {"size", DARN_OPTION_STRING, FIELD(size), "WxH",
     .help = "in millimetres; the text is of 8 points at any size"},
    {0},
};

darn_figure_request darn_figure_defaults(void)
{
    /* One column of a two-column paper. */
    return (darn_figure_request){.size = "88x62"};
}

static bool has_ending(const char *path, const char *ending)
{
    g_autofree char *lower = g_ascii_strdown(path, -1);
    return g_str_has_suffix(lower, ending);
}

bool darn_figure_is_path(const char *path)
{
    return has_ending(path, ".svg") || has_ending(path, ".pdf");
}

static bool parse_pair(const char *text, const char *separator, double *first, double *second)
{
    g_auto(GStrv) parts = g_strsplit(text, separator, 0);
    return g_strv_length(parts) == 2 && darn_units_parse(parts[0], darn_no_units, 1, first) &&
           darn_units_parse(parts[1], darn_no_units, 1, second);
}

static bool parse_range(const char *flag, const char *text, darn_range *range, GError **error)
{
    return !text ||
           (parse_pair(text, ":", &range->low, &range->high) && range->low < range->high) ||
           darn_refuse(error, "--%s takes two rising numbers, such as 20:40, not \"%s\"", flag,
                       text);
}

static bool parse_style(const darn_figure_request *request, darn_figure_style *style,
                        GError **error)
{
    *style = (darn_figure_style){
        .title = request->title, .x_label = request->x_label, .y_label = request->y_label};
    darn_spot *size = &style->size_mm;
    if (!parse_pair(request->size, "x", &size->x, &size->y) ||
        MIN(size->x, size->y) < MIN_SIZE_MM || MAX(size->x, size->y) > MAX_SIZE_MM)
        return darn_refuse(error,
                           "--size takes millimetres from %d to %d, such as 180x70, not \"%s\"",
                           MIN_SIZE_MM, MAX_SIZE_MM, request->size);
    return parse_range("x-range", request->x_range, &style->x_range, error) &&
           parse_range("y-range", request->y_range, &style->y_range, error);
}

static darn_plot *plot_results(const json_t *results, darn_sweep_axes axes, GError **error)
{
    const json_t *runs = json_object_get(results, "runs");
    const json_t *timelines = json_object_get(results, "timelines");
    if (json_array_size(runs) > 0) {
        g_autofree char *remark = NULL;
        darn_plot *plot = darn_plot_of_sweep(runs, axes, &remark, error);
        if (plot && remark)
            darn_print_message("%s", remark);
        return plot;
    }
    if (json_array_size(timelines) == 0)
        darn_fail(error,
                  "a figure needs results of lab sweep or lab run, or the --stats of lab run");
    else if (axes.x || axes.y || axes.series)
        darn_refuse(error,
                    "a figure of --stats is always PSNR against time; drop --x, --y and --series");
    else
        return darn_plot_of_timelines(timelines, error);
    return NULL;
}

bool darn_figure_write(const darn_figure_request *request, const json_t *results, const char *path,
                       GError **error)
{
    darn_figure_style style;
    if (!parse_style(request, &style, error))
        return false;
    g_autoptr(darn_plot) plot = plot_results(results, request->axes, error);
    g_autoptr(darn_drawing) drawing = plot ? darn_figure_draw(plot, &style, error) : NULL;
    if (!drawing)
        return false;
    g_autoptr(GString) bytes =
        has_ending(path, ".pdf") ? darn_drawing_to_pdf(drawing) : darn_drawing_to_svg(drawing);
    g_autoptr(GError) cause = NULL;
    return g_file_set_contents(path, bytes->str, (gssize)bytes->len, &cause) ||
           darn_fail(error, "cannot write \"%s\": %s", path, cause->message);
}

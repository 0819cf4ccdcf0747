#include "tools/figure/sweep_plot.h"

#include <string.h>

#include "tools/figure/quantity.h"

typedef struct {
    GPtrArray *runs; /* borrowed */
    darn_quantity x;
    darn_quantity y;
    /* The settings that tell runs apart: first those of the series, then the one that lies along
     * the lines, and at last the seed. */
    GArray *order;
    unsigned series_keys;
} layout;

static void layout_clear(layout *plan)
{
    g_ptr_array_unref(plan->runs);
    g_array_unref(plan->order);
}
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(layout, layout_clear)

static const darn_quantity *key_at(const layout *plan, unsigned index)
{
    return &g_array_index(plan->order, darn_quantity, index);
}

static int compare_by(const darn_quantity *key, const json_t *a, const json_t *b)
{
    return darn_quantity_compare(key, darn_quantity_value(key, a), darn_quantity_value(key, b));
}

/* The index of the first key in which two runs differ, or the number of keys. */
static unsigned first_difference(const layout *plan, const json_t *a, const json_t *b)
{
    unsigned index = 0;
    while (index < plan->order->len && compare_by(key_at(plan, index), a, b) == 0)
        index++;
    return index;
}

static int compare_runs(const void *a, const void *b, void *context)
{
    const layout *plan = context;
    const json_t *first = *(const json_t *const *)a;
    const json_t *second = *(const json_t *const *)b;
    unsigned index = first_difference(plan, first, second);
    return index < plan->order->len ? compare_by(key_at(plan, index), first, second) : 0;
}

static void insert_key(layout *plan, unsigned index, darn_quantity key)
{
    g_array_insert_val(plan->order, index, key);
    g_ptr_array_sort_with_data(plan->runs, compare_runs, plan);
}

/* Whether some runs that the keys so far cannot tell apart differ in this one. */
static bool splits(const layout *plan, const darn_quantity *key)
{
    for (unsigned i = 1; i < plan->runs->len; i++) {
        const json_t *before = plan->runs->pdata[i - 1];
        const json_t *run = plan->runs->pdata[i];
        if (first_difference(plan, before, run) == plan->order->len && compare_by(key, before, run))
            return true;
    }
    return false;
}

static bool is_numeric(const layout *plan, const darn_quantity *key)
{
    for (unsigned i = 0; i < plan->runs->len; i++) {
        if (!json_is_number(darn_quantity_value(key, plan->runs->pdata[i])))
            return false;
    }
    return true;
}

/* Every setting but the seed, the most telling first. */
static GArray *list_settings(const json_t *run)
{
    static const char *const foremost[] = {"scheme", "repair", "loss", "rtt_ms", "bitrate_bps"};
    json_auto_t *names = json_object();
    for (size_t i = 0; i < G_N_ELEMENTS(foremost); i++)
        json_object_set(names, foremost[i], json_null());
    json_object_update(names, json_object_get(run, "settings"));
    json_object_del(names, "seed");
    GArray *settings = g_array_new(false, false, sizeof(darn_quantity));
    const char *name;
    json_t *value;
    json_object_foreach (names, name, value) {
        darn_quantity setting = darn_quantity_of(name, true);
        g_array_append_val(settings, setting);
    }
    return settings;
}

static const darn_quantity *find_splitting(const layout *plan, const GArray *settings,
                                           bool must_be_numeric)
{
    for (unsigned i = 0; i < settings->len; i++) {
        const darn_quantity *setting = &g_array_index(settings, darn_quantity, i);
        if (splits(plan, setting) && (!must_be_numeric || is_numeric(plan, setting)))
            return setting;
    }
    return NULL;
}

/* Where a result lies across, the bit rate makes a rate-distortion curve. Otherwise it is a number
 * that varies, or else anything that does, or else the one key of the series. */
static darn_quantity choose_along(layout *plan, const GArray *settings, bool has_x)
{
    darn_quantity bitrate = darn_quantity_of("bitrate_bps", true);
    if (has_x && splits(plan, &bitrate))
        return bitrate;
    const darn_quantity *along = find_splitting(plan, settings, true);
    if (!along)
        along = find_splitting(plan, settings, false);
    if (along || has_x || plan->series_keys == 0)
        return along ? *along : darn_quantity_of("loss", true);
    darn_quantity series = *key_at(plan, 0);
    g_array_set_size(plan->order, 0);
    plan->series_keys = 0;
    return series;
}

static bool choose_keys(layout *plan, const json_t *runs, darn_sweep_axes axes, char **remark,
                        GError **error)
{
    darn_quantity series = darn_quantity_of("scheme", true);
    if (!darn_quantity_find(&plan->y, runs, axes.y ? axes.y : "psnr_mean", false, error) ||
        (axes.x && !darn_quantity_find(&plan->x, runs, axes.x, true, error)) ||
        (axes.series && !darn_quantity_find(&series, runs, axes.series, true, error)))
        return false;
    if (axes.series && !series.is_setting)
        return darn_refuse(error, "--series takes a setting, such as scheme, and %s is a result",
                           series.key);
    if (axes.series || (splits(plan, &series) && g_strcmp0(axes.x, series.key) != 0))
        insert_key(plan, plan->series_keys++, series);

    g_autoptr(GArray) settings = list_settings(json_array_get(runs, 0));
    darn_quantity along =
        axes.x && plan->x.is_setting ? plan->x : choose_along(plan, settings, axes.x != NULL);
    if (!axes.x)
        plan->x = along;
    insert_key(plan, plan->series_keys, along);
    for (const darn_quantity *other; (other = find_splitting(plan, settings, false));) {
        if (plan->series_keys > 0 && !*remark)
            *remark = g_strdup_printf("%s varies too, so each of its values has lines of its own; "
                                      "--where %s=VALUE picks one",
                                      other->key, other->key);
        insert_key(plan, plan->series_keys++, *other);
    }
    insert_key(plan, plan->order->len, darn_quantity_of("seed", true));
    return true;
}

/* A clip goes by its file's name, unless another has that too. */
static char *format_value(const layout *plan, const darn_quantity *key, const json_t *run)
{
    g_autofree char *text = darn_quantity_format(key, darn_quantity_value(key, run));
    g_autofree char *base = g_path_get_basename(text);
    if (!g_str_equal(key->key, "input"))
        return g_steal_pointer(&text);
    for (unsigned i = 0; i < plan->runs->len; i++) {
        const char *other = json_string_value(darn_quantity_value(key, plan->runs->pdata[i]));
        g_autofree char *other_base = g_path_get_basename(other ? other : "");
        if (g_str_equal(base, other_base) && g_strcmp0(text, other) != 0)
            return g_steal_pointer(&text);
    }
    return g_steal_pointer(&base);
}

/* Names only the settings that set this run's series apart from some other. */
static char *label_series(const layout *plan, const json_t *run)
{
    GString *label = g_string_new(NULL);
    for (unsigned index = 0; index < plan->series_keys; index++) {
        bool is_needed = index == 0;
        for (unsigned i = 0; i < plan->runs->len && !is_needed; i++)
            is_needed = first_difference(plan, run, plan->runs->pdata[i]) == index;
        if (!is_needed)
            continue;
        const darn_quantity *key = key_at(plan, index);
        bool speaks_for_itself = g_str_equal(key->key, "scheme") || g_str_equal(key->key, "input");
        g_autofree char *value = format_value(plan, key, run);
        g_string_append_printf(label, "%s%s%s%s", label->len ? ", " : "",
                               speaks_for_itself ? "" : key->name, speaks_for_itself ? "" : " ",
                               value);
    }
    return g_string_free(label, false);
}

static int compare_x(const void *a, const void *b, void *x)
{
    return compare_by(x, *(const json_t *const *)a, *(const json_t *const *)b);
}

static void list_categories(darn_plot *plot, layout *plan)
{
    g_autoptr(GPtrArray) runs = g_ptr_array_copy(plan->runs, NULL, NULL);
    g_ptr_array_sort_with_data(runs, compare_x, &plan->x);
    for (unsigned i = 0; i < runs->len; i++) {
        if (i == 0 || compare_by(&plan->x, runs->pdata[i - 1], runs->pdata[i]))
            g_ptr_array_add(plot->categories, format_value(plan, &plan->x, runs->pdata[i]));
    }
}

/* Of runs with the same seed only the last counts: a repeat is no new evidence. */
static bool estimate(const layout *plan, const darn_quantity *quantity, unsigned first,
                     unsigned end, darn_plot_point *point)
{
    g_autofree double *values = g_new(double, end - first);
    size_t count = 0;
    for (unsigned i = first; i < end; i++) {
        const json_t *value = darn_quantity_value(quantity, plan->runs->pdata[i]);
        bool is_repeated =
            i + 1 < end &&
            compare_runs(&plan->runs->pdata[i], &plan->runs->pdata[i + 1], (void *)plan) == 0;
        if (json_is_number(value) && !is_repeated)
            values[count++] = json_number_value(value) * quantity->scale;
    }
    if (count > 0)
        *point = darn_plot_estimate(values, count);
    return count > 0;
}

static void add_point(GArray *points, const darn_plot *plot, const layout *plan, unsigned first,
                      unsigned end)
{
    darn_plot_point point;
    darn_plot_point across = {0};
    if (!estimate(plan, &plan->y, first, end, &point))
        return;
    if (plot->categories->len > 0) {
        g_autofree char *category = format_value(plan, &plan->x, plan->runs->pdata[first]);
        unsigned index = 0;
        g_ptr_array_find_with_equal_func(plot->categories, category, g_str_equal, &index);
        across.y = index;
    } else if (!estimate(plan, &plan->x, first, end, &across)) {
        return;
    }
    point.x = across.y;
    g_array_append_val(points, point);
}

static bool add_series(darn_plot *plot, const layout *plan, GError **error)
{
    const GPtrArray *runs = plan->runs;
    GArray *points = NULL;
    bool has_points = false;
    for (unsigned first = 0, end = 0; first < runs->len; first = end) {
        const json_t *run = runs->pdata[first];
        if (first == 0 || first_difference(plan, runs->pdata[first - 1], run) < plan->series_keys) {
            g_autofree char *label = label_series(plan, run);
            points = darn_plot_add_series(plot, label);
        }
        if (!points)
            return darn_refuse(error, "that is over %d lines; pick fewer, as with --where %s=VALUE",
                               DARN_MAX_SERIES, key_at(plan, plan->series_keys - 1)->key);
        while (end < runs->len && first_difference(plan, run, runs->pdata[end]) > plan->series_keys)
            end++;
        add_point(points, plot, plan, first, end);
        has_points |= points->len > 0;
    }
    return has_points ||
           darn_fail(error, "no run has numbers for both %s and %s", plan->x.key, plan->y.key);
}

darn_plot *darn_plot_of_sweep(const json_t *runs, darn_sweep_axes axes, char **remark,
                              GError **error)
{
    g_auto(layout) plan = {.runs = g_ptr_array_new(),
                           .order = g_array_new(false, false, sizeof(darn_quantity))};
    for (size_t i = 0; i < json_array_size(runs); i++)
        g_ptr_array_add(plan.runs, json_array_get(runs, i));
    if (!choose_keys(&plan, runs, axes, remark, error))
        return NULL;
    bool has_categories = plan.x.is_setting && !is_numeric(&plan, &plan.x);
    g_autoptr(darn_plot) plot =
        darn_plot_new(has_categories ? g_strdup(plan.x.name) : darn_quantity_label(&plan.x),
                      darn_quantity_label(&plan.y));
    if (has_categories)
        list_categories(plot, &plan);
    return add_series(plot, &plan, error) ? g_steal_pointer(&plot) : NULL;
}

#include "tools/cli/lab_sweep_grid.h"

#include "tools/cli/commands.h"
#include "tools/options/scheme.h"

typedef struct {
    const darn_option *option;
    GPtrArray *values;
} grid_axis;

static void axis_clear(void *data)
{
    const grid_axis *axis = data;
    g_ptr_array_unref(axis->values);
}

void darn_grid_clear(darn_grid *grid)
{
    g_clear_pointer(&grid->axes, g_array_unref);
}

static unsigned count_axes(const darn_grid *grid)
{
    return grid->axes ? grid->axes->len : 0;
}

static GPtrArray *find_values(const darn_grid *grid, const char *name)
{
    for (unsigned i = 0; i < count_axes(grid); i++) {
        const grid_axis *axis = &g_array_index(grid->axes, grid_axis, i);
        if (g_str_equal(axis->option->name, name))
            return axis->values;
    }
    return NULL;
}

static const darn_option *find_option(const char *name)
{
    return darn_options_find(darn_lab_run_command.groups, name, NULL);
}

static GPtrArray *add_axis(darn_grid *grid, const char *name)
{
    if (!grid->axes) {
        grid->axes = g_array_new(false, false, sizeof(grid_axis));
        g_array_set_clear_func(grid->axes, axis_clear);
    }
    grid_axis axis = {find_option(name), g_ptr_array_new_with_free_func(g_free)};
    g_array_append_val(grid->axes, axis);
    return axis.values;
}

static bool names_file(const char *name)
{
    return g_strcmp0(find_option(name)->value_name, "FILE") == 0;
}

bool darn_grid_add(darn_grid *grid, const char *name, const char *value, GError **error)
{
    darn_run_settings trial = {0};
    if (!darn_options_set(darn_lab_run_command.groups, &trial, name, value, error))
        return false;
    if (trial.scheme && !darn_scheme_parse(&(darn_scheme){0}, trial.scheme, error))
        return false;
    if (names_file(name) && g_str_equal(value, "-"))
        return darn_refuse(error, "runs cannot share standard input; give --%s a file", name);
    GPtrArray *values = find_values(grid, name);
    g_ptr_array_add(values ? values : add_axis(grid, name), g_strdup(value));
    return true;
}

bool darn_grid_add_list(darn_grid *grid, const char *name, const char *list, GError **error)
{
    if (!*list || g_str_equal(name, "rate-schedule") ||
        (names_file(name) && g_file_test(list, G_FILE_TEST_EXISTS)))
        return darn_grid_add(grid, name, list, error);
    g_auto(GStrv) values = g_strsplit(list, ",", 0);
    for (char **value = values; *value; value++) {
        if (!darn_grid_add(grid, name, *value, error))
            return false;
    }
    return true;
}

bool darn_grid_has(const darn_grid *grid, const char *name)
{
    return find_values(grid, name) != NULL;
}

int64_t darn_grid_count(const darn_grid *grid)
{
    int64_t count = 1;
    for (unsigned i = 0; i < count_axes(grid) && count <= DARN_GRID_MAX_RUNS; i++)
        count *= g_array_index(grid->axes, grid_axis, i).values->len;
    return MIN(count, DARN_GRID_MAX_RUNS + 1);
}

darn_run_settings darn_grid_get(const darn_grid *grid, int64_t index, GStrvBuilder *words)
{
    darn_run_settings settings = {0};
    darn_lab_run_command.set_defaults(&settings);
    for (unsigned i = 0; i < count_axes(grid); i++) {
        const grid_axis *axis = &g_array_index(grid->axes, grid_axis, i);
        const char *name = axis->option->name;
        const char *value = axis->values->pdata[index % axis->values->len];
        index /= axis->values->len;
        darn_options_set(darn_lab_run_command.groups, &settings, name, value, NULL);
        g_autofree char *word = axis->option->kind == DARN_OPTION_FLAG
                                    ? g_strconcat("--", name, NULL)
                                    : g_strconcat("--", name, "=", value, NULL);
        g_strv_builder_add(words, word);
    }
    g_autofree char *caveat = NULL; /* the run says it */
    darn_run_settings_resolve(&settings, &caveat, NULL);
    return settings;
}

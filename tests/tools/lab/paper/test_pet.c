#include <math.h>

#include "tests/support/errors.h"
#include "tests/support/test.h"
#include "tools/lab/paper/paper.h"

static int run_experiment(void **state)
{
    g_autoptr(darn_clips) clips = darn_clips_open(NULL, NULL);
    *state = darn_paper_run(darn_paper_find("pet", NULL), clips, true, (darn_progress){0}, NULL);
    return *state ? 0 : -1;
}

static int free_result(void **state)
{
    json_decref(*state);
    return 0;
}

static double figure(const json_t *row, const char *name)
{
    assert_true(json_is_number(json_object_get(row, name)));
    return json_number_value(json_object_get(row, name));
}

static bool is_coded(const json_t *row)
{
    return figure(row, "redundancy") > 0;
}

static void the_real_code_loses_the_frames_that_the_model_says(void **state)
{
    const json_t *rows = json_object_get(*state, "frame_loss");
    assert_int_equal(json_array_size(rows), 16);
    for (size_t i = 0; i < json_array_size(rows); i++) {
        const json_t *row = json_array_get(rows, i);
        /* Four standard errors if GOPs were lost whole, and one GOP for the rarest losses. */
        double gops = figure(*state, "gops") * figure(*state, "trials");
        double predicted = figure(row, "predicted_by_gop");
        if (is_coded(row))
            assert_near(figure(row, "measured"), predicted,
                        4 * sqrt(predicted * (1 - predicted) / gops) + 1 / gops);
    }
}

static void the_model_gives_the_published_optima(void **state)
{
    const json_t *rows = json_object_get(*state, "optima");
    assert_int_equal(json_array_size(rows), 11);
    for (size_t i = 0; i < json_array_size(rows); i++) {
        const json_t *row = json_array_get(rows, i);
        const json_t *pattern = json_object_get(row, "published_pattern");
        assert_true(json_is_null(pattern) || json_equal(pattern, json_object_get(row, "pattern")));
        if (is_coded(row))
            assert_near(figure(row, "frame_loss") / figure(row, "published_frame_loss"), 1, 1e-3);
    }
}

static void an_unknown_experiment_is_refused(void **state G_GNUC_UNUSED)
{
    GError *error = NULL;
    assert_null(darn_paper_find("cat", &error));
    assert_error_says(&error, DARN_ERROR_USAGE, "pet");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_real_code_loses_the_frames_that_the_model_says),
        cmocka_unit_test(the_model_gives_the_published_optima),
        cmocka_unit_test(an_unknown_experiment_is_refused),
    };
    return cmocka_run_group_tests(tests, run_experiment, free_result);
}

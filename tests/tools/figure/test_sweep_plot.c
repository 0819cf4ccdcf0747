#include <math.h>

#include "tests/support/errors.h"
#include "tests/support/test.h"
#include "tools/figure/axis.h"
#include "tools/figure/sweep_plot.h"

static void add_run(json_t *runs, const char *scheme, double loss, int rtt_ms, int seed,
                    double psnr)
{
    json_array_append_new(runs,
                          json_pack("{sf sf s{ss ss sf si si}}", "psnr_mean", psnr, "fec_kbps",
                                    1000 * loss, "settings", "repair", scheme, "scheme", scheme,
                                    "loss", loss, "rtt_ms", rtt_ms, "seed", seed));
}

/* The seeds give 31, 32 and 33 dB, less a dB for each percent of loss. */
static json_t *new_sweep(void)
{
    json_t *runs = json_array();
    for (int i = 0; i < 12; i++) {
        int seed = 1 + i / 4;
        add_run(runs, i & 1 ? "ack" : "none", i & 2 ? 0 : 0.05, 100, seed,
                30 + seed - (i & 2 ? 0 : 5));
    }
    return runs;
}

static darn_plot_point point_of(const darn_plot *plot, int series, unsigned index)
{
    assert_in_range(index, 0, plot->series[series].points->len - 1);
    return g_array_index(plot->series[series].points, darn_plot_point, index);
}

static void schemes_are_drawn_against_loss_with_t_intervals(void **state G_GNUC_UNUSED)
{
    json_auto_t *runs = new_sweep();
    add_run(runs, "ack", 0.05, 100, 3, 28); /* a repeat */
    g_autofree char *remark = NULL;
    g_autoptr(darn_plot) plot = darn_plot_of_sweep(runs, (darn_sweep_axes){0}, &remark, NULL);
    assert_null(remark);
    assert_string_equal(plot->x_label, "Packet loss (%)");
    assert_int_equal(plot->series_count, 2);
    assert_string_equal(plot->series[0].label, "No repair");
    assert_near(point_of(plot, 1, 1).x, 5, 1e-9);
    assert_near(point_of(plot, 1, 1).y, 27, 1e-9);
    assert_near(point_of(plot, 1, 1).margin, 4.303 / sqrt(3), 1e-9);
}

static void unlike_runs_are_never_averaged(void **state G_GNUC_UNUSED)
{
    json_auto_t *runs = new_sweep();
    add_run(runs, "ack", 0.05, 300, 1, 10);
    g_autofree char *remark = NULL;
    g_autoptr(darn_plot) plot = darn_plot_of_sweep(runs, (darn_sweep_axes){0}, &remark, NULL);
    assert_non_null(remark);
    assert_int_equal(plot->series_count, 3);
    assert_string_equal(plot->series[0].label, "No repair");
    assert_string_equal(plot->series[2].label, "ACK alone, RTT 300 ms");
    assert_near(point_of(plot, 1, 1).y, 27, 1e-9);
    assert_true(isnan(point_of(plot, 2, 0).margin));
}

static void names_or_results_may_lie_across(void **state G_GNUC_UNUSED)
{
    json_auto_t *runs = new_sweep();
    g_autofree char *remark = NULL;
    g_autoptr(darn_plot) named =
        darn_plot_of_sweep(runs, (darn_sweep_axes){.x = "scheme"}, &remark, NULL);
    assert_string_equal(named->categories->pdata[1], "ACK alone");
    assert_string_equal(named->series[1].label, "Packet loss 5%");
    assert_near(point_of(named, 1, 1).x, 1, 0);
    g_autoptr(darn_plot) measured =
        darn_plot_of_sweep(runs, (darn_sweep_axes){.x = "fec_kbps"}, &remark, NULL);
    assert_near(point_of(measured, 0, 1).x, 50, 1e-9);
}

static void the_flags_of_a_scheme_never_lie_across(void **state G_GNUC_UNUSED)
{
    json_auto_t *runs = json_array();
    for (int i = 0; i < 4; i++) {
        json_array_append_new(runs,
                              json_pack("{si s{ss si si}}", "psnr_mean", 30, "settings", "scheme",
                                        i & 1 ? "light" : "heavy", "fec", i & 1, "burst", i / 2));
        g_autofree char *remark = NULL;
        g_autoptr(darn_plot) plot = darn_plot_of_sweep(runs, (darn_sweep_axes){0}, &remark, NULL);
        if (i > 0)
            assert_string_equal(plot->x_label, i == 1 ? "Scheme" : "Mean burst (packets)");
    }
}

static void too_many_lines_are_refused(void **state G_GNUC_UNUSED)
{
    json_auto_t *runs = json_array();
    for (int i = 0; i <= DARN_MAX_SERIES; i++)
        add_run(runs, "ack", 0, i, 1, 30);
    GError *error = NULL;
    g_autofree char *remark = NULL;
    assert_null(
        darn_plot_of_sweep(runs, (darn_sweep_axes){.x = "loss", .series = "rtt"}, &remark, &error));
    assert_error_says(&error, DARN_ERROR_USAGE, "--where rtt_ms=VALUE");
}

static void ticks_are_round_and_cover_the_values(void **state G_GNUC_UNUSED)
{
    static const darn_range ranges[] = {{0.9512, 0.9847}, {-3, 1e6}, {7, 7}, {0, 0}, {0.1, 0.3}};
    for (size_t i = 0; i < G_N_ELEMENTS(ranges); i++) {
        darn_axis axis = darn_axis_make(ranges[i], false, 6);
        assert_in_range(axis.ticks, 2, 8);
        assert_true(darn_axis_share(&axis, ranges[i].low) >= -1e-9);
        assert_true(darn_axis_share(&axis, ranges[i].high) <= 1 + 1e-9);
    }
    darn_axis axis = darn_axis_make(ranges[0], false, 6);
    g_autofree char *label = darn_axis_label(&axis, 1);
    assert_string_equal(label, "0.96");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(schemes_are_drawn_against_loss_with_t_intervals),
        cmocka_unit_test(unlike_runs_are_never_averaged),
        cmocka_unit_test(names_or_results_may_lie_across),
        cmocka_unit_test(the_flags_of_a_scheme_never_lie_across),
        cmocka_unit_test(too_many_lines_are_refused),
        cmocka_unit_test(ticks_are_round_and_cover_the_values),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

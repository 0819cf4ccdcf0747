#include <math.h>

#include "common/model/psnr_series.h"
#include "common/quality/psnr.h"
#include "tests/support/test.h"
#include "tests/support/vectors.h"

#define MAX_FRAMES 128
#define FIT_FRAMES 10

static double number_of_loss(const test_vectors *row, const char *name, char loss)
{
    g_autofree char *column = g_strdup_printf("%s%c", name, loss);
    return *test_vectors_text(row, column) ? test_vectors_number(row, column) : -1;
}

static void the_series_matches_the_vectors(void **state G_GNUC_UNUSED)
{
    g_autoptr(test_vectors) row = test_vectors_open("vectors_psnr.csv");
    while (test_vectors_next(row)) {
        darn_psnr_annotation frames[MAX_FRAMES];
        bool lost[MAX_FRAMES] = {false};
        for (int i = 0; i < MAX_FRAMES; i++)
            frames[i] = (darn_psnr_annotation){.ds = test_vectors_number(row, "source_mse")};
        for (const char *loss = "12"; *loss; loss++) {
            int k = (int)number_of_loss(row, "k", *loss);
            if (k < 0)
                continue;
            lost[k] = true;
            frames[k].d0 = number_of_loss(row, "d0_", *loss);
            frames[k].decay = (darn_psnr_decay){number_of_loss(row, "alpha", *loss),
                                                number_of_loss(row, "gamma", *loss)};
        }
        double psnr_db[MAX_FRAMES];
        darn_psnr_series_predict(frames, lost, MAX_FRAMES, psnr_db, MAX_FRAMES);
        double expected = test_vectors_number(row, "psnr");
        assert_near(psnr_db[test_vectors_integer(row, "frame")], expected, 1e-9 * expected);
    }
}

static void a_disposable_loss_ends_and_the_last_ds_goes_on(void **state G_GNUC_UNUSED)
{
    darn_psnr_annotation frames[] = {{.ds = 10, .d0 = 90, .disposable = true}, {.ds = 5, .d0 = 7}};
    double psnr_db[3];
    darn_psnr_series_predict(frames, (bool[]){true, false}, 2, psnr_db, 3);
    assert_near(psnr_db[0], darn_psnr_from_mse(100), 1e-12);
    assert_near(psnr_db[1], darn_psnr_from_mse(5), 1e-12);
    assert_near(psnr_db[2], darn_psnr_from_mse(5), 1e-12);
}

static void statistics_describe_a_series_with_a_dip(void **state G_GNUC_UNUSED)
{
    const double psnr_db[] = {40, 30, 31, 32, 33, 34, 35, 36, 37, 38, 39};
    darn_psnr_statistics found = darn_psnr_series_statistics(psnr_db, G_N_ELEMENTS(psnr_db));
    assert_near(found.mean, 35, 1e-12);
    assert_near(found.deviation, sqrt(11), 1e-12);
    assert_true(found.minimum == 30 && found.maximum == 40);
    assert_true(found.percentile_10 == 31 && found.percentile_90 == 39);
    assert_near(found.mean_step, 1.9, 1e-12);
    assert_near(found.largest_step, 10, 1e-12);

    found = darn_psnr_series_statistics(psnr_db, 1);
    assert_true(found.minimum == 40 && found.deviation == 0 && found.mean_step == 0);
}

static void the_fit_finds_the_decay_that_made_the_curve(void **state G_GNUC_UNUSED)
{
    const darn_psnr_decay decays[] = {{0, 0},   {0.05, 0.2},  {0.2, 0},
                                      {0, 0.5}, {0.01, 0.03}, {1, 2}};
    for (size_t i = 0; i < G_N_ELEMENTS(decays); i++) {
        double shares[FIT_FRAMES];
        for (size_t frame = 0; frame < FIT_FRAMES; frame++)
            shares[frame] = darn_psnr_decay_share(decays[i], frame + 1);
        darn_psnr_decay found = darn_psnr_decay_fit(shares, FIT_FRAMES);
        assert_near(found.alpha, decays[i].alpha, 2e-3);
        assert_near(found.gamma, decays[i].gamma, 5e-3);
    }
}

static void errors_that_grow_or_vanish_fit_at_the_bounds(void **state G_GNUC_UNUSED)
{
    darn_psnr_decay found = darn_psnr_decay_fit((double[]){1.1, 1.2, 1.3}, 3);
    assert_true(found.alpha == 0 && found.gamma == 0);
    found = darn_psnr_decay_fit((double[]){0, 0, 0}, 3);
    assert_true(darn_psnr_decay_share(found, 1) < 1e-6);
    assert_true(found.alpha <= DARN_PSNR_MAX_DECAY && found.gamma <= DARN_PSNR_MAX_DECAY);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_series_matches_the_vectors),
        cmocka_unit_test(a_disposable_loss_ends_and_the_last_ds_goes_on),
        cmocka_unit_test(statistics_describe_a_series_with_a_dip),
        cmocka_unit_test(the_fit_finds_the_decay_that_made_the_curve),
        cmocka_unit_test(errors_that_grow_or_vanish_fit_at_the_bounds),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

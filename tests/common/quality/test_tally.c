#include <math.h>

#include "common/quality/pool.h"
#include "common/quality/tally.h"
#include "tests/support/test.h"

/* The values drift and have a long tail, as delays do. Returns how far in rank the tally's
 * percentile is from where it should be, as a share. */
static double rank_error(int count, double share)
{
    g_autoptr(GRand) random = g_rand_new_with_seed(1);
    g_autofree double *values = g_new(double, count);
    darn_tally tally = {0};
    for (int i = 0; i < count; i++) {
        values[i] = sin(i / 9000.0) - log(1 - g_rand_double(random));
        darn_tally_add(&tally, values[i]);
    }
    assert_in_range(tally.merged->len + tally.recent->len, 1, 3 * DARN_TALLY_EXACT / 2);
    assert_near(darn_tally_mean(&tally), darn_pool_mean(values, count), 0);
    double estimate = darn_tally_percentile(&tally, share);
    double exact = darn_percentile(values, count, share);
    darn_tally_clear(&tally);
    int between = 0;
    for (int i = 0; i < count; i++)
        between += (values[i] < estimate) != (values[i] < exact);
    return estimate == exact ? 0 : (1.0 + between) / count;
}

static void a_short_run_is_exact(void **state G_GNUC_UNUSED)
{
    assert_true(isnan(darn_tally_percentile(&(darn_tally){0}, 0.5)));
    assert_near(rank_error(1, 0.05), 0, 0);
    assert_near(rank_error(DARN_TALLY_EXACT, 0.05), 0, 0);
}

static void a_long_one_is_close_and_bounded(void **state G_GNUC_UNUSED)
{
    assert_near(rank_error(DARN_TALLY_EXACT + 1, 0.05), 0, 0.001);
    assert_near(rank_error(500001, 0.05), 0, 0.001);
    assert_near(rank_error(108000, 0.95), 0, 0.001);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_short_run_is_exact),
        cmocka_unit_test(a_long_one_is_close_and_bounded),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

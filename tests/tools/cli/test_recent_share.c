#include "tests/support/test.h"
#include "tools/cli/recent_share.h"

static void a_bad_spell_is_forgotten(void **state G_GNUC_UNUSED)
{
    darn_recent_share share = {0};
    assert_near(darn_recent_share_update(&share, 50, 100), 50, 0);
    assert_near(darn_recent_share_update(&share, 50, 200), 25, 0);
    darn_recent_share_update(&share, 50, 300);
    assert_near(darn_recent_share_update(&share, 50, 400), 0, 0);
    assert_near(darn_recent_share_update(&share, 80, 500), 10, 0);
}

static void a_count_that_falls_gives_no_negative_share(void **state G_GNUC_UNUSED)
{
    darn_recent_share share = {0};
    for (int i = 1; i <= DARN_RECENT_REPORTS; i++)
        darn_recent_share_update(&share, 5, 100 * (int64_t)i);
    assert_near(darn_recent_share_update(&share, 4, 400), 0, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_bad_spell_is_forgotten),
        cmocka_unit_test(a_count_that_falls_gives_no_negative_share),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

#include "receiver/rtp/nack_list.h"
#include "tests/support/test.h"

#define PATIENCE DARN_SECOND

static int open_list(void **state)
{
    *state = g_new0(darn_nack_list, 1);
    darn_nack_list_init(*state);
    return 0;
}

static int close_list(void **state)
{
    darn_nack_list_clear(*state);
    g_free(*state);
    return 0;
}

static bool obtain(darn_nack_list *list, uint16_t sequence, darn_instant now)
{
    return darn_nack_list_obtain(list, darn_nack_list_widen(list, sequence), now);
}

static void a_gap_is_asked_for_once_it_is_past_reordering_and_until_it_is_filled(void **state)
{
    darn_nack_list *list = *state;
    obtain(list, 65534, 0);
    obtain(list, 1, 0);
    assert_int_equal(darn_nack_list_advance(list, PATIENCE, DARN_MILLISECOND), 0);
    obtain(list, 0, DARN_MILLISECOND);
    darn_instant now = darn_nack_list_next_deadline(list);
    assert_int_equal(darn_nack_list_advance(list, PATIENCE, now), 1);
    assert_int_equal((uint16_t)g_array_index(list->missing, int64_t, 0), 65535);

    assert_true(obtain(list, 65535, now));
    assert_false(obtain(list, 65535, now));
    assert_int_equal(list->missing->len, 0);
    assert_true(darn_nack_list_was_missing(list, darn_nack_list_widen(list, 65535)));
    assert_false(darn_nack_list_was_missing(list, darn_nack_list_widen(list, 0)));
}

static void of_a_long_gap_only_the_end_is_asked_for_and_not_for_ever(void **state)
{
    darn_nack_list *list = *state;
    obtain(list, 0, 0);
    obtain(list, 5000, 0);
    assert_int_equal(darn_nack_list_advance(list, PATIENCE, DARN_SECOND), 511);
    darn_nack_list_give_up_through(list, darn_nack_list_widen(list, 4990));
    assert_int_equal(list->missing->len, 9);
    darn_nack_list_advance(list, PATIENCE, 2 * DARN_SECOND + 1);
    assert_int_equal(list->missing->len, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(
            a_gap_is_asked_for_once_it_is_past_reordering_and_until_it_is_filled, open_list,
            close_list),
        cmocka_unit_test_setup_teardown(of_a_long_gap_only_the_end_is_asked_for_and_not_for_ever,
                                        open_list, close_list),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

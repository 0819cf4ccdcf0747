#include "tests/support/test.h"
#include "tools/loop/loop.h"

#define PATIENCE (20 * DARN_SECOND)
#define SOON (2 * DARN_MILLISECOND)

typedef struct {
    int count;
    darn_instant newest_at;
    bool has_fired;
    darn_timer *to_stop;
} firings;

static void note_firing(void *context)
{
    firings *seen = context;
    seen->count++;
    seen->newest_at = darn_now();
    seen->has_fired = true;
    if (seen->to_stop)
        darn_timer_set(seen->to_stop, DARN_NEVER);
}

static void a_timer_fires_once_at_the_last_time_given(void **state G_GNUC_UNUSED)
{
    firings seen = {0};
    g_autoptr(darn_timer) timer = darn_timer_new(note_firing, &seen);
    darn_timer_set(timer, DARN_LONG_AGO);
    darn_instant when = darn_now() + SOON;
    darn_timer_set(timer, when);
    darn_loop_run(&seen.has_fired, darn_now() + PATIENCE);
    darn_loop_run(NULL, darn_now() + SOON);
    assert_int_equal(seen.count, 1);
    assert_true(seen.newest_at >= when);
    assert_false(g_main_context_pending(NULL));
}

static void a_timer_that_is_due_can_be_stopped_in_the_same_turn(void **state G_GNUC_UNUSED)
{
    firings first = {0};
    firings second = {0};
    g_autoptr(darn_timer) one = darn_timer_new(note_firing, &first);
    g_autoptr(darn_timer) other = darn_timer_new(note_firing, &second);
    first.to_stop = other;
    second.to_stop = one;
    darn_timer_set(one, DARN_LONG_AGO);
    darn_timer_set(other, DARN_LONG_AGO);
    darn_loop_run(NULL, darn_now() + SOON);
    assert_int_equal(first.count + second.count, 1);
}

static void *set_later(void *timer)
{
    g_usleep(SOON);
    darn_timer_set(timer, darn_now() + SOON);
    return NULL;
}

static void another_thread_can_end_the_wait(void **state G_GNUC_UNUSED)
{
    firings seen = {0};
    g_autoptr(darn_timer) timer = darn_timer_new(note_firing, &seen);
    darn_instant given_up_at = darn_now() + PATIENCE;
    GThread *thread = g_thread_new("setter", set_later, timer);
    darn_loop_run(&seen.has_fired, given_up_at);
    g_thread_join(thread);
    assert_true(seen.has_fired && seen.newest_at < given_up_at);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_timer_fires_once_at_the_last_time_given),
        cmocka_unit_test(a_timer_that_is_due_can_be_stopped_in_the_same_turn),
        cmocka_unit_test(another_thread_can_end_the_wait),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

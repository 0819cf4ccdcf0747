#include "tests/support/test.h"
#include "tools/loop/background_task.h"

#define PATIENCE (20 * DARN_SECOND)

typedef struct {
    GAsyncQueue *release; /* each task hangs until it gets something from this */
    int started;
    int abandoned;
} device;

static void hang(void *context)
{
    device *stuck = context;
    g_atomic_int_inc(&stuck->started);
    g_async_queue_pop(stuck->release);
}

static void abandon(void *context)
{
    g_atomic_int_inc(&((device *)context)->abandoned);
}

static void a_device_that_hangs_holds_two_threads_at_most(void **state G_GNUC_UNUSED)
{
    g_autoptr(GAsyncQueue) release = g_async_queue_new();
    device stuck = {.release = release};
    for (int attempt = 0; attempt < 5; attempt++)
        assert_false(darn_background_task_try("device", hang, &stuck, abandon, DARN_MILLISECOND));
    assert_int_equal(g_atomic_int_get(&stuck.abandoned), 3);
    assert_false(darn_background_tasks_wait(DARN_MILLISECOND));

    for (int background_task = 0; background_task < 3; background_task++)
        g_async_queue_push(release, &stuck);
    assert_true(darn_background_tasks_wait(PATIENCE));
    assert_int_equal(stuck.started, 2);
    assert_int_equal(stuck.abandoned, 5);
    assert_true(darn_background_task_try("device", hang, &stuck, abandon, PATIENCE));
    assert_int_equal(stuck.abandoned, 5);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_device_that_hangs_holds_two_threads_at_most),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

#include "sender/congestion/loss_estimator.h"
#include "tests/support/test.h"
#include "tools/lab/loss.h"

#define PACKET_INTERVAL (10 * DARN_MILLISECOND)

typedef struct {
    darn_loss_estimator estimator;
    darn_instant now;
} feed;

static darn_gilbert run(feed *link, double rate, double burst, int seconds)
{
    g_autoptr(GRand) random = g_rand_new_with_seed((guint32)link->now);
    darn_loss loss = darn_loss_make(rate, burst);
    for (darn_instant end = link->now + seconds * DARN_SECOND; link->now < end;
         link->now += PACKET_INTERVAL)
        darn_loss_estimator_add(&link->estimator, darn_loss_step(&loss, random), link->now);
    return darn_loss_estimator_channel(&link->estimator);
}

static void a_steady_channel_is_found(void **state G_GNUC_UNUSED)
{
    darn_gilbert found = run(&(feed){0}, 0.1, 3, 30);
    assert_near(found.loss, 0.1, 0.03);
    assert_near(found.burst_packets, 3, 0.7);
}

static void a_change_is_followed_within_seconds(void **state G_GNUC_UNUSED)
{
    feed link = {0};
    assert_true(run(&link, 0, 1, 30).loss < 0.001);
    assert_near(run(&link, 0.1, 1, 2).loss, 0.1, 0.04);
    run(&link, 0.1, 1, 30);
    assert_true(run(&link, 0, 1, 3).loss < 0.005);
}

static void an_outage_is_soon_forgotten(void **state G_GNUC_UNUSED)
{
    feed link = {0};
    run(&link, 0, 1, 10);
    for (int i = 0; i < 500; i++, link.now += PACKET_INTERVAL)
        darn_loss_estimator_add(&link.estimator, true, link.now);
    assert_true(run(&link, 0, 1, 2).loss < 0.005);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_steady_channel_is_found),
        cmocka_unit_test(a_change_is_followed_within_seconds),
        cmocka_unit_test(an_outage_is_soon_forgotten),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

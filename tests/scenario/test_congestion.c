/* Congestion control, end to end. */
#include "tests/support/rig.h"
#include "tests/support/test.h"
#include "tools/media/scene.h"

#define CAPACITY_BPS 300000

/* The ceiling is twice what the bottleneck, if there is one, can carry. */
static test_rig *adaptive(int64_t capacity_bps)
{
    test_rig *rig = rig_new(DARN_REPAIR_AUTO, 100);
    rig->settings.coding = darn_coding_defaults();
    rig->settings.coding.bitrate_bps = 2 * CAPACITY_BPS;
    rig->settings.coding.mtu_bytes = 500;
    rig->settings.link.rate_bps = capacity_bps;
    rig->format = darn_video_format_make(224, 144, rig->format.frame_rate);
    return rig;
}

static double wire_bps(const test_rig *rig)
{
    return 1000 * darn_simulation_kbps(&rig->result, rig->result.sender.wire_bytes);
}

static void
a_bottleneck_is_filled_but_not_its_queue_whatever_the_random_loss(void **state G_GNUC_UNUSED)
{
    for (int lossy = 0; lossy < 2; lossy++) {
        g_autofree test_rig *rig = adaptive(CAPACITY_BPS);
        rig->settings.link.loss = 0.05 * lossy;
        rig_run(rig, 450);
        assert_near(wire_bps(rig) / CAPACITY_BPS, 0.93, 0.08);
        assert_true(rig->result.forward.queue_delay_mean < 60 * DARN_MILLISECOND);
        assert_true(lossy || rig->result.sender.fec_bytes < rig->result.sender.wire_bytes / 50);
    }
}

static void bursts_of_loss_and_jitter_are_no_congestion(void **state G_GNUC_UNUSED)
{
    g_autofree test_rig *rig = adaptive(0);
    rig->settings.link.loss = 0.1;
    rig->settings.link.burst_packets = 3;
    rig->settings.link.jitter = 20 * DARN_MILLISECOND;
    rig_run(rig, 300);
    assert_true(wire_bps(rig) > 0.92 * 2 * CAPACITY_BPS);
}

static void a_policer_lowers_the_rate_and_gets_little_parity(void **state G_GNUC_UNUSED)
{
    g_autofree test_rig *rig = adaptive(CAPACITY_BPS);
    rig->settings.link.queue = DARN_MILLISECOND;
    rig_run(rig, 450);
    assert_near(wire_bps(rig) / CAPACITY_BPS, 0.78, 0.2);
    assert_true(rig->result.forward.overflowed_packets < rig->result.forward.sent_packets / 7);
    assert_true(rig->result.sender.fec_bytes < rig->result.sender.wire_bytes / 10);
    double late_fec = 0;
    for (int frame = 90; frame < 450; frame++) {
        assert_true(rig->frames[frame].plan.periodic_fec < 0.2);
        late_fec += frame >= 300 ? rig->frames[frame].plan.periodic_fec / 150 : 0;
    }
    assert_true(late_fec < 0.03);
}

static void lengthen_route(test_rig *rig, darn_frame_id frame)
{
    if (frame != 60)
        return;
    rig->settings.link.rtt += 100 * DARN_MILLISECOND;
    darn_simulation_change_link(rig->simulation, &rig->settings.link);
}

static void a_longer_route_is_not_taken_for_a_queue_for_long(void **state G_GNUC_UNUSED)
{
    g_autofree test_rig *rig = adaptive(0);
    rig->before_frame = lengthen_route;
    rig_run(rig, 150);
    assert_int_equal(rig->result.sender.target_bps, 2 * CAPACITY_BPS);
}

static bool drops_in_outage(test_rig *rig, const rig_packet *packet)
{
    bool down = packet->at >= 2 * DARN_SECOND && packet->at < 7 * DARN_SECOND;
    if (down && packet->from_sender && packet->at >= 3 * DARN_SECOND)
        *(size_t *)rig->context += packet->datagram.size;
    return down;
}

static void a_dead_path_is_not_flooded_and_heals_within_a_second(void **state G_GNUC_UNUSED)
{
    size_t bytes = 0;
    g_autofree test_rig *rig = adaptive(0);
    rig->drops = drops_in_outage;
    rig->context = &bytes;
    rig_run(rig, 9 * RIG_FPS);
    assert_true(bytes * 8 / 4 < 2 * CAPACITY_BPS / 3);
    assert_in_range(rig_last_damaged(rig), 6 * RIG_FPS, 8 * RIG_FPS - 10);
    assert_int_equal(rig->result.sender.intra_frames, 1);
}

static void two_flows_get_like_shares(void **state G_GNUC_UNUSED)
{
    g_autofree test_rig *rig = adaptive(1000000);
    rig->settings.coding.bitrate_bps = 1500000;
    g_autoptr(darn_simulation) first =
        darn_simulation_new(&rig->settings, &rig->format, NULL, NULL);
    g_autoptr(darn_simulation) second =
        darn_simulation_join(first, &rig->format, rig_time(1) / 2, NULL);
    for (int frame = 0; frame < 450; frame++) {
        g_autoptr(darn_picture) picture = darn_picture_new(rig->format.width, rig->format.height);
        darn_scene_draw(picture, frame);
        assert_true(darn_simulation_feed(first, picture, NULL));
        assert_true(darn_simulation_feed(second, picture, NULL));
    }
    double first_bytes = (double)darn_simulation_finish(first).sender.wire_bytes;
    double second_bytes = (double)darn_simulation_finish(second).sender.wire_bytes;
    assert_near(first_bytes / (first_bytes + second_bytes), 0.5, 0.1);
    assert_true(8 * (first_bytes + second_bytes) / 15 > 0.85 * 1000000);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_bottleneck_is_filled_but_not_its_queue_whatever_the_random_loss),
        cmocka_unit_test(bursts_of_loss_and_jitter_are_no_congestion),
        cmocka_unit_test(a_policer_lowers_the_rate_and_gets_little_parity),
        cmocka_unit_test(a_longer_route_is_not_taken_for_a_queue_for_long),
        cmocka_unit_test(a_dead_path_is_not_flooded_and_heals_within_a_second),
        cmocka_unit_test(two_flows_get_like_shares),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

/* The faults of test_field_faults.c and test_home_networks.c, between the ends for standard peers.
 * Those that only a foreign sender can cause are played by the camera's rig. */
#include "tests/support/camera_rig.h"
#include "tests/support/rig.h"
#include "tests/support/test.h"
#include "tools/media/scene.h"

#define MS DARN_MILLISECOND

typedef struct {
    darn_instant from; /* all media is lost in this time */
    darn_instant until;
    darn_instant mute_until; /* and from its start, all feedback until this one */
} outage;

static bool drops_in_outage(test_rig *rig, const rig_packet *packet)
{
    const outage *down = rig->context;
    return packet->at >= down->from &&
           packet->at < (packet->from_sender ? down->until : down->mute_until);
}

static test_rig *standard(int rtt_ms, outage *down)
{
    test_rig *rig = rig_new(DARN_REPAIR_AUTO, rtt_ms);
    rig->settings.compat = true;
    rig->settings.coding = darn_coding_defaults();
    rig->settings.coding.bitrate_bps = 200000;
    rig->settings.latency = 250 * MS;
    rig->drops = down ? drops_in_outage : NULL;
    rig->context = down;
    return rig;
}

static void both_counters_wrap_out_of_order(void **state G_GNUC_UNUSED)
{
    g_autoptr(camera_rig) rig = camera_rig_new("slices=4", 200);
    for (guint i = 0; i < rig->packets->len; i++) {
        camera_packet *packet = camera_rig_packet(rig, i);
        packet->header.sequence = (uint16_t)(i - 100);
        packet->header.timestamp -= 20 * CAMERA_TICKS;
    }
    for (guint i = 97; i < 103; i += 2) {
        camera_packet overtaken = *camera_rig_packet(rig, i);
        *camera_rig_packet(rig, i) = *camera_rig_packet(rig, i + 1);
        *camera_rig_packet(rig, i + 1) = overtaken;
    }
    camera_rig_play(rig);
    assert_int_equal(rig->right, CAMERA_PICTURES);
    assert_int_equal(rig->frames, CAMERA_PICTURES);
    assert_int_equal(rig->damaged, 0);
}

static void a_clock_that_drifts_loses_no_picture(void **state G_GNUC_UNUSED)
{
    for (int percent = 99; percent <= 101; percent += 2) {
        g_autoptr(camera_rig) rig = camera_rig_new("", 1000);
        for (guint i = 0; i < rig->packets->len; i++) {
            camera_packet *packet = camera_rig_packet(rig, i);
            packet->arrives_at = packet->arrives_at * percent / 100;
        }
        camera_rig_play(rig);
        assert_int_equal(rig->right, CAMERA_PICTURES);
        assert_int_equal(rig->frames, CAMERA_PICTURES);
    }
}

static void the_first_frame_is_lost(void **state G_GNUC_UNUSED)
{
    g_autofree test_rig *rig = standard(100, &(outage){.until = 20 * MS});
    rig_run(rig, 40);
    assert_in_range(rig_last_damaged(rig), 0, 20);
    assert_int_equal(rig->result.sender.keyframes, 2);
}

static void slight_reordering_costs_nothing(void **state G_GNUC_UNUSED)
{
    g_autofree test_rig *rig = standard(100, NULL);
    rig->settings.coding.mtu_bytes = DARN_MIN_MTU;
    rig->settings.link.reorder = 0.3;
    rig->settings.link.reorder_delay = 4900;
    rig_run(rig, 40);
    assert_int_equal(rig_last_damaged(rig), DARN_NO_FRAME);
    assert_int_equal(rig->result.sender.keyframes, 1);
}

static void a_lost_request_is_made_again(void **state G_GNUC_UNUSED)
{
    g_autofree test_rig *rig = standard(40, &(outage){500 * MS, 520 * MS, 650 * MS});
    rig_run(rig, 40);
    assert_int_equal(rig_last_damaged(rig), DARN_NO_FRAME);
    assert_true(rig->result.receiver.resent_packets > 0);
}

static void draw_with_cut(darn_picture *picture, darn_frame_id frame)
{
    darn_scene_draw(picture, frame < 20 ? frame : frame + 500);
}

static void a_loss_at_a_scene_cut_heals_exactly(void **state G_GNUC_UNUSED)
{
    g_autofree test_rig *rig = standard(100, &(outage){rig_time(20), rig_time(21), 0});
    rig->settings.coding.rtx = DARN_SWITCH_OFF;
    rig->draws = draw_with_cut;
    rig_run(rig, 44);
    assert_in_range(rig_last_damaged(rig), 20, 36);
}

static void a_size_that_is_not_whole_macroblocks_is_kept(void **state G_GNUC_UNUSED)
{
    g_autofree test_rig *rig = standard(20, NULL);
    rig->format = darn_video_format_make(426, 238, rig->format.frame_rate);
    rig->settings.coding.bitrate_bps = 1000000;
    rig_run(rig, 3);
    assert_int_equal(rig_last_damaged(rig), DARN_NO_FRAME);
    assert_true(rig->frames[2].psnr_db > 30);
}

static void a_long_outage_heals_within_a_second(void **state G_GNUC_UNUSED)
{
    g_autofree test_rig *rig =
        standard(100, &(outage){DARN_SECOND, 5 * DARN_SECOND, 5 * DARN_SECOND});
    rig_run(rig, 7 * RIG_FPS);
    assert_in_range(rig_last_damaged(rig), 4 * RIG_FPS, 6 * RIG_FPS);
}

static void resends_do_not_crowd_out_media_on_a_link_that_is_too_slow(void **state G_GNUC_UNUSED)
{
    g_autofree test_rig *rig = standard(20, NULL);
    rig->settings.coding.congestion = DARN_SWITCH_OFF;
    rig->settings.coding.mtu_bytes = 400;
    rig->settings.link.rate_bps = 170000;
    rig->settings.link.queue = 50 * MS;
    rig_run(rig, 150);
    const darn_sender_stats *sender = &rig->result.sender;
    assert_in_range(sender->rtx_bytes, 1, sender->media_bytes * 2 / 3);
    assert_true(darn_simulation_kbps(&rig->result, sender->wire_bytes) < 215);
}

static void the_rate_holds_beside_a_download_and_under_jitter(void **state G_GNUC_UNUSED)
{
    for (int has_download = 0; has_download < 2; has_download++) {
        g_autofree test_rig *rig = standard(40, NULL);
        rig->settings.link.rate_bps = has_download ? 1000000 : 0;
        rig->settings.link.tcp = (darn_tcp_settings){has_download, 0, DARN_SECOND, 0};
        rig->settings.link.jitter = has_download ? 0 : 150 * MS;
        rig_run(rig, 15 * RIG_FPS);
        assert_true(darn_simulation_kbps(&rig->result, rig->result.sender.wire_bytes) > 140);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(both_counters_wrap_out_of_order),
        cmocka_unit_test(a_clock_that_drifts_loses_no_picture),
        cmocka_unit_test(the_first_frame_is_lost),
        cmocka_unit_test(slight_reordering_costs_nothing),
        cmocka_unit_test(a_lost_request_is_made_again),
        cmocka_unit_test(a_loss_at_a_scene_cut_heals_exactly),
        cmocka_unit_test(a_size_that_is_not_whole_macroblocks_is_kept),
        cmocka_unit_test(a_long_outage_heals_within_a_second),
        cmocka_unit_test(resends_do_not_crowd_out_media_on_a_link_that_is_too_slow),
        cmocka_unit_test(the_rate_holds_beside_a_download_and_under_jitter),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

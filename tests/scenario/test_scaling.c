/* Frames that are coded smaller than the source. The rig checks in every run that the receiver
 * shows the source's size, and calls no wrong picture correct. */
#include "tests/support/content.h"
#include "tests/support/rig.h"
#include "tests/support/test.h"

#define WIDTH 320
#define HEIGHT 192
#define NARROW_BPS 60000

static test_rig *new_rig(darn_repair repair)
{
    test_rig *rig = rig_new(repair, 100);
    rig->format.width = WIDTH;
    rig->format.height = HEIGHT;
    rig->settings.coding.bitrate_bps = NARROW_BPS;
    rig->draws = content_draw_waves;
    return rig;
}

static double psnr_at(double scale, int64_t bitrate_bps, int64_t *scaled_frames)
{
    g_autofree test_rig *rig = new_rig(DARN_REPAIR_NACK);
    rig->settings.coding.scale = scale;
    rig->settings.coding.bitrate_bps = bitrate_bps;
    rig_run(rig, 60);
    *scaled_frames = rig->result.sender.scaled_frames;
    return rig->result.meter.score.psnr_mean;
}

static void a_narrow_link_gets_a_smaller_and_better_picture(void **state G_GNUC_UNUSED)
{
    int64_t scaled_frames;
    double off_db = psnr_at(0, NARROW_BPS, &scaled_frames);
    assert_int_equal(scaled_frames, 0);
    assert_true(psnr_at(DARN_AUTO, NARROW_BPS, &scaled_frames) > off_db + 1);
    assert_true(scaled_frames > 50);
    psnr_at(DARN_AUTO, 2000000, &scaled_frames);
    assert_int_equal(scaled_frames, 0);
}

static void squeeze_for_a_while(test_rig *rig, darn_frame_id frame)
{
    int64_t all_bps = rig->settings.coding.bitrate_bps;
    darn_sender_reserve(darn_simulation_sender(rig->simulation),
                        frame >= 30 && frame < 120 ? all_bps - NARROW_BPS : 0);
}

static void the_size_follows_the_rate_down_and_up_with_no_key_frame(void **state G_GNUC_UNUSED)
{
    g_autofree test_rig *rig = new_rig(DARN_REPAIR_NACK);
    rig->settings.coding.bitrate_bps = 2000000;
    rig->before_frame = squeeze_for_a_while;
    rig_run(rig, 240);
    assert_int_equal(rig->frames[29].width, WIDTH);
    assert_true(rig->frames[110].width < WIDTH);
    assert_int_equal(rig->frames[239].width, WIDTH);
    assert_in_range(rig->result.sender.size_changes, 2, 4);
    assert_int_equal(rig->result.sender.intra_frames, 1);
    assert_int_equal(rig_last_damaged(rig), DARN_NO_FRAME);
}

/* A screen keeps its size, so this changes it every seventh frame. */
static void flip_size(test_rig *rig, darn_frame_id frame)
{
    darn_sender_note_source(darn_simulation_sender(rig->simulation),
                            (darn_source_traits){.is_screen = frame / 7 % 2});
}

static bool drops_the_first_change(test_rig *rig G_GNUC_UNUSED, const rig_packet *packet)
{
    return packet->is_media && packet->mark.frame == 14;
}

static void a_lost_change_is_mended_late_or_passed_over(void **state G_GNUC_UNUSED)
{
    for (int resends = 0; resends < 2; resends++) {
        g_autofree test_rig *rig = new_rig(DARN_REPAIR_NACK);
        rig->settings.link.rtt = 200 * DARN_MILLISECOND;
        rig->settings.coding.rtx = resends ? DARN_SWITCH_ON : DARN_SWITCH_OFF;
        rig->before_frame = flip_size;
        rig->drops = drops_the_first_change;
        rig_run(rig, 40);
        assert_int_not_equal(rig->frames[14].width, rig->frames[13].width);
        assert_true(rig->frames[14].damaged);
        assert_in_range(rig_last_damaged(rig), 15, 23);
        assert_int_equal(rig->result.sender.intra_frames, 1);
        assert_int_equal(rig->result.receiver.late_packets > 0, resends);
        assert_int_equal(rig->result.sender.repaired_gobs > 0, !resends);
    }
}

static void changes_survive_loss_and_reordering_under_every_policy(void **state G_GNUC_UNUSED)
{
    for (darn_repair repair = DARN_REPAIR_AUTO; repair <= DARN_REPAIR_RESCU; repair++) {
        g_autofree test_rig *rig = new_rig(repair);
        rig->format.width -= (int)repair;
        rig->format.height -= 3 * (int)repair;
        darn_coding *coding = &rig->settings.coding;
        coding->bitrate_bps = 80000;
        coding->gobs = 1 + (int)repair % 2;
        coding->fec = DARN_AUTO;
        coding->rtx = DARN_SWITCH_ON;
        coding->importance = repair == DARN_REPAIR_NACK ? DARN_IMPORTANCE_ALL : DARN_IMPORTANCE_OFF;
        rig->settings.on_damage =
            repair == DARN_REPAIR_ACK ? DARN_ON_DAMAGE_HOLD : DARN_ON_DAMAGE_CONCEAL;
        rig->settings.link.loss = rig->settings.link.reorder = 0.1;
        rig->settings.link.seed = repair;
        rig->before_frame = flip_size;
        rig_run(rig, 90);
        assert_true(rig->result.sender.size_changes >= 8);
        assert_true(rig->result.meter.damaged_pct < 60);
    }
}

static void a_fixed_factor_leaves_a_row_for_each_gob(void **state G_GNUC_UNUSED)
{
    static const struct {
        int gobs;
        int height;
    } cases[] = {{1, 48}, {5, 80}, {12, HEIGHT}};
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        g_autofree test_rig *rig = new_rig(DARN_REPAIR_NACK);
        rig->settings.coding.bitrate_bps = 600000;
        rig->settings.coding.scale = 0.25;
        rig->settings.coding.gobs = cases[i].gobs;
        rig_run(rig, 10);
        assert_int_equal(rig->result.sender.size.width, WIDTH / 4);
        assert_int_equal(rig->result.sender.size.height, cases[i].height);
        assert_int_equal(rig_last_damaged(rig), DARN_NO_FRAME);
        assert_true(rig->result.meter.score.psnr_mean > 30);
    }
}

static void overload(test_rig *rig, darn_frame_id frame G_GNUC_UNUSED)
{
    darn_sender *sender = darn_simulation_sender(rig->simulation);
    darn_sender_note_source(sender, *(darn_source_traits *)rig->context);
    darn_sender_note_coding_time(sender, 100 * DARN_MILLISECOND);
}

static void only_a_live_camera_shrinks_for_want_of_time(void **state G_GNUC_UNUSED)
{
    darn_source_traits sources[] = {{.keeps_time = true}, {true, true}, {false, false}};
    for (size_t i = 0; i < G_N_ELEMENTS(sources); i++) {
        g_autofree test_rig *rig = new_rig(DARN_REPAIR_NACK);
        rig->format.height = WIDTH;
        rig->settings.coding.bitrate_bps = 3000000;
        rig->before_frame = overload;
        rig->context = &sources[i];
        rig_run(rig, 75);
        assert_int_equal(rig->result.sender.size.width < WIDTH, i == 0);
        assert_int_equal(rig->result.sender.intra_frames, 1);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_narrow_link_gets_a_smaller_and_better_picture),
        cmocka_unit_test(the_size_follows_the_rate_down_and_up_with_no_key_frame),
        cmocka_unit_test(a_lost_change_is_mended_late_or_passed_over),
        cmocka_unit_test(changes_survive_loss_and_reordering_under_every_policy),
        cmocka_unit_test(a_fixed_factor_leaves_a_row_for_each_gob),
        cmocka_unit_test(only_a_live_camera_shrinks_for_want_of_time),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

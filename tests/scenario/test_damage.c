/* What is shown while a loss is not yet mended, and what the lab makes of it. */
#include "tests/support/content.h"
#include "tests/support/rig.h"
#include "tests/support/test.h"
#include "tools/media/scene.h"

#define HIT_FRAME 21

static test_rig *new_rig(darn_repair repair)
{
    test_rig *rig = rig_new(repair, 150);
    rig->format.width = 288;
    rig->format.height = 192;
    rig->settings.coding.bitrate_bps = 600000;
    return rig;
}

static bool drops_the_frame(test_rig *rig G_GNUC_UNUSED, const rig_packet *packet)
{
    return packet->is_media && packet->mark.frame == HIT_FRAME;
}

static double psnr_of_lost_frame(darn_repair repair, int latency_ms)
{
    g_autofree test_rig *rig = new_rig(repair);
    rig->settings.latency = latency_ms * DARN_MILLISECOND;
    rig->drops = drops_the_frame;
    rig_run(rig, HIT_FRAME + 5);
    assert_true(rig->frames[HIT_FRAME].damaged);
    return rig->frames[HIT_FRAME].psnr_db;
}

/* With no latency, the next frame has not been decoded when this one is shown. */
static void a_frame_that_waits_helps_to_conceal_the_one_before(void **state G_GNUC_UNUSED)
{
    assert_true(psnr_of_lost_frame(DARN_REPAIR_ACK, 100) >
                psnr_of_lost_frame(DARN_REPAIR_ACK, 20) + 1);
}

static void draw_cut(darn_picture *picture, darn_frame_id frame)
{
    if (frame < HIT_FRAME)
        darn_scene_draw(picture, frame);
    else
        content_draw_waves(picture, frame);
}

static bool drops_most_of_the_frame(test_rig *rig, const rig_packet *packet)
{
    return drops_the_frame(rig, packet) && (*(int *)rig->context)++ > 0;
}

static void expect_no_blur(test_rig *rig G_GNUC_UNUSED, const darn_screen *screen)
{
    static darn_picture *before;
    if (screen->damaged_gobs != 0)
        assert_true(darn_picture_equal(screen->picture, before));
    darn_picture_assign(&before, screen->frame < HIT_FRAME + 14 ? screen->picture : NULL);
}

static void the_old_scene_stays_until_the_new_one_is_mended(void **state G_GNUC_UNUSED)
{
    g_autofree test_rig *rig = new_rig(DARN_REPAIR_NACK);
    int packets = 0;
    rig->settings.coding.packet_bytes = 400;
    rig->context = &packets;
    rig->draws = draw_cut;
    rig->drops = drops_most_of_the_frame;
    rig->sees = expect_no_blur;
    rig_run(rig, HIT_FRAME + 15);
    assert_in_range(rig_last_damaged(rig), HIT_FRAME + 2, HIT_FRAME + 7);
}

static void draw_noisy_still(darn_picture *picture, darn_frame_id frame)
{
    darn_scene_draw(picture, 0);
    content_add_noise(picture, frame, 1);
}

static darn_meter_reading reading_of(void (*draws)(darn_picture *, darn_frame_id))
{
    g_autofree test_rig *rig = new_rig(DARN_REPAIR_NACK);
    rig->draws = draws;
    rig->drops = drops_the_frame;
    rig_run(rig, HIT_FRAME + 9);
    return rig->result.meter;
}

static void damage_to_a_still_scene_costs_less_than_to_a_moving_one(void **state G_GNUC_UNUSED)
{
    darn_meter_reading still = reading_of(draw_noisy_still);
    darn_meter_reading moving = reading_of(darn_scene_draw);
    assert_true(still.damaged_pct > 0 && still.visible_damage_pct < still.damaged_pct / 3);
    assert_true(moving.visible_damage_pct > moving.damaged_pct / 3);
    assert_true(moving.viewer_score < moving.score.psnr_mean - 1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_frame_that_waits_helps_to_conceal_the_one_before),
        cmocka_unit_test(the_old_scene_stays_until_the_new_one_is_mended),
        cmocka_unit_test(damage_to_a_still_scene_costs_less_than_to_a_moving_one),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

/* Text and still pictures. */
#include "common/quality/psnr.h"
#include "tests/support/content.h"
#include "tests/support/rig.h"
#include "tests/support/test.h"
#include "tools/media/scene.h"

#define BITRATE_BPS 200000
#define READABLE_DB 35
#define SHARP_DB 44
/* A page is readable by the first of these frames and sharp by the second, when it then changes. */
#define READABLE_FRAME 60
#define CHANGE_FRAME 150

static test_rig *new_rig(void (*draws)(darn_picture *, darn_frame_id))
{
    test_rig *rig = rig_new(DARN_REPAIR_AUTO, 100);
    rig->format.width = 320;
    rig->format.height = 232;
    rig->settings.coding = darn_coding_defaults();
    rig->settings.coding.bitrate_bps = BITRATE_BPS;
    rig->settings.coding.preset = "veryfast";
    rig->draws = draws;
    return rig;
}

static void draw_still_page(darn_picture *picture, darn_frame_id frame G_GNUC_UNUSED)
{
    content_draw_page(picture, 0);
}

static void
a_page_becomes_sharp_in_frames_that_fit_and_then_costs_nothing(void **state G_GNUC_UNUSED)
{
    g_autofree test_rig *rig = new_rig(draw_still_page);
    rig_run(rig, CHANGE_FRAME);
    assert_true(rig->frames[READABLE_FRAME].psnr_db > READABLE_DB);
    assert_true(rig->frames[CHANGE_FRAME - 1].psnr_db > SHARP_DB);
    assert_int_equal(rig_last_damaged(rig), DARN_NO_FRAME);
    assert_int_equal(rig->result.sender.skipped_frames + rig->result.sender.scaled_frames, 0);
    for (int frame = 0; frame < CHANGE_FRAME; frame++)
        assert_in_range(rig->frames[frame].bytes, 1, BITRATE_BPS / 8 * 15 / 100);
    assert_in_range(rig->frames[CHANGE_FRAME - 1].bytes, 1, 16);
    assert_true(rig->frames[CHANGE_FRAME - 1].repeats);
}

static void draw_jump(darn_picture *picture, darn_frame_id frame)
{
    content_draw_page(picture, frame < CHANGE_FRAME ? 0 : 37);
}

static void draw_next_page(darn_picture *picture, darn_frame_id frame)
{
    content_draw_page(picture, frame < CHANGE_FRAME ? 0 : 1000);
}

static void a_scroll_is_readable_at_once_and_a_new_page_soon(void **state G_GNUC_UNUSED)
{
    g_autofree test_rig *scroll = new_rig(draw_jump);
    rig_run(scroll, CHANGE_FRAME + 10);
    assert_true(scroll->frames[CHANGE_FRAME + 9].psnr_db > READABLE_DB);

    g_autofree test_rig *page = new_rig(draw_next_page);
    rig_run(page, CHANGE_FRAME + READABLE_FRAME);
    assert_true(page->frames[CHANGE_FRAME].psnr_db < READABLE_DB);
    assert_true(page->frames[CHANGE_FRAME + READABLE_FRAME - 1].psnr_db > READABLE_DB);
    assert_int_equal(page->result.sender.intra_frames, 1);
}

static void draw_smooth_scroll(darn_picture *picture, darn_frame_id frame)
{
    content_draw_page(picture, 4 * (int)MAX(frame - CHANGE_FRAME, 0));
}

/* Each picture on the screen is some recent one of the source, whole. */
static void expect_a_whole_page(test_rig *rig, const darn_screen *screen)
{
    g_autoptr(darn_picture) page = darn_picture_new(rig->format.width, rig->format.height);
    double best_db = 0;
    for (int age = 0; age <= 10 && screen->frame >= CHANGE_FRAME; age++) {
        rig->draws(page, screen->frame - age);
        best_db = MAX(best_db, darn_psnr(page, screen->picture));
    }
    assert_true(screen->frame < CHANGE_FRAME || best_db > 30);
}

static void a_scroll_beyond_the_rate_gives_up_frames_and_not_text(void **state G_GNUC_UNUSED)
{
    g_autofree test_rig *rig = new_rig(draw_smooth_scroll);
    rig->settings.coding.bitrate_bps = 150000;
    rig->sees = expect_a_whole_page;
    rig_run(rig, CHANGE_FRAME + 45);
    int repeats = 0;
    for (int frame = CHANGE_FRAME + 1; frame < CHANGE_FRAME + 45; frame++)
        repeats += rig->frames[frame].repeats;
    assert_in_range(repeats, 3, 38);
    assert_int_equal(rig->result.sender.scaled_frames, 0);
}

static void text_becomes_right_over_a_lossy_link(void **state G_GNUC_UNUSED)
{
    for (int resends = 0; resends < 2; resends++) {
        g_autofree test_rig *rig = new_rig(draw_jump);
        rig->settings.coding.bitrate_bps = 2 * BITRATE_BPS;
        rig->settings.coding.gobs = 2;
        rig->settings.coding.rtx = resends ? DARN_SWITCH_ON : DARN_SWITCH_OFF;
        rig->settings.link.loss = 0.08;
        rig_run(rig, CHANGE_FRAME + 90);
        assert_true(rig->frames[CHANGE_FRAME - 1].psnr_db > READABLE_DB);
        assert_true(rig->frames[CHANGE_FRAME + 89].psnr_db > SHARP_DB);
    }
}

static void draw_paused_video(darn_picture *picture, darn_frame_id frame)
{
    darn_scene_draw(picture, frame < 15 ? frame : MAX(frame - CHANGE_FRAME + 15, 15));
}

static void a_paused_video_is_refined_and_plays_on(void **state G_GNUC_UNUSED)
{
    g_autofree test_rig *rig = new_rig(draw_paused_video);
    rig_run(rig, CHANGE_FRAME + 30);
    assert_true(rig->frames[CHANGE_FRAME - 1].psnr_db > SHARP_DB);
    assert_true(rig->frames[CHANGE_FRAME - 1].repeats);
    assert_in_range(rig->result.sender.screen_frames, CHANGE_FRAME - 45, CHANGE_FRAME - 20);
    assert_true(rig->frames[CHANGE_FRAME + 29].psnr_db > rig->frames[14].psnr_db - 2);
    assert_int_equal(rig->result.sender.intra_frames, 1);
}

static void draw_page_with_video(darn_picture *picture, darn_frame_id frame)
{
    g_autoptr(darn_picture) video = darn_picture_new(64, 48);
    content_draw_page(picture, 0);
    darn_scene_draw(video, frame);
    darn_plane corner = {picture->planes[0].samples, picture->planes[0].stride, 64, 48};
    darn_plane_read(&corner, video->planes[0].samples, video->planes[0].stride);
}

static void a_small_video_does_not_starve_the_text_beside_it(void **state G_GNUC_UNUSED)
{
    g_autofree test_rig *rig = new_rig(draw_page_with_video);
    rig_run(rig, CHANGE_FRAME);
    assert_int_equal(rig->result.sender.screen_frames, CHANGE_FRAME);
    for (int frame = CHANGE_FRAME - 20; frame < CHANGE_FRAME; frame++)
        assert_true(rig->frames[frame].psnr_db > READABLE_DB);
}

static void an_idle_sender_finds_the_rate_and_then_rests(void **state G_GNUC_UNUSED)
{
    g_autofree test_rig *rig = new_rig(draw_still_page);
    rig->settings.coding.bitrate_bps = 10000000;
    rig->settings.link.rate_bps = 4000000;
    rig_run(rig, 450);
    assert_in_range(rig->result.sender.target_bps, 3000000, 4400000);
    assert_true(darn_simulation_kbps(&rig->result, rig->result.sender.wire_bytes) < 1000);
    assert_int_equal(rig_last_damaged(rig), DARN_NO_FRAME);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_page_becomes_sharp_in_frames_that_fit_and_then_costs_nothing),
        cmocka_unit_test(a_scroll_is_readable_at_once_and_a_new_page_soon),
        cmocka_unit_test(a_scroll_beyond_the_rate_gives_up_frames_and_not_text),
        cmocka_unit_test(text_becomes_right_over_a_lossy_link),
        cmocka_unit_test(a_paused_video_is_refined_and_plays_on),
        cmocka_unit_test(a_small_video_does_not_starve_the_text_beside_it),
        cmocka_unit_test(an_idle_sender_finds_the_rate_and_then_rests),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

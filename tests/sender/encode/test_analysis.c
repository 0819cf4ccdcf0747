/* What the sender learns of pictures before it codes them. */
#include "common/quality/psnr.h"
#include "common/scale.h"
#include "sender/encode/denoiser.h"
#include "sender/encode/macroblock_tree.h"
#include "sender/encode/scaling_loss.h"
#include "sender/encode/screen_detector.h"
#include "tests/support/content.h"
#include "tests/support/test.h"
#include "tools/media/scene.h"

enum {
    WIDTH = 288,
    HEIGHT = 192,
    COLUMNS = WIDTH / 16,
    MACROBLOCKS = COLUMNS * HEIGHT / 16
};

static darn_picture *draw(void (*draws)(darn_picture *, darn_frame_id), darn_frame_id frame)
{
    darn_picture *picture = darn_picture_new(WIDTH, HEIGHT);
    draws(picture, frame);
    return picture;
}

static void what_stands_still_is_finer_once_in_each_sweep(void **state G_GNUC_UNUSED)
{
    for (int ptdd = 1; ptdd <= 4; ptdd *= 2) {
        darn_macroblock_tree tree = {0};
        for (int frame = 0; frame < 10; frame++) {
            g_autoptr(darn_picture) picture = draw(content_draw_call, 5 * frame);
            darn_macroblock_tree_add(&tree, picture, 20);
        }
        int turns[MACROBLOCKS] = {0};
        for (int frame = 0; frame < 8; frame += ptdd) {
            const float *offsets = darn_macroblock_tree_sweep(&tree, ptdd);
            for (int i = 0; i < MACROBLOCKS; i++)
                turns[i] += offsets[i] < -6;
        }
        for (int i = 0; i < MACROBLOCKS; i += COLUMNS)
            assert_int_equal(turns[i], 1);
        assert_int_equal(turns[MACROBLOCKS / 2 + COLUMNS / 2], 0);
        darn_macroblock_tree_clear(&tree);
    }
}

static void noise_is_measured_and_mostly_removed(void **state G_GNUC_UNUSED)
{
    const double variance = 4; /* of a uniform -3 to 3 */
    darn_denoiser denoiser = {0};
    double mse = 0;
    for (int frame = 0; frame < 20; frame++) {
        g_autoptr(darn_picture) clean = draw(content_draw_call, frame);
        g_autoptr(darn_picture) noisy = darn_picture_copy(clean);
        content_add_noise(noisy, frame, 3);
        mse = darn_mse(clean, darn_denoiser_filter(&denoiser, noisy, 100));
    }
    assert_near(denoiser.variance, variance, 0.6);
    assert_true(mse < variance / 2);
    darn_denoiser_clear(&denoiser);
}

static void motion_is_not_taken_for_noise(void **state G_GNUC_UNUSED)
{
    darn_denoiser denoiser = {0};
    for (int frame = 0; frame < 20; frame++) {
        g_autoptr(darn_picture) picture = draw(darn_scene_draw, frame);
        assert_ptr_equal(darn_denoiser_filter(&denoiser, picture, 100), picture);
    }
    darn_denoiser_clear(&denoiser);
}

static void a_few_lines_tell_what_scaling_loses(void **state G_GNUC_UNUSED)
{
    g_autoptr(darn_picture) picture = draw(darn_scene_draw, 0);
    darn_size own = darn_picture_size(picture);
    g_autoptr(darn_picture) half =
        darn_scaled_gob(picture, (darn_size){WIDTH / 2, HEIGHT / 2}, own);
    g_autoptr(darn_picture) restored = darn_scaled_gob(half, own, own);
    g_auto(darn_line_sample) sample = darn_line_sample_take(picture, 0);
    assert_near(darn_scaling_loss(&sample, 0.5, 0) / darn_mse(picture, restored), 1, 0.3);
}

static void a_scroll_is_found_in_any_direction(void **state G_GNUC_UNUSED)
{
    static const darn_scroll places[] = {{50, 100}, {50, 100}, {50, 113},
                                         {50, 60},  {71, 60},  {0, 65}};
    g_autoptr(darn_picture) page = darn_picture_new(2 * WIDTH, HEIGHT);
    darn_change_map map = {0};
    for (size_t i = 0; i < G_N_ELEMENTS(places); i++) {
        g_autoptr(darn_picture) view = darn_picture_new_grey(WIDTH, HEIGHT);
        content_draw_page(page, places[i].y);
        darn_plane_read(view->planes, page->planes[0].samples + places[i].x,
                        page->planes[0].stride);
        darn_change_map_add(&map, view, true);
        if (i == 0)
            continue;
        assert_int_equal(map.scroll.x, places[i].x - places[i - 1].x);
        assert_int_equal(map.scroll.y, places[i].y - places[i - 1].y);
        int kept = (COLUMNS - darn_macroblocks(abs(map.scroll.x))) *
                   (HEIGHT / 16 - darn_macroblocks(abs(map.scroll.y)));
        assert_int_equal(map.counts[DARN_CHANGED], MACROBLOCKS - kept);
    }
    darn_change_map_clear(&map);
}

static void draw_pages(darn_picture *picture, darn_frame_id frame)
{
    content_draw_page(picture, 1000 * (int)frame);
}

static void draw_stalling_camera(darn_picture *picture, darn_frame_id frame)
{
    darn_scene_draw(picture, frame / 10);
}

static int count_screen_frames(void (*draws)(darn_picture *, darn_frame_id))
{
    darn_change_map map = {0};
    darn_screen_detector detector = {0};
    int count = 0;
    for (int frame = 0; frame < 60; frame++) {
        g_autoptr(darn_picture) picture = draw(draws, frame);
        darn_change_map_add(&map, picture, detector.is_screen || detector.has_text);
        darn_screen_detector_add(&detector, &map);
        count += detector.is_screen;
    }
    darn_change_map_clear(&map);
    return count;
}

static void text_is_a_screen_and_a_camera_is_not(void **state G_GNUC_UNUSED)
{
    assert_int_equal(count_screen_frames(draw_pages), 60);
    assert_int_equal(count_screen_frames(content_draw_call), 0);
    assert_int_equal(count_screen_frames(draw_stalling_camera), 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(what_stands_still_is_finer_once_in_each_sweep),
        cmocka_unit_test(noise_is_measured_and_mostly_removed),
        cmocka_unit_test(motion_is_not_taken_for_noise),
        cmocka_unit_test(a_few_lines_tell_what_scaling_loses),
        cmocka_unit_test(a_scroll_is_found_in_any_direction),
        cmocka_unit_test(text_is_a_screen_and_a_camera_is_not),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

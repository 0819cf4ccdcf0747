#include <string.h>

#include "common/conceal/conceal.h"
#include "common/conceal/motion.h"
#include "common/quality/psnr.h"
#include "tests/support/test.h"
#include "tools/media/scene.h"

enum {
    COLUMNS = 22,
    ROWS = 18,
    MACROBLOCKS = COLUMNS * ROWS,
    WIDTH = COLUMNS * DARN_MACROBLOCK_SIZE,
    HEIGHT = ROWS * DARN_MACROBLOCK_SIZE,
};

typedef struct {
    bool lost[MACROBLOCKS];
} loss;

static loss lose(int first, int count)
{
    loss made = {0};
    for (int i = first; i < first + count; i++)
        made.lost[i] = true;
    return made;
}

static darn_picture *scene_band(darn_frame_id frame, int rows)
{
    g_autoptr(darn_picture) whole = darn_picture_new(WIDTH, HEIGHT);
    darn_scene_draw(whole, frame);
    darn_picture *band = darn_picture_new(WIDTH, rows * DARN_MACROBLOCK_SIZE);
    darn_picture_cut_band(band, whole, (ROWS - rows) / 2 * DARN_MACROBLOCK_SIZE);
    return band;
}

static darn_picture *scene(darn_frame_id frame)
{
    return scene_band(frame, ROWS);
}

/* Black and white samples at random, which drive the filters to their limits. */
static darn_picture *snow(int width, int height, GRand *random)
{
    darn_picture *picture = darn_picture_new(width, height);
    for (int p = 0; p < DARN_PLANES; p++) {
        const darn_plane *plane = &picture->planes[p];
        for (int y = 0; y < plane->height; y++) {
            for (int x = 0; x < plane->width; x++)
                darn_plane_row(plane, y)[x] = g_rand_boolean(random) ? 255 : 0;
        }
    }
    return picture;
}

/* `picture` with its lost macroblocks taken from `patch`. */
static darn_picture *patched(const darn_picture *picture, const loss *l, const darn_picture *patch)
{
    darn_picture *result = darn_picture_copy(picture);
    int columns = darn_macroblocks(picture->width);
    for (int p = 0; p < DARN_PLANES; p++) {
        int size = darn_macroblock_size(p);
        for (int y = 0; y < result->planes[p].height; y++) {
            for (int column = 0; column < columns; column++) {
                if (l->lost[y / size * columns + column])
                    memcpy(darn_plane_row(&result->planes[p], y) + column * size,
                           darn_plane_row(&patch->planes[p], y) + column * size, size);
            }
        }
    }
    return result;
}

static darn_picture *concealed(const darn_picture *truth, const loss *l,
                               const darn_picture *previous, const darn_picture *earlier)
{
    g_autoptr(darn_picture) grey = darn_picture_new_grey(truth->width, truth->height);
    darn_picture *picture = patched(truth, l, grey);
    g_autoptr(darn_picture) portable = darn_picture_copy(picture);
    darn_conceal(picture, l->lost,
                 &(darn_conceal_history){.previous = previous, .earlier = earlier});
    darn_conceal_on(DARN_CPU_PORTABLE, portable, l->lost,
                    &(darn_conceal_history){.previous = previous, .earlier = earlier});
    assert_true(darn_picture_equal(picture, portable));
    return picture;
}

static double gain_over_copy_db(const darn_picture *truth, loss l, const darn_picture *previous,
                                const darn_picture *earlier)
{
    g_autoptr(darn_picture) copy = patched(truth, &l, previous);
    g_autoptr(darn_picture) picture = concealed(truth, &l, previous, earlier);
    return darn_psnr(truth, picture) - darn_psnr(truth, copy);
}

static void moving_scene_beats_a_copy_in_bands_of_any_height(void **state G_GNUC_UNUSED)
{
    const int heights[] = {1, 2, 3, ROWS};
    for (size_t i = 0; i < G_N_ELEMENTS(heights); i++) {
        g_autoptr(darn_picture) earlier = scene_band(20, heights[i]);
        g_autoptr(darn_picture) previous = scene_band(21, heights[i]);
        g_autoptr(darn_picture) truth = scene_band(22, heights[i]);
        int count = heights[i] * COLUMNS;
        assert_true(gain_over_copy_db(truth, lose(0, count), previous, earlier) > 3);
        assert_true(gain_over_copy_db(truth, lose(count / 4, count / 2), previous, earlier) > 3);
    }
}

static void four_lost_frames_keep_moving(void **state G_GNUC_UNUSED)
{
    loss all = lose(0, MACROBLOCKS);
    g_autoptr(darn_picture) earlier = scene(20);
    g_autoptr(darn_picture) frozen = scene(21);
    g_autoptr(darn_picture) previous = darn_picture_ref(frozen);
    for (int frame = 22; frame < 26; frame++) {
        g_autoptr(darn_picture) truth = scene(frame);
        g_autoptr(darn_picture) shown = concealed(truth, &all, previous, earlier);
        assert_true(darn_psnr(truth, shown) > darn_psnr(truth, frozen) + 3);
        darn_picture_assign(&earlier, previous);
        darn_picture_assign(&previous, shown);
    }
}

static void motion_that_has_just_begun_is_taken_from_the_rim(void **state G_GNUC_UNUSED)
{
    g_autoptr(darn_picture) previous = scene(21);
    g_autoptr(darn_picture) truth = scene(22);
    assert_true(gain_over_copy_db(truth, lose(150, 80), previous, previous) > 2);
    assert_true(gain_over_copy_db(truth, lose(150, 80), previous, NULL) > 2);
}

static void still_scene_is_restored_exactly(void **state G_GNUC_UNUSED)
{
    g_autoptr(darn_picture) still = scene(5);
    const loss losses[] = {lose(0, MACROBLOCKS), lose(100, 150)};
    for (size_t i = 0; i < G_N_ELEMENTS(losses); i++) {
        g_autoptr(darn_picture) shown = concealed(still, &losses[i], still, still);
        assert_true(darn_picture_equal(shown, still));
    }
}

static darn_picture *noisy_scene(GRand *random)
{
    darn_picture *picture = scene(5);
    for (int y = 0; y < HEIGHT; y++) {
        uint8_t *row = darn_plane_row(&picture->planes[0], y);
        for (int x = 0; x < WIDTH; x++) {
            int value = row[x] + g_rand_int_range(random, -20, 21);
            row[x] = (uint8_t)CLAMP(value, 0, 255);
        }
    }
    return picture;
}

static void noise_is_not_taken_for_a_change_of_scene(void **state G_GNUC_UNUSED)
{
    g_autoptr(GRand) random = g_rand_new_with_seed(4);
    g_autoptr(darn_picture) earlier = noisy_scene(random);
    g_autoptr(darn_picture) previous = noisy_scene(random);
    g_autoptr(darn_picture) truth = noisy_scene(random);
    assert_true(gain_over_copy_db(truth, lose(100, 200), previous, earlier) > 0.5);
    assert_true(gain_over_copy_db(truth, lose(0, MACROBLOCKS), previous, earlier) > 0.5);
}

static void motion_is_not_carried_across_a_change_of_scene(void **state G_GNUC_UNUSED)
{
    g_autoptr(GRand) random = g_rand_new_with_seed(1);
    g_autoptr(darn_picture) old_scene = snow(WIDTH, HEIGHT, random);
    g_autoptr(darn_picture) still = scene(5);
    loss all = lose(0, MACROBLOCKS);
    g_autoptr(darn_picture) shown = concealed(still, &all, still, old_scene);
    assert_true(darn_picture_equal(shown, still));
}

static void first_picture_of_a_scene_is_filled_from_itself(void **state G_GNUC_UNUSED)
{
    g_autoptr(GRand) random = g_rand_new_with_seed(2);
    g_autoptr(darn_picture) old_scene = snow(WIDTH, HEIGHT, random);
    g_autoptr(darn_picture) truth = scene(5);
    assert_true(gain_over_copy_db(truth, lose(100, 100), old_scene, old_scene) > 6);
}

static void without_history_neighbours_fill_the_hole_or_else_grey(void **state G_GNUC_UNUSED)
{
    g_autoptr(darn_picture) truth = scene(5);
    g_autoptr(darn_picture) grey = darn_picture_new_grey(WIDTH, HEIGHT);
    loss slice = lose(30, 80);
    g_autoptr(darn_picture) filled = concealed(truth, &slice, NULL, NULL);
    g_autoptr(darn_picture) unfilled = patched(truth, &slice, grey);
    assert_true(darn_psnr(truth, filled) > darn_psnr(truth, unfilled) + 3);

    darn_conceal(truth, lose(0, MACROBLOCKS).lost, &(darn_conceal_history){0});
    assert_true(darn_picture_equal(truth, grey));
}

static void lost_samples_are_not_read_and_others_are_not_written(void **state G_GNUC_UNUSED)
{
    g_autoptr(GRand) random = g_rand_new_with_seed(3);
    for (int trial = 0; trial < 120; trial++) {
        int width = g_rand_int_range(random, 1, 7) * DARN_MACROBLOCK_SIZE;
        int height = g_rand_int_range(random, 1, 6) * DARN_MACROBLOCK_SIZE;
        g_autoptr(darn_picture) earlier = trial % 4 > 1 ? snow(width, height, random) : NULL;
        g_autoptr(darn_picture) previous = trial % 4 > 0 ? snow(width, height, random) : NULL;
        g_autoptr(darn_picture) truth = snow(width, height, random);
        loss l;
        for (int i = 0; i < MACROBLOCKS; i++)
            l.lost[i] = g_rand_int_range(random, 0, 100) < trial;

        g_autoptr(darn_picture) from_grey = concealed(truth, &l, previous, earlier);
        g_autoptr(darn_picture) expected = patched(truth, &l, from_grey);
        darn_conceal(truth, l.lost,
                     &(darn_conceal_history){.previous = previous, .earlier = earlier});
        assert_true(darn_picture_equal(truth, expected));
    }
}

static double psnr_with_later(darn_frame_id earlier_frame, darn_conceal_later later)
{
    g_autoptr(darn_picture) earlier = scene(earlier_frame);
    g_autoptr(darn_picture) previous = scene(21);
    g_autoptr(darn_picture) truth = scene(22);
    g_autoptr(darn_picture) picture = darn_picture_new(WIDTH, HEIGHT);
    darn_conceal(picture, lose(0, MACROBLOCKS).lost,
                 &(darn_conceal_history){previous, earlier, later});
    return darn_psnr(truth, picture);
}

static void a_later_frame_improves_the_guess(void **state G_GNUC_UNUSED)
{
    g_autoptr(darn_picture) next = scene(23);
    assert_true(psnr_with_later(20, (darn_conceal_later){next, 1, 0}) >
                psnr_with_later(20, (darn_conceal_later){0}) + 1);

    /* Motion has only just begun, and a frame's worth of it shows in the stand-in. */
    g_autoptr(darn_picture) moved = scene(22);
    assert_true(psnr_with_later(21, (darn_conceal_later){moved, 1, 1}) >
                psnr_with_later(21, (darn_conceal_later){0}) + 1);
}

static void a_later_frame_of_another_scene_is_ignored(void **state G_GNUC_UNUSED)
{
    g_autoptr(darn_picture) other = darn_picture_new_black(WIDTH, HEIGHT, true);
    assert_near(psnr_with_later(20, (darn_conceal_later){other, 1, 0}),
                psnr_with_later(20, (darn_conceal_later){0}), 1e-9);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(moving_scene_beats_a_copy_in_bands_of_any_height),
        cmocka_unit_test(four_lost_frames_keep_moving),
        cmocka_unit_test(motion_that_has_just_begun_is_taken_from_the_rim),
        cmocka_unit_test(still_scene_is_restored_exactly),
        cmocka_unit_test(noise_is_not_taken_for_a_change_of_scene),
        cmocka_unit_test(motion_is_not_carried_across_a_change_of_scene),
        cmocka_unit_test(first_picture_of_a_scene_is_filled_from_itself),
        cmocka_unit_test(without_history_neighbours_fill_the_hole_or_else_grey),
        cmocka_unit_test(lost_samples_are_not_read_and_others_are_not_written),
        cmocka_unit_test(a_later_frame_improves_the_guess),
        cmocka_unit_test(a_later_frame_of_another_scene_is_ignored),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

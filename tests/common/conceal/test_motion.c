#include <math.h>

#include "common/conceal/motion.h"
#include "tests/support/test.h"

enum {
    SIDE = 80
};

/* Smooth waves, sampled `shift` further along, so the true motion is known to any fraction. */
static darn_picture *waves(darn_motion_vector shift)
{
    darn_picture *picture = darn_picture_new(SIDE, SIDE);
    for (int p = 0; p < DARN_PLANES; p++) {
        const darn_plane *plane = &picture->planes[p];
        int scale = SIDE / plane->width;
        for (int y = 0; y < plane->height; y++) {
            for (int x = 0; x < plane->width; x++) {
                double u = x * scale + shift.x / 4.0;
                double v = y * scale + shift.y / 4.0;
                darn_plane_row(plane, y)[x] = (uint8_t)lround(128 + 60 * (sin(u / 6) + sin(v / 5)));
            }
        }
    }
    return picture;
}

static void search_finds_a_shift_to_within_a_quarter_sample(void **state G_GNUC_UNUSED)
{
    g_autoptr(darn_picture) reference = waves((darn_motion_vector){0});
    for (int y = -21; y <= 21; y += 7) {
        for (int x = -27; x <= 27; x += 3) {
            darn_motion_vector shift = {x, y};
            g_autoptr(darn_picture) picture = waves(shift);
            darn_motion_match match = darn_motion_search(picture, reference, 2, 2, NULL, 0);
            assert_near(match.vector.x, shift.x, 1);
            assert_near(match.vector.y, shift.y, 1);
            assert_int_equal(match.error,
                             darn_motion_error(picture, reference, 2, 2, match.vector));
            assert_true(match.error <= match.still_error);
        }
    }
}

static void hint_leads_to_a_match_that_descent_cannot_reach(void **state G_GNUC_UNUSED)
{
    g_autoptr(darn_picture) reference = darn_picture_new_grey(SIDE, SIDE);
    g_autoptr(darn_picture) picture = darn_picture_new_grey(SIDE, SIDE);
    for (int x = 0; x < DARN_MACROBLOCK_SIZE; x++) {
        darn_macroblock_samples(picture, 0, 0, 0)[x] = 255;
        darn_macroblock_samples(reference, 0, 3, 2)[x] = 255;
    }
    darn_motion_vector hint = {3 * 64, 2 * 64};
    assert_int_not_equal(darn_motion_search(picture, reference, 0, 0, NULL, 0).error, 0);
    assert_int_equal(darn_motion_search(picture, reference, 0, 0, &hint, 1).error, 0);
}

static void prediction_follows_fractional_motion_in_every_plane(void **state G_GNUC_UNUSED)
{
    g_autoptr(darn_picture) reference = waves((darn_motion_vector){0});
    for (int step = -8; step <= 8; step++) {
        darn_motion_vector shift = {step, 3 - step};
        g_autoptr(darn_picture) picture = waves(shift);
        for (int p = 0; p < DARN_PLANES; p++) {
            uint8_t block[DARN_MACROBLOCK_SAMPLES];
            darn_motion_predict(block, reference, p, 2, 2, shift);
            const uint8_t *truth = darn_macroblock_samples(picture, p, 2, 2);
            int size = darn_macroblock_size(p);
            for (int y = 0; y < size; y++, truth += picture->planes[p].stride) {
                for (int x = 0; x < size; x++)
                    assert_near(block[y * size + x], truth[x], 3);
            }
        }
    }
}

static void vector_far_outside_repeats_the_corner(void **state G_GNUC_UNUSED)
{
    g_autoptr(darn_picture) reference = waves((darn_motion_vector){0});
    uint8_t block[DARN_MACROBLOCK_SAMPLES];
    darn_motion_predict(block, reference, 0, 0, 0, (darn_motion_vector){-4001, 4002});
    for (int i = 0; i < DARN_MACROBLOCK_SAMPLES; i++)
        assert_int_equal(block[i], darn_plane_row(&reference->planes[0], SIDE - 1)[0]);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(search_finds_a_shift_to_within_a_quarter_sample),
        cmocka_unit_test(hint_leads_to_a_match_that_descent_cannot_reach),
        cmocka_unit_test(prediction_follows_fractional_motion_in_every_plane),
        cmocka_unit_test(vector_far_outside_repeats_the_corner),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

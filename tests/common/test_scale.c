#include <math.h>

#include "common/scale.h"
#include "tests/support/test.h"

static darn_picture *new_noise(int width, int height, guint32 seed)
{
    g_autoptr(GRand) random = g_rand_new_with_seed(seed);
    darn_picture *picture = darn_picture_new(width, height);
    for (const darn_plane *plane = picture->planes; plane < picture->planes + DARN_PLANES;
         plane++) {
        for (int y = 0; y < plane->height; y++) {
            for (int x = 0; x < plane->width; x++)
                darn_plane_row(plane, y)[x] = (uint8_t)g_rand_int(random);
        }
    }
    return picture;
}

/* The weights of all inputs for one output, as docs/wire-format.md gives them. */
static void weigh_inputs(int *weights, int output, int outputs, int inputs)
{
    int lobe = 2 * MAX(inputs, outputs);
    int total = 0;
    for (int input = 0; input < inputs; input++)
        weights[input] = 0;
    for (int input = -1000; input < 1000; input++) {
        int distance = abs((2 * input + 1) * outputs - (2 * output + 1) * inputs);
        int phase = (64 * distance + lobe / 2) / lobe;
        double x = G_PI * phase / 64;
        int weight = phase == 0    ? 16384
                     : phase < 192 ? (int)lround(16384 * 3 * sin(x) * sin(x / 3) / (x * x))
                                   : 0;
        weights[CLAMP(input, 0, inputs - 1)] += weight;
        total += weight;
    }
    int64_t sum = 0;
    for (int input = 0, given = 0; input < inputs; input++) {
        sum += weights[input];
        weights[input] = (int)((sum * 16384 + total / 2) / total) - given;
        given += weights[input];
    }
}

static int product(int sample, int weight)
{
    return (int)floor((sample * weight + 16384) / 32768.0);
}

static int documented_sample(const darn_plane *from, const int *down, const int *across)
{
    int sum = 0;
    for (int x = 0; x < from->width; x++) {
        int column = 0;
        for (int y = 0; y < from->height && across[x] != 0; y++)
            column += product(128 * (darn_plane_row(from, y)[x] - 128), down[y]);
        sum += product(column, across[x]);
    }
    return CLAMP((int)floor((sum + 16) / 32.0) + 128, 0, 255);
}

static void every_form_gives_the_documented_samples(void **state G_GNUC_UNUSED)
{
    static const darn_size sizes[] = {{8, 8}, {16, 48}, {33, 35}, {48, 16}, {67, 1}, {96, 80}};
    for (size_t pair = 0; pair < G_N_ELEMENTS(sizes) * G_N_ELEMENTS(sizes); pair++) {
        darn_size in = sizes[pair / G_N_ELEMENTS(sizes)];
        darn_size out = sizes[pair % G_N_ELEMENTS(sizes)];
        g_autoptr(darn_picture) from = new_noise(in.width, in.height, (guint32)pair);
        g_autoptr(darn_picture) best = darn_picture_new_grey(out.width, out.height);
        g_autoptr(darn_picture) portable = darn_picture_new_grey(out.width, out.height);
        darn_scale_plane(DARN_CPU_BEST, best->planes, from->planes);
        darn_scale_plane(DARN_CPU_PORTABLE, portable->planes, from->planes);
        assert_true(darn_picture_equal(best, portable));

        int down[96];
        int across[96][96];
        for (int x = 0; x < out.width; x++)
            weigh_inputs(across[x], x, out.width, in.width);
        for (int y = 0; y < out.height; y++) {
            weigh_inputs(down, y, out.height, in.height);
            for (int x = 0; x < out.width; x++)
                assert_int_equal(darn_plane_row(best->planes, y)[x],
                                 documented_sample(from->planes, down, across[x]));
        }
    }
}

/* Both ends must round the kernel alike, whatever their sin(). */
static void no_value_of_the_kernel_is_near_a_tie(void **state G_GNUC_UNUSED)
{
    for (int phase = 1; phase < 192; phase++) {
        double x = G_PI * phase / 64;
        double value = 16384 * 3 * sin(x) * sin(x / 3) / (x * x);
        assert_true(fabs(value - floor(value) - 0.5) > 1e-4);
    }
}

static void a_side_with_the_sources_macroblocks_is_padded(void **state G_GNUC_UNUSED)
{
    darn_size visible = {40, 21};
    g_autoptr(darn_picture) small = new_noise(16, 16, 1);
    g_autoptr(darn_picture) padded = darn_scaled_gob(small, darn_size_padded(visible), visible);
    g_autoptr(darn_picture) exact = darn_picture_new(visible.width, visible.height);
    for (int p = 0; p < DARN_PLANES; p++)
        darn_scale_plane(DARN_CPU_BEST, &exact->planes[p], &small->planes[p]);
    g_autoptr(darn_picture) expected = darn_picture_new(48, 32);
    darn_picture_cut_band(expected, exact, 0);
    assert_true(darn_picture_equal(padded, expected));

    g_autoptr(darn_picture) same = darn_scaled_gob(small, darn_picture_size(small), visible);
    assert_ptr_equal(same, small);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_form_gives_the_documented_samples),
        cmocka_unit_test(no_value_of_the_kernel_is_near_a_tie),
        cmocka_unit_test(a_side_with_the_sources_macroblocks_is_padded),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

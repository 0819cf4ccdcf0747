/* Recordings keep real time: by the sender's count of ticks, and by the receiver's placing. */
#include "tests/support/test.h"
#include "tools/live/frame_clock.h"
#include "tools/live/output_clock.h"

static darn_video_format at_fps(int fps)
{
    return darn_video_format_make(64, 48, (darn_ratio){fps, 1});
}

/* How many ticks are missed in a minute at 30 frames/s, by a camera that really gives `real_fps`.
 */
static int64_t count_missed(double real_fps, darn_duration jitter)
{
    g_autoptr(GRand) random = g_rand_new_with_seed(1);
    darn_video_format format = at_fps(30);
    darn_frame_clock clock = {0};
    int64_t missed = 0;
    for (int picture = 0; picture <= 60 * real_fps; picture++)
        missed += darn_frame_clock_count(&clock, &format,
                                         (darn_instant)(picture / real_fps * DARN_SECOND) +
                                             g_rand_int_range(random, 0, (int)jitter + 1));
    return missed;
}

static void a_slow_camera_misses_ticks_and_an_unsteady_one_does_not(void **state G_GNUC_UNUSED)
{
    assert_int_equal(count_missed(30, 20 * DARN_MILLISECOND), 0);
    assert_int_equal(count_missed(31, 0), 0);
    assert_int_equal(count_missed(15, 0), 900);
    assert_in_range(count_missed(24, 5 * DARN_MILLISECOND), 359, 360);
}

typedef struct {
    int64_t stream;
    bool is_successor;
    int fps;
    darn_instant start;
    darn_duration spacing; /* at which its frames are really captured and played */
    int frames;
} stream_plan;

/* Returns the length of the output so far, in frames. */
static int64_t play(darn_output_clock *clock, stream_plan plan)
{
    for (int number = 0; number < plan.frames; number++) {
        darn_instant time = plan.start + number * plan.spacing;
        darn_played_frame frame = {{.frame = number, .fresh = true, .captured = time},
                                   at_fps(plan.fps),
                                   time,
                                   plan.stream,
                                   plan.is_successor};
        darn_output_clock_place(clock, &frame);
    }
    return clock->places;
}

static void without_sound_each_frame_takes_one_place(void **state G_GNUC_UNUSED)
{
    darn_output_clock clock = darn_output_clock_make(false);
    assert_int_equal(play(&clock, (stream_plan){1, false, 25, 0, DARN_SECOND / 10, 50}), 50);
    assert_int_equal(
        play(&clock, (stream_plan){2, false, 10, 9 * DARN_SECOND, DARN_SECOND / 10, 20}), 70);
}

static void a_successor_at_another_rate_keeps_real_time(void **state G_GNUC_UNUSED)
{
    darn_output_clock clock = darn_output_clock_make(false);
    play(&clock, (stream_plan){1, false, 25, 0, DARN_SECOND / 25, 50});
    assert_int_equal(
        play(&clock, (stream_plan){2, true, 10, 3 * DARN_SECOND, DARN_SECOND / 10, 21}),
        5 * 25 + 1);
    assert_int_equal(
        play(&clock, (stream_plan){3, true, 50, 6 * DARN_SECOND, DARN_SECOND / 50, 101}),
        8 * 25 + 1);
}

/* A sender of release 1 numbers only the pictures that it has. */
static void beside_sound_a_sender_that_runs_slow_keeps_real_time(void **state G_GNUC_UNUSED)
{
    darn_output_clock clock = darn_output_clock_make(true);
    assert_in_range(play(&clock, (stream_plan){1, false, 25, 0, DARN_SECOND / 10, 101}), 249, 251);
}

static void a_false_clock_cannot_fill_the_disk(void **state G_GNUC_UNUSED)
{
    darn_output_clock clock = darn_output_clock_make(true);
    for (int number = 0; number < 250; number++) {
        darn_played_frame frame = {
            {.frame = number, .fresh = true, .captured = number * 50 * DARN_SECOND},
            at_fps(25),
            number * DARN_SECOND / 25,
            .stream = 1};
        darn_output_clock_place(&clock, &frame);
    }
    assert_in_range(clock.places, 250, 250 + 2 * 25 * DARN_MAX_LATENCY / DARN_SECOND);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_slow_camera_misses_ticks_and_an_unsteady_one_does_not),
        cmocka_unit_test(without_sound_each_frame_takes_one_place),
        cmocka_unit_test(a_successor_at_another_rate_keeps_real_time),
        cmocka_unit_test(beside_sound_a_sender_that_runs_slow_keeps_real_time),
        cmocka_unit_test(a_false_clock_cannot_fill_the_disk),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

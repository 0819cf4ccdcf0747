/* A reader and an encoder take turns at the queue, on a virtual clock. */
#include "tests/support/test.h"
#include "tools/live/picture_queue.h"

#define INTERVAL (40 * DARN_MILLISECOND)
#define STEP DARN_MILLISECOND

typedef struct {
    darn_source_kind kind;
    bool keeps_time;
    int side;                                   /* of its pictures; 0 for small */
    darn_instant (*written_at)(int64_t number); /* NULL if all are there from the start */
    darn_instant heard_at;
    darn_duration coding_time;

    int64_t taken;
    int64_t dropped;
    darn_instant first_at;
    darn_duration last_delay; /* behind its time by the frame rate */
    darn_duration largest_gap;
} trial;

static void run(trial *test, darn_duration length)
{
    int side = test->side > 0 ? test->side : 16;
    darn_video_format format = darn_video_format_make(side, side, (darn_ratio){25, 1});
    darn_picture_queue queue = darn_picture_queue_make(test->keeps_time);
    queue.kind = test->kind;
    int64_t read = 0;
    darn_instant taken_at = DARN_LONG_AGO;
    for (darn_instant now = 0; now < length; now += STEP) {
        if (now == test->heard_at)
            darn_picture_queue_set_heard(&queue, true);
        for (; !darn_picture_queue_is_full(&queue) &&
               (!test->written_at || test->written_at(read) <= now);
             read++)
            darn_picture_queue_add(&queue, test->kind,
                                   (darn_taken_picture){.format = format, .captured_at = now}, now);
        if (now < darn_picture_queue_next_time(&queue) || now < taken_at + test->coding_time)
            continue;
        test->dropped += darn_picture_queue_take(&queue, now).dropped;
        test->last_delay = now - (test->taken + test->dropped) * INTERVAL;
        if (test->taken++ == 0)
            test->first_at = now;
        else
            test->largest_gap = MAX(test->largest_gap, now - taken_at);
        taken_at = now;
    }
    darn_picture_queue_clear(&queue);
}

static void a_file_waits_for_its_receiver_and_a_pipe_only_so_long(void **state G_GNUC_UNUSED)
{
    trial file = {DARN_SOURCE_FILE, .heard_at = 5 * DARN_SECOND};
    run(&file, 6 * DARN_SECOND);
    assert_int_equal(file.first_at, file.heard_at);
    assert_int_equal(file.taken, 25);

    trial pipe = {DARN_SOURCE_PIPE, .heard_at = 5 * DARN_SECOND};
    run(&pipe, 6 * DARN_SECOND);
    assert_int_equal(pipe.first_at, 2 * DARN_SECOND);
    assert_int_equal(pipe.last_delay, 0);
}

static void a_slow_encoder_slows_a_file_unless_it_keeps_time(void **state G_GNUC_UNUSED)
{
    trial patient = {DARN_SOURCE_PIPE, .coding_time = 100 * DARN_MILLISECOND};
    run(&patient, 10 * DARN_SECOND);
    assert_int_equal(patient.dropped, 0);
    assert_true(patient.last_delay > 5 * DARN_SECOND);

    trial punctual = {DARN_SOURCE_FILE, true, .coding_time = 100 * DARN_MILLISECOND};
    run(&punctual, 10 * DARN_SECOND);
    assert_int_equal(punctual.taken, 100);
    assert_true(punctual.last_delay < INTERVAL);
}

/* Picture 0 was taken five seconds before the reader began. */
static darn_instant after_a_backlog(int64_t number)
{
    return number * INTERVAL - 5 * DARN_SECOND;
}

static void a_stream_sheds_a_backlog_even_if_it_is_too_long_to_hold(void **state G_GNUC_UNUSED)
{
    for (int side = 16; side <= 2048; side *= 128) {
        trial stream = {DARN_SOURCE_STREAM, .side = side, .written_at = after_a_backlog};
        run(&stream, 2500 * DARN_MILLISECOND);
        assert_int_equal(stream.last_delay, -5 * DARN_SECOND);
    }
}

static darn_instant with_a_stall(int64_t number)
{
    darn_instant time = number * INTERVAL;
    return time >= 2 * DARN_SECOND ? MAX(time, 6 * DARN_SECOND) : time;
}

static void a_stall_leaves_no_lasting_delay(void **state G_GNUC_UNUSED)
{
    trial stream = {DARN_SOURCE_STREAM, .written_at = with_a_stall};
    run(&stream, 8500 * DARN_MILLISECOND);
    assert_int_equal(stream.last_delay, 0);
}

static darn_instant in_bursts_of_ten(int64_t number)
{
    return (number / 10 + 1) * 10 * INTERVAL;
}

static void bursts_are_evened_out_and_lose_nothing(void **state G_GNUC_UNUSED)
{
    trial stream = {DARN_SOURCE_STREAM, .written_at = in_bursts_of_ten};
    run(&stream, 20 * DARN_SECOND);
    assert_int_equal(stream.dropped, 0);
    assert_int_equal(stream.largest_gap, INTERVAL);
    assert_int_equal(stream.last_delay, 10 * INTERVAL);
}

static darn_instant one_percent_fast(int64_t number)
{
    return number * INTERVAL * 99 / 100;
}

static void a_stream_with_a_fast_clock_builds_up_no_delay(void **state G_GNUC_UNUSED)
{
    trial stream = {DARN_SOURCE_STREAM, .written_at = one_percent_fast};
    run(&stream, 100 * DARN_SECOND);
    assert_true(stream.last_delay < -DARN_SECOND + INTERVAL);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_file_waits_for_its_receiver_and_a_pipe_only_so_long),
        cmocka_unit_test(a_slow_encoder_slows_a_file_unless_it_keeps_time),
        cmocka_unit_test(a_stream_sheds_a_backlog_even_if_it_is_too_long_to_hold),
        cmocka_unit_test(a_stall_leaves_no_lasting_delay),
        cmocka_unit_test(bursts_are_evened_out_and_lose_nothing),
        cmocka_unit_test(a_stream_with_a_fast_clock_builds_up_no_delay),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

#include <darn/darn.h>
#include <string.h>

#include "protocol/key.h"
#include "tests/support/loopback.h"
#include "tests/support/scratch_file.h"
#include "tests/support/test.h"

#define PATIENCE_MS 20000
#define FPS 100
#define STRIDE 80

typedef struct {
    darn_incoming *incoming;
    darn_outgoing *outgoing;
} pair;

static test_scratch_file *new_key_file(void)
{
    darn_key key;
    assert_true(darn_key_generate(&key, NULL));
    g_autofree char *text = darn_key_to_text(&key);
    return test_scratch_file_new(text, -1);
}

static darn_settings *new_settings(const char *key_file)
{
    darn_settings *settings = darn_settings_new();
    assert_int_equal(darn_settings_set(settings, "latency", "300ms"), DARN_OK);
    assert_int_equal(key_file ? darn_settings_set(settings, "key-file", key_file)
                              : darn_settings_set(settings, "plain", "true"),
                     DARN_OK);
    return settings;
}

static darn_outgoing *open_outgoing(const char *address, const char *key_file)
{
    darn_settings *settings = new_settings(key_file);
    darn_outgoing *outgoing;
    assert_int_equal(darn_outgoing_open(&outgoing, address, settings), DARN_OK);
    darn_settings_free(settings);
    return outgoing;
}

static darn_incoming *open_incoming(const char *address, const char *key_file)
{
    darn_settings *settings = new_settings(key_file);
    darn_incoming *incoming;
    assert_int_equal(darn_incoming_open(&incoming, address, settings), DARN_OK);
    darn_settings_free(settings);
    return incoming;
}

static pair open_pair(const char *sender_key, const char *receiver_key)
{
    g_autofree char *address = test_loopback_address();
    return (pair){open_incoming(address, receiver_key), open_outgoing(address, sender_key)};
}

static void close_pair(pair ends)
{
    darn_outgoing_close(ends.outgoing);
    darn_incoming_close(ends.incoming);
}

/* A flat picture of an odd size, in padded rows. It lasts until the next. */
static darn_frame flat_frame(int level)
{
    static uint8_t samples[STRIDE * STRIDE];
    memset(samples, level, sizeof samples);
    darn_frame frame = DARN_FRAME_INIT;
    frame.width = 65;
    frame.height = 47;
    frame.rate_numerator = FPS;
    frame.matrix = 1;
    for (int i = 0; i < 3; i++) {
        frame.planes[i] = samples;
        frame.strides[i] = STRIDE;
    }
    return frame;
}

static void send_frame(darn_outgoing *outgoing, darn_frame frame)
{
    assert_int_equal(darn_outgoing_send(outgoing, &frame, PATIENCE_MS), DARN_OK);
    g_usleep(G_USEC_PER_SEC / FPS);
}

static darn_frame receive_frame(darn_incoming *incoming)
{
    darn_frame frame = DARN_FRAME_INIT;
    assert_int_equal(darn_incoming_receive(incoming, &frame, PATIENCE_MS), DARN_OK);
    return frame;
}

static void assert_fails(darn_result result, darn_result expected, const char *words)
{
    assert_int_equal(result, expected);
    if (!strstr(darn_last_error(), words))
        fail_msg("\"%s\" does not say: %s", darn_last_error(), words);
}

static void two_streams_in_one_process_stay_apart(void **state G_GNUC_UNUSED)
{
    g_autoptr(test_scratch_file) key = new_key_file();
    pair pairs[] = {open_pair(key, key), open_pair(NULL, NULL)};
    for (int n = 0; n < 20; n++)
        send_frame(pairs[n % 2].outgoing, flat_frame(n % 2 ? 200 - n : 50 + n));
    for (int i = 0; i < 2; i++) {
        assert_int_equal(darn_outgoing_finish(pairs[i].outgoing, PATIENCE_MS), DARN_OK);
        darn_frame frame;
        for (int n = i; n < 20; n += 2) {
            frame = receive_frame(pairs[i].incoming);
            assert_int_equal(frame.number, n / 2);
            assert_int_equal(frame.width, 65);
            assert_int_equal(frame.matrix, 1);
            assert_false(frame.damaged);
            assert_near(frame.planes[0][46 * frame.strides[0] + 64], i ? 200 - n : 50 + n, 4);
        }
        assert_int_equal(darn_incoming_receive(pairs[i].incoming, &frame, PATIENCE_MS), DARN_END);
        frame = flat_frame(0);
        assert_fails(darn_outgoing_send(pairs[i].outgoing, &frame, 0), DARN_INVALID, "finished");
        close_pair(pairs[i]);
    }
}

static void a_late_receiver_is_waited_for(void **state G_GNUC_UNUSED)
{
    g_autofree char *address = test_loopback_address();
    pair ends = {.outgoing = open_outgoing(address, NULL)};
    darn_frame frame = flat_frame(90);
    assert_int_equal(darn_outgoing_send(ends.outgoing, &frame, 30), DARN_AGAIN);
    ends.incoming = open_incoming(address, NULL);
    assert_int_equal(darn_incoming_receive(ends.incoming, &frame, 0), DARN_AGAIN);
    send_frame(ends.outgoing, flat_frame(150));
    assert_near(receive_frame(ends.incoming).planes[0][0], 150, 4);
    close_pair(ends);
}

static void a_slow_caller_loses_the_oldest_frames(void **state G_GNUC_UNUSED)
{
    pair ends = open_pair(NULL, NULL);
    for (int n = 0; n < 65; n++)
        send_frame(ends.outgoing, flat_frame(100));
    assert_int_equal(darn_outgoing_finish(ends.outgoing, PATIENCE_MS), DARN_OK);
    assert_int_equal(receive_frame(ends.incoming).number, 5);
    close_pair(ends);
}

static void a_change_of_size_starts_a_new_stream(void **state G_GNUC_UNUSED)
{
    g_autoptr(test_scratch_file) key = new_key_file();
    pair ends = open_pair(key, key);
    darn_frame frame = flat_frame(100);
    send_frame(ends.outgoing, frame);
    assert_int_equal(receive_frame(ends.incoming).width, 65);
    frame.width = 32;
    send_frame(ends.outgoing, frame);
    assert_int_equal(receive_frame(ends.incoming).width, 32);
    close_pair(ends);
}

static void live_pictures_that_come_slowly_keep_real_time(void **state G_GNUC_UNUSED)
{
    pair ends = open_pair(NULL, NULL);
    darn_frame frame = flat_frame(100);
    for (int tries = 0; darn_outgoing_send_live(ends.outgoing, &frame) == DARN_AGAIN; tries++) {
        assert_true(tries < PATIENCE_MS);
        g_usleep(1000);
    }
    g_usleep(30 * G_USEC_PER_SEC / FPS);
    frame = flat_frame(200);
    assert_int_equal(darn_outgoing_send_live(ends.outgoing, &frame), DARN_OK);
    do
        frame = receive_frame(ends.incoming);
    while (frame.planes[0][0] < 150);
    assert_true(frame.number >= 30);
    close_pair(ends);
}

static void both_ends_hear_of_a_wrong_key(void **state G_GNUC_UNUSED)
{
    g_autoptr(test_scratch_file) key = new_key_file();
    g_autoptr(test_scratch_file) other_key = new_key_file();
    pair ends = open_pair(key, other_key);
    darn_frame frame = flat_frame(100);
    assert_fails(darn_outgoing_send(ends.outgoing, &frame, PATIENCE_MS), DARN_WRONG_KEY, "key");
    assert_int_equal(darn_incoming_receive(ends.incoming, &frame, PATIENCE_MS), DARN_WRONG_KEY);
    close_pair(ends);
}

static void bad_settings_are_explained(void **state G_GNUC_UNUSED)
{
    g_autofree char *address = test_loopback_address();
    darn_settings *settings = darn_settings_new();
    darn_incoming *incoming;
    darn_outgoing *outgoing;
    assert_fails(darn_settings_set(settings, "bitrat", "1M"), DARN_INVALID, "mean --bitrate");
    assert_fails(darn_settings_set(settings, "bitrate", "fast"), DARN_INVALID, "500k");
    assert_fails(darn_settings_set(settings, "bitrate", NULL), DARN_INVALID, "NULL");
    assert_fails(darn_incoming_open(&incoming, address, settings), DARN_INVALID, "key-file");
    assert_null(incoming);
    assert_int_equal(darn_settings_set(settings, "key-file", "absent.key"), DARN_OK);
    assert_fails(darn_outgoing_open(&outgoing, address, settings), DARN_FAILED, "absent.key");
    assert_int_equal(darn_settings_set(settings, "preset", "brisk"), DARN_OK);
    assert_fails(darn_outgoing_open(&outgoing, address, settings), DARN_INVALID, "brisk");
    assert_null(outgoing);
    darn_settings_free(settings);
}

static void bad_frames_are_explained(void **state G_GNUC_UNUSED)
{
    pair ends = open_pair(NULL, NULL);
    darn_frame frame = {0};
    assert_fails(darn_outgoing_send(ends.outgoing, &frame, 0), DARN_INVALID, "DARN_FRAME_INIT");
    assert_fails(darn_incoming_receive(ends.incoming, NULL, 0), DARN_INVALID, "DARN_FRAME_INIT");
    frame = flat_frame(0);
    frame.strides[2] = 32;
    assert_fails(darn_outgoing_send(ends.outgoing, &frame, 0), DARN_INVALID, "at least 33");
    frame.width = INT32_MAX;
    assert_fails(darn_outgoing_send(ends.outgoing, &frame, 0), DARN_INVALID, "scale it down");
    close_pair(ends);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(two_streams_in_one_process_stay_apart),
        cmocka_unit_test(a_late_receiver_is_waited_for),
        cmocka_unit_test(a_slow_caller_loses_the_oldest_frames),
        cmocka_unit_test(a_change_of_size_starts_a_new_stream),
        cmocka_unit_test(live_pictures_that_come_slowly_keep_real_time),
        cmocka_unit_test(both_ends_hear_of_a_wrong_key),
        cmocka_unit_test(bad_settings_are_explained),
        cmocka_unit_test(bad_frames_are_explained),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

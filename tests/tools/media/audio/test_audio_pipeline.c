/* GStreamer's own elements stand in for the devices. */
#include <gst/app/app.h>

#include "tests/support/errors.h"
#include "tests/support/test.h"
#include "tools/media/audio/audio_caps.h"
#include "tools/media/audio/audio_pipeline.h"

#define FRAME DARN_AUDIO_FRAME_DURATION
#define PATIENCE (20 * DARN_SECOND)

static darn_audio_pipeline *simulate(darn_device_kind kind, const char *description,
                                     GstElement **element)
{
    *element = gst_parse_launch(description, NULL);
    darn_audio_pipeline *device = darn_audio_pipeline_start(kind, *element, NULL);
    assert_non_null(device);
    return device;
}

static darn_instant await_frame(darn_audio_pipeline *microphone, darn_audio_frame *frame)
{
    darn_instant captured;
    darn_instant give_up = g_get_monotonic_time() + PATIENCE;
    while (!darn_audio_pipeline_capture(microphone, frame, &captured)) {
        assert_true(g_get_monotonic_time() < give_up);
        g_usleep(200);
    }
    return captured;
}

static void await_sound(GstElement *cone, darn_instant due)
{
    for (GstClockTime stamp = 0; stamp < (GstClockTime)due * GST_USECOND;) {
        g_autoptr(GstSample) heard =
            gst_app_sink_try_pull_sample(GST_APP_SINK(cone), PATIENCE * GST_USECOND);
        assert_non_null(heard);
        stamp = GST_BUFFER_PTS(gst_sample_get_buffer(heard));
    }
}

static void a_microphone_gives_frames_until_it_is_unplugged(void **state G_GNUC_UNUSED)
{
    GstElement *element;
    g_autoptr(darn_audio_pipeline) microphone =
        simulate(DARN_DEVICE_MICROPHONE, "audiotestsrc is-live=true", &element);
    darn_audio_frame frame;
    await_frame(microphone, &frame);
    assert_false(
        darn_audio_pipeline_is_silent(microphone, g_get_monotonic_time() + 5 * DARN_SECOND));
    assert_memory_not_equal(&frame, &(darn_audio_frame){0}, sizeof frame);
    assert_true(darn_audio_pipeline_check(microphone, g_get_monotonic_time(), NULL));

    GError *error = NULL;
    g_autoptr(GError) cause =
        g_error_new_literal(GST_RESOURCE_ERROR, GST_RESOURCE_ERROR_READ, "The device is gone.");
    gst_element_post_message(element, gst_message_new_error(GST_OBJECT(element), cause, NULL));
    assert_false(darn_audio_pipeline_check(microphone, g_get_monotonic_time(), &error));
    assert_error_says(&error, DARN_ERROR_FAILED, "unplugged (The device is gone); check");
}

static void a_microphone_that_gives_zeros_or_nothing_is_found_out(void **state G_GNUC_UNUSED)
{
    GstElement *element;
    g_autoptr(darn_audio_pipeline) muted =
        simulate(DARN_DEVICE_MICROPHONE, "audiotestsrc is-live=true wave=silence", &element);
    g_autoptr(darn_audio_pipeline) stuck =
        simulate(DARN_DEVICE_MICROPHONE, "appsrc is-live=true", &element);
    darn_audio_frame frame;
    await_frame(muted, &frame);
    darn_instant later = g_get_monotonic_time() + 5 * DARN_SECOND;
    assert_true(darn_audio_pipeline_is_silent(muted, later));
    GError *error = NULL;
    assert_false(darn_audio_pipeline_check(stuck, later, &error));
    assert_error_says(&error, DARN_ERROR_FAILED, "it gives no sound");
}

/* As pipewiresrc 0.3.65 does. */
static void sound_with_one_false_timestamp_is_timed_by_its_arrival(void **state G_GNUC_UNUSED)
{
    GstElement *room;
    g_autoptr(darn_audio_pipeline) microphone = simulate(
        DARN_DEVICE_MICROPHONE, "appsrc format=time is-live=true caps=" DARN_AUDIO_CAPS, &room);
    darn_audio_frame frame = {0};
    for (int number = 0; number < 3; number++) {
        darn_instant given_at = g_get_monotonic_time();
        GstBuffer *buffer = darn_audio_buffer_of(&frame, 0);
        if (number > 0)
            GST_BUFFER_PTS(buffer) = GST_CLOCK_TIME_NONE;
        gst_app_src_push_buffer(GST_APP_SRC(room), buffer);
        darn_instant captured_at = await_frame(microphone, &frame);
        assert_in_range(captured_at, given_at - 7 * FRAME, g_get_monotonic_time());
    }
}

static void the_pace_follows_the_speaker(void **state G_GNUC_UNUSED)
{
    GstElement *cone;
    g_autoptr(darn_audio_pipeline) speaker =
        simulate(DARN_DEVICE_SPEAKER, "appsink max-buffers=1", &cone);
    darn_audio_frame frame = {0};
    darn_audio_pipeline_play(speaker, &frame, DARN_SECOND);
    await_sound(cone, DARN_SECOND);
    darn_duration interval = darn_audio_pipeline_play(speaker, &frame, DARN_SECOND + FRAME);
    assert_true(interval < FRAME);
    for (int number = 2; number < 10; number++)
        interval = darn_audio_pipeline_play(speaker, &frame, DARN_SECOND + number * FRAME);
    assert_true(interval > FRAME);
}

static void a_device_that_does_not_open_gives_its_reason(void **state G_GNUC_UNUSED)
{
    GError *error = NULL;
    assert_null(darn_audio_pipeline_start(DARN_DEVICE_SPEAKER,
                                          gst_element_factory_make("filesink", NULL), &error));
    assert_error_says(&error, DARN_ERROR_FAILED, "No file name");
}

int main(void)
{
    gst_init(NULL, NULL);
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_microphone_gives_frames_until_it_is_unplugged),
        cmocka_unit_test(a_microphone_that_gives_zeros_or_nothing_is_found_out),
        cmocka_unit_test(sound_with_one_false_timestamp_is_timed_by_its_arrival),
        cmocka_unit_test(the_pace_follows_the_speaker),
        cmocka_unit_test(a_device_that_does_not_open_gives_its_reason),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

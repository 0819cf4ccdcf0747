#include "tests/support/test.h"
#include "tools/media/device/camera_mode.h"

/* A USB 2 webcam: large raw pictures come slowly, and MJPEG ones at the full rate. */
#define WEBCAM                                                                                     \
    "video/x-raw,format=YUY2,width=1280,height=720,framerate=10/1;"                                \
    "video/x-raw,format=YUY2,width=640,height=480,framerate={30/1,15/1};"                          \
    "video/x-raw,format=NV12,width=640,height=480,framerate={30/1,15/1};"                          \
    "video/x-raw,format=YUY2,width=320,height=240,framerate={30/1,15/1};"                          \
    "video/x-h264,width=1920,height=1080,framerate=30/1;"                                          \
    "image/jpeg,width=1280,height=720,framerate=30/1;"                                             \
    "image/jpeg,width=640,height=480,framerate=30/1"

static void expect_choice(int width, int height, int fps, const char *expected)
{
    g_autoptr(GstCaps) offered = gst_caps_from_string(WEBCAM);
    g_autoptr(GstCaps) wanted = gst_caps_from_string(expected);
    g_autoptr(GstCaps) chosen =
        darn_camera_mode_choose(offered, &(darn_camera_mode){width, height, {fps, 1}, false});
    assert_true(gst_caps_is_equal(chosen, wanted));
}

static void mjpeg_is_chosen_only_when_raw_is_too_slow(void **state G_GNUC_UNUSED)
{
    expect_choice(640, 480, 30, "video/x-raw,width=640,height=480,framerate=30/1");
    expect_choice(1280, 720, 10, "video/x-raw,width=1280,height=720,framerate=10/1");
    expect_choice(1280, 720, 30, "image/jpeg,width=1280,height=720,framerate=30/1");
}

static void scaling_down_is_better_than_scaling_up(void **state G_GNUC_UNUSED)
{
    expect_choice(440, 330, 15, "video/x-raw,width=640,height=480,framerate=15/1");
    expect_choice(1920, 1080, 30, "image/jpeg,width=1280,height=720,framerate=30/1");
}

static void each_usable_mode_is_listed_once(void **state G_GNUC_UNUSED)
{
    darn_camera_mode wish = {640, 480, {30, 1}, false};
    g_autoptr(GstCaps) offered = gst_caps_from_string(WEBCAM);
    g_autoptr(GArray) modes = darn_camera_modes(offered, &wish);
    assert_int_equal(modes->len, 5);
    g_autoptr(GstCaps) sound = gst_caps_from_string("audio/x-raw");
    assert_null(darn_camera_mode_choose(sound, &wish));
}

int main(void)
{
    gst_init(NULL, NULL);
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(mjpeg_is_chosen_only_when_raw_is_too_slow),
        cmocka_unit_test(scaling_down_is_better_than_scaling_up),
        cmocka_unit_test(each_usable_mode_is_listed_once),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

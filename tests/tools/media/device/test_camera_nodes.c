/* Cameras as pw-dump describes them. The mocks of a real PipeWire tell no modes. */
#include "tests/support/test.h"
#include "tools/media/device/camera_mode.h"
#include "tools/media/device/pipewire.h"

/* With ' for ". */
static const char dump[] =
    "[{'info': {'props': {'media.class': 'Video/Source', 'node.name': 'xdpw-stream'}}},"
    " {'info': {'props': {'media.class': 'Video/Source', 'node.name': 'usb',"
    "                     'node.description': 'Web\\u001bcam', 'api.v4l2.path': '/dev/video0'},"
    "           'params': {'EnumFormat': ["
    "   {'mediaSubtype': 'raw', 'size': {'width': 1280, 'height': 720},"
    "    'framerate': {'num': 10, 'denom': 1}},"
    "   {'mediaSubtype': 'mjpg', 'size': {'width': 1280, 'height': 720},"
    "    'framerate': {'default': {'num': 15, 'denom': 1}, 'alt1': {'num': 30, 'denom': 1}}},"
    "   {'mediaSubtype': 'raw', 'size': {'width': 8, 'height': 8},"
    "    'framerate': {'num': 1, 'denom': 0}},"
    "   {'mediaSubtype': 'h264', 'size': 7}]}}},"
    " {'info': {'props': {'media.class': 'Audio/Source', 'node.name': 'mic'}}},"
    " {'info': null}, 7,"
    " {'metadata': [{'key': 'default.video.source', 'value': {'name': 'usb'}}]}]";

static void a_camera_has_its_modes_and_a_screen_cast_is_no_camera(void **state G_GNUC_UNUSED)
{
    g_autofree char *text = g_strdelimit(g_strdup(dump), "'", '"');
    g_autoptr(GPtrArray) devices = g_ptr_array_new_with_free_func((GDestroyNotify)darn_device_free);
    darn_pipewire_parse_devices(devices, DARN_DEVICE_CAMERA, "not JSON");
    darn_pipewire_parse_devices(devices, DARN_DEVICE_CAMERA, text);
    assert_int_equal(devices->len, 1);
    const darn_device *camera = devices->pdata[0];
    assert_string_equal(camera->name, "Web cam");
    assert_string_equal(camera->path, "/dev/video0");
    assert_true(camera->is_default);
    assert_int_equal(gst_caps_get_size(camera->caps), 3);

    g_autoptr(GstCaps) chosen =
        darn_camera_mode_choose(camera->caps, &(darn_camera_mode){1280, 720, {30, 1}, false});
    g_autoptr(GstCaps) wanted =
        gst_caps_from_string("image/jpeg,width=1280,height=720,framerate=30/1");
    assert_true(gst_caps_is_equal(chosen, wanted));
}

int main(void)
{
    gst_init(NULL, NULL);
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_camera_has_its_modes_and_a_screen_cast_is_no_camera),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

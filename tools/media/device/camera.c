#include "tools/media/device/camera.h"

#include <math.h>
#include <stdatomic.h>
#include <string.h>

#include "tools/loop/background_task.h"
#include "tools/media/device/capture.h"
#include "tools/media/device/devices.h"
#include "tools/media/device/pipewire.h"
#include "tools/media/libav.h"

#define CUSTOM_PREFIX "gst:"
#define USUAL_CAMERA_FPS 30
#define USUAL_SCREEN_FPS 15

#define DEFAULT_POLL_INTERVAL (2 * DARN_SECOND)

/* A screen is black if no more of it is lit than a pointer would light. */
#define BLACK_LUMA 20
#define POINTER_SAMPLES (32 * 32)
#define BLACK_PATIENCE (DARN_SECOND / 2)

/* Looks out for a new default camera. Counted by reference, since its task may outlive the
 * camera.
 */
typedef struct {
    GCancellable *stop;
    atomic_bool has_changed;
} default_watch;

struct darn_camera {
    char *name;
    darn_capture_request request;
    darn_capture *capture;
    default_watch *watch; /* NULL unless it is the default camera */
    darn_video_format format;
    struct SwsContext *scaler;
    darn_picture *first; /* until it is read */
    darn_instant first_at;
    darn_instant newest_at;
    bool is_black_screen; /* so far */
};

bool darn_camera_is_named(const char *name)
{
    return darn_device_is_named(DARN_DEVICE_CAMERA, name) ||
           darn_device_is_named(DARN_DEVICE_SCREEN, name) || g_str_has_prefix(name, CUSTOM_PREFIX);
}

static void clear_watch(void *watch)
{
    g_object_unref(((default_watch *)watch)->stop);
}

/* Only PipeWire has a default camera. */
static void watch_default(void *context)
{
    default_watch *watch = context;
    g_autofree char *known = darn_pipewire_find_default(DARN_DEVICE_CAMERA);
    while (known && darn_background_task_pause(watch->stop, DEFAULT_POLL_INTERVAL)) {
        g_autofree char *present = darn_pipewire_find_default(DARN_DEVICE_CAMERA);
        if (present && !g_str_equal(present, known)) {
            g_free(known);
            known = g_steal_pointer(&present);
            watch->has_changed = true;
        }
    }
    g_atomic_rc_box_release_full(watch, clear_watch);
}

static void start_watch(darn_camera *camera)
{
    camera->watch = g_atomic_rc_box_new0(default_watch);
    camera->watch->stop = g_cancellable_new();
    darn_background_task_run("default camera", watch_default,
                             g_atomic_rc_box_acquire(camera->watch));
}

static bool start_capture(darn_camera *camera, GError **error)
{
    g_clear_pointer(&camera->capture, darn_capture_stop);
    darn_capture_request request = camera->request;
    g_autoptr(darn_device) device = NULL;
    if (g_str_has_prefix(camera->name, CUSTOM_PREFIX)) {
        request.description = camera->name + strlen(CUSTOM_PREFIX);
    } else {
        bool is_screen = darn_device_is_named(DARN_DEVICE_SCREEN, camera->name);
        request.device = device = darn_devices_find(
            is_screen ? DARN_DEVICE_SCREEN : DARN_DEVICE_CAMERA, camera->name, error);
        if (!device)
            return false;
    }
    camera->capture = darn_capture_start(&request, error);
    return camera->capture != NULL;
}

static bool read_first(darn_camera *camera, GError **error)
{
    darn_source_result result = darn_capture_read(camera->capture, &camera->first, &camera->format,
                                                  &camera->first_at, error);
    if (result == DARN_SOURCE_END)
        return darn_fail(error, "it ended before its first picture");
    return result == DARN_SOURCE_PICTURE && darn_video_format_check(&camera->format, error);
}

darn_camera *darn_camera_open(const char *name, const darn_shape *wish, GCancellable *cancellable,
                              GError **error)
{
    bool is_screen = darn_device_is_named(DARN_DEVICE_SCREEN, name);
    int fps = (int)lround((double)wish->frame_rate.numerator / wish->frame_rate.denominator);
    if (fps == 0)
        fps = is_screen ? USUAL_SCREEN_FPS : USUAL_CAMERA_FPS;
    g_autoptr(darn_camera) camera = g_new0(darn_camera, 1);
    camera->name = g_strdup(name);
    camera->request = (darn_capture_request){
        .width = wish->width, .height = wish->height, .fps = fps, .cancellable = cancellable};
    camera->is_black_screen = is_screen;
    if (!start_capture(camera, error) || !read_first(camera, error))
        return NULL;
    if (g_str_equal(name, darn_device_kind_names[DARN_DEVICE_CAMERA]))
        start_watch(camera);
    return g_steal_pointer(&camera);
}

void darn_camera_close(darn_camera *camera)
{
    if (!camera)
        return;
    if (camera->watch) {
        g_cancellable_cancel(camera->watch->stop);
        g_atomic_rc_box_release_full(camera->watch, clear_watch);
    }
    darn_capture_stop(camera->capture);
    darn_picture_unref(camera->first);
    sws_freeContext(camera->scaler);
    g_free(camera->name);
    g_free(camera);
}

const darn_video_format *darn_camera_format(const darn_camera *camera)
{
    return &camera->format;
}

static bool is_black(const darn_picture *picture)
{
    int lit = 0;
    for (int y = 0; y < picture->height && lit <= POINTER_SAMPLES; y++) {
        const uint8_t *row = darn_plane_row(&picture->planes[0], y);
        for (int x = 0; x < picture->width; x++)
            lit += row[x] > BLACK_LUMA;
    }
    return lit <= MIN(POINTER_SAMPLES, picture->width * picture->height / 100);
}

darn_source_result darn_camera_read(darn_camera *camera, darn_picture **picture,
                                    darn_instant *captured_at, GError **error)
{
    if (camera->watch && atomic_exchange(&camera->watch->has_changed, false) &&
        !start_capture(camera, error))
        return DARN_SOURCE_ERROR;
    g_autoptr(darn_picture) taken = g_steal_pointer(&camera->first);
    darn_video_format format = camera->format;
    *captured_at = camera->first_at;
    darn_source_result result =
        taken ? DARN_SOURCE_PICTURE
              : darn_capture_read(camera->capture, &taken, &format, captured_at, error);
    if (result != DARN_SOURCE_PICTURE)
        return result;
    *picture = darn_libav_fit(taken, &format, &camera->format, &camera->scaler);
    camera->newest_at = *captured_at;
    camera->is_black_screen = camera->is_black_screen && is_black(*picture);
    return result;
}

bool darn_camera_is_black_screen(const darn_camera *camera)
{
    return camera->is_black_screen && camera->newest_at - camera->first_at >= BLACK_PATIENCE;
}

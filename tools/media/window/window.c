#include "tools/media/window/window.h"

#include <gst/app/gstappsrc.h>

#include "tools/media/libav.h"
#include "tools/media/window/video_caps.h"

#define PIPELINE DARN_VIDEO_ENTRANCE " ! videoconvert ! videoscale name=exit"

/* An X server resets when its last client leaves, and turns others away while it does. */
#define CONNECT_ATTEMPTS 4
#define CONNECT_PAUSE (100 * DARN_MILLISECOND)

/* Best last. autovideosink is no use here: without a display it takes over the console, or
 * quietly shows nothing. */
static const struct {
    const char *element;
    const char *display_variable;
} screens[] = {
    {"waylandsink", "WAYLAND_DISPLAY"},
    {"ximagesink", "DISPLAY"},
    {"xvimagesink", "DISPLAY"},
};

struct darn_window {
    GstElement *pipeline;
    GstElement *entrance;
    GstElement *screen;
    darn_video_format format;
    struct SwsContext *scaler;
    bool dismissed;
};

static bool is_set(const char *variable)
{
    const char *value = g_getenv(variable);
    return value && *value;
}

static void release_element(GstElement *element)
{
    if (!element)
        return;
    gst_element_set_state(element, GST_STATE_NULL);
    gst_object_unref(element);
}

/* Returns the best element that reaches its display, still connected, or NULL and the cause. */
static GstElement *try_screens(const char **cause)
{
    GstElement *best = NULL;
    bool installed = false;
    for (size_t i = 0; i < G_N_ELEMENTS(screens); i++) {
        if (!is_set(screens[i].display_variable))
            continue;
        GstElement *screen = gst_element_factory_make(screens[i].element, NULL);
        if (!screen)
            continue;
        installed = true;
        gst_object_ref_sink(screen);
        bool connected = gst_element_set_state(screen, GST_STATE_READY) != GST_STATE_CHANGE_FAILURE;
        release_element(connected ? best : screen);
        if (connected)
            best = screen;
    }
    *cause = installed ? "the display does not answer"
                       : "GStreamer has no plugin for this display (on Debian, gstreamer1.0-x)";
    return best;
}

bool darn_window_check_display(GError **error)
{
    return is_set("DISPLAY") || is_set("WAYLAND_DISPLAY") ||
           darn_fail(error, "there is no display (neither DISPLAY nor WAYLAND_DISPLAY is set); "
                            "write to a file instead");
}

static GstElement *connect_screen(GError **error)
{
    if (!darn_window_check_display(error) || !gst_init_check(NULL, NULL, error))
        return NULL;
    const char *cause;
    GstElement *screen = try_screens(&cause);
    for (int attempt = 1; !screen && attempt < CONNECT_ATTEMPTS; attempt++) {
        g_usleep(CONNECT_PAUSE);
        screen = try_screens(&cause);
    }
    if (!screen)
        darn_fail(error, "%s; write to a file instead", cause);
    return screen;
}

bool darn_window_check(GError **error)
{
    GstElement *screen = connect_screen(error);
    release_element(screen);
    return screen != NULL;
}

/* Empties the bus, which would otherwise grow. A closed window comes as an error of the screen. */
static bool read_messages(darn_window *window, GError **error)
{
    g_autoptr(GstMessage) message =
        gst_bus_pop_filtered(GST_ELEMENT_BUS(window->pipeline), GST_MESSAGE_ERROR);
    if (!message)
        return true;
    g_autoptr(GError) cause = NULL;
    gst_message_parse_error(message, &cause, NULL);
    window->dismissed = g_error_matches(cause, GST_RESOURCE_ERROR, GST_RESOURCE_ERROR_NOT_FOUND);
    return window->dismissed || darn_fail(error, "%s", cause->message);
}

static bool start_pipeline(darn_window *window, const darn_video_format *format, GError **error)
{
    g_autoptr(GError) cause = NULL;
    window->pipeline = gst_parse_launch_full(PIPELINE, NULL, GST_PARSE_FLAG_FATAL_ERRORS, &cause);
    if (!window->pipeline)
        return darn_fail(error, "%s; install GStreamer's base and X plugins", cause->message);
    g_autoptr(GstElement) last = gst_bin_get_by_name(GST_BIN(window->pipeline), "exit");
    g_object_set(window->screen, "sync", FALSE, NULL);
    gst_bin_add(GST_BIN(window->pipeline), window->screen);
    gst_element_link(last, window->screen);

    window->entrance = gst_bin_get_by_name(GST_BIN(window->pipeline), "entrance");
    g_autoptr(GstCaps) caps = darn_video_caps_of(format);
    gst_app_src_set_caps(GST_APP_SRC(window->entrance), caps);
    if (gst_element_set_state(window->pipeline, GST_STATE_PLAYING) != GST_STATE_CHANGE_FAILURE)
        return true;
    return read_messages(window, error) && darn_fail(error, "GStreamer could not start it");
}

darn_window *darn_window_open(const darn_video_format *format, GError **error)
{
    GstElement *screen = connect_screen(error);
    if (!screen)
        return NULL;
    darn_libav_silence();
    darn_window *window = g_new0(darn_window, 1);
    window->screen = screen;
    window->format = *format;
    if (start_pipeline(window, format, error))
        return window;
    darn_window_close(window);
    return NULL;
}

void darn_window_close(darn_window *window)
{
    release_element(window->pipeline);
    release_element(window->entrance);
    release_element(window->screen);
    sws_freeContext(window->scaler);
    g_free(window);
}

bool darn_window_show(darn_window *window, const darn_picture *picture, GError **error)
{
    if (!window->dismissed && !read_messages(window, error))
        return false;
    if (window->dismissed)
        return true;
    const darn_video_format *video = &window->format;
    g_autoptr(darn_picture) sized =
        picture->width == video->width && picture->height == video->height
            ? darn_picture_ref(picture)
            : darn_libav_scale(picture, video->width, video->height, &window->scaler);
    /* A failure further down comes back on the bus. */
    gst_app_src_push_buffer(GST_APP_SRC(window->entrance), darn_video_buffer_of(sized));
    return true;
}

bool darn_window_is_dismissed(const darn_window *window)
{
    return window->dismissed;
}

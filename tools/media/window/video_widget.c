#include "tools/media/window/video_widget.h"

#include <gst/app/gstappsrc.h>
#include <math.h>
#include <stdatomic.h>

#include "tools/media/window/video_caps.h"

#define PIPELINE                                                                                   \
    DARN_VIDEO_ENTRANCE " ! videoscale add-borders=false ! capsfilter name=size "                  \
                        "caps-change-mode=delayed ! videoconvert ! "                               \
                        "gtksink name=screen sync=false async=false enable-last-sample=false"

/* The pixel aspect comes from the network, and must not make a picture of any size it likes. */
#define MAX_SHAPE 8.0

struct darn_video_widget {
    GstElement *pipeline;
    GstElement *entrance;
    GstElement *size;
    GtkWidget *widget;
    atomic_int room_width; /* in the screen's own pixels */
    atomic_int room_height;

    /* Of the thread that shows. */
    darn_video_format format;
    int width;
    int height;
};

static void note_room(GtkWidget *widget, const GtkAllocation *room, void *context)
{
    darn_video_widget *video = context;
    video->room_width = room->width * gtk_widget_get_scale_factor(widget);
    video->room_height = room->height * gtk_widget_get_scale_factor(widget);
}

darn_video_widget *darn_video_widget_new(GError **error)
{
    if (!gst_init_check(NULL, NULL, error))
        return NULL;
    g_autoptr(GError) cause = NULL;
    GstElement *pipeline =
        gst_parse_launch_full(PIPELINE, NULL, GST_PARSE_FLAG_FATAL_ERRORS, &cause);
    if (!pipeline) {
        darn_fail(error, "GStreamer has %s; install it (on Debian, gstreamer1.0-gtk3)",
                  cause->message);
        return NULL;
    }
    darn_video_widget *video = g_new0(darn_video_widget, 1);
    video->pipeline = gst_object_ref_sink(pipeline);
    video->entrance = gst_bin_get_by_name(GST_BIN(pipeline), "entrance");
    video->size = gst_bin_get_by_name(GST_BIN(pipeline), "size");
    gst_bus_set_flushing(GST_ELEMENT_BUS(pipeline), TRUE);
    g_autoptr(GstElement) screen = gst_bin_get_by_name(GST_BIN(pipeline), "screen");
    g_object_get(screen, "widget", &video->widget, NULL);
    g_signal_connect(video->widget, "size-allocate", G_CALLBACK(note_room), video);
    return video;
}

void darn_video_widget_free(darn_video_widget *video)
{
    if (!video)
        return;
    gst_element_set_state(video->pipeline, GST_STATE_NULL);
    g_signal_handlers_disconnect_by_data(video->widget, video);
    g_object_unref(video->widget);
    gst_object_unref(video->size);
    gst_object_unref(video->entrance);
    gst_object_unref(video->pipeline);
    g_free(video);
}

GtkWidget *darn_video_widget_get(const darn_video_widget *video)
{
    return video->widget;
}

void darn_video_widget_start(darn_video_widget *video)
{
    gst_element_set_state(video->pipeline, GST_STATE_PLAYING);
}

/* Cairo enlarges cheaply but shrinks at great cost, so a picture that is too large is shrunk here,
 * before its colours are converted. */
static void fit_room(darn_video_widget *video)
{
    double shape = CLAMP(darn_video_format_shape(&video->format), 1 / MAX_SHAPE, MAX_SHAPE);
    double height = fmin(fmin(video->room_height, video->room_width / shape), video->format.height);
    int rows = MAX((int)lround(height), DARN_MACROBLOCK_SIZE);
    int columns = MAX((int)lround(rows * shape), DARN_MACROBLOCK_SIZE);
    if (columns == video->width && rows == video->height)
        return;
    video->width = columns;
    video->height = rows;
    g_autoptr(GstCaps) caps =
        gst_caps_new_simple("video/x-raw", "width", G_TYPE_INT, columns, "height", G_TYPE_INT, rows,
                            "pixel-aspect-ratio", GST_TYPE_FRACTION, 1, 1, NULL);
    g_object_set(video->size, "caps", caps, NULL);
}

void darn_video_widget_show(darn_video_widget *video, const darn_picture *picture,
                            const darn_video_format *format)
{
    if (!darn_video_format_equal(format, &video->format)) {
        video->format = *format;
        g_autoptr(GstCaps) caps = darn_video_caps_of(format);
        gst_app_src_set_caps(GST_APP_SRC(video->entrance), caps);
    }
    fit_room(video);
    gst_app_src_push_buffer(GST_APP_SRC(video->entrance), darn_video_buffer_of(picture));
}

#include "tools/media/device/capture.h"

#include <gst/app/gstappsink.h>
#include <gst/video/video.h>
#include <string.h>

#include "tools/media/device/camera_mode.h"
#include "tools/media/device/portal.h"
#include "tools/media/pipeline.h"

/* What follows the source. decodebin passes raw pictures through, and decodes MJPEG. */
#define TAIL                                                                                       \
    "capsfilter name=mode ! decodebin ! videoconvert name=converter ! videoscale ! "               \
    "video/x-raw,format=I420,pixel-aspect-ratio=1/1,%s ! "                                         \
    "appsink name=exit max-buffers=1 drop=true enable-last-sample=false"
/* Unless a size is asked for, larger pictures are scaled down to this. */
#define USUAL_SIZES "width=[16,1920],height=[16,1080]"
#define USUAL_WIDTH 640
#define USUAL_HEIGHT 480

/* How often a wait looks for a failure or an interruption. */
#define POLL_INTERVAL (50 * DARN_MILLISECOND)
/* A camera takes a second or two to wake. One that is silent for this long has hung. */
#define MAX_SILENCE (10 * DARN_SECOND)
/* No picture is this old when it arrives, so its timestamp is by some other clock. */
#define MAX_AGE (500 * GST_MSECOND)

struct darn_capture {
    GstElement *pipeline;
    GstElement *exit;
    darn_portal *portal; /* may be NULL */
    GCancellable *cancellable;
    int fps;
};

/* Holds pictures to a rate. `videorate` would, but it needs caps that tell the source's own. */
typedef struct {
    darn_duration interval;
    darn_instant due_at;
} throttle;

static GstPadProbeReturn throttle_picture(GstPad *pad G_GNUC_UNUSED, GstPadProbeInfo *info,
                                          void *context)
{
    throttle *limit = context;
    GstClockTime stamp = GST_BUFFER_PTS(gst_pad_probe_info_get_buffer(info));
    darn_instant time = GST_CLOCK_TIME_IS_VALID(stamp) ? (darn_instant)(stamp / GST_USECOND)
                                                       : g_get_monotonic_time();
    darn_duration early = limit->due_at - time;
    if (early > limit->interval * 3 / 4 && early <= 2 * limit->interval)
        return GST_PAD_PROBE_DROP;
    limit->due_at = (early < 0 || early > limit->interval ? time : limit->due_at) + limit->interval;
    return GST_PAD_PROBE_OK;
}

static void add_throttle(darn_capture *capture)
{
    g_autoptr(GstElement) converter = gst_bin_get_by_name(GST_BIN(capture->pipeline), "converter");
    g_autoptr(GstPad) pad = gst_element_get_static_pad(converter, "sink");
    throttle limit = {DARN_SECOND / capture->fps, DARN_LONG_AGO};
    gst_pad_add_probe(pad, GST_PAD_PROBE_TYPE_BUFFER, throttle_picture,
                      g_memdup2(&limit, sizeof limit), g_free);
}

/* decodebin asks for new caps once it has its first picture. The mode is chosen by then, and
 * pipewiresrc would leave its node and link to it again, which not every node survives. */
static GstPadProbeReturn keep_mode(GstPad *pad G_GNUC_UNUSED, GstPadProbeInfo *info,
                                   void *context G_GNUC_UNUSED)
{
    return GST_EVENT_TYPE(gst_pad_probe_info_get_event(info)) == GST_EVENT_RECONFIGURE
               ? GST_PAD_PROBE_DROP
               : GST_PAD_PROBE_OK;
}

static bool connect_portal(darn_capture *capture, GstElement *source, GError **error)
{
    capture->portal = darn_portal_open(capture->cancellable, error);
    if (!capture->portal)
        return false;
    g_autofree char *node = g_strdup_printf("%u", darn_portal_node(capture->portal));
    /* A desktop sends a picture only when the screen changes, so the last is repeated. */
    g_object_set(source, "fd", darn_portal_descriptor(capture->portal), "path", node,
                 "keepalive-time", 1000 / capture->fps, NULL);
    return true;
}

static bool add_device(darn_capture *capture, const darn_device *device, GError **error)
{
    GstElement *source = darn_device_make_element(device, error);
    if (!source)
        return false;
    gst_bin_add(GST_BIN(capture->pipeline), source);
    if (device->system == DARN_SYSTEM_PORTAL && !connect_portal(capture, source, error))
        return false;
    g_autoptr(GstElement) entrance = gst_bin_get_by_name(GST_BIN(capture->pipeline), "entrance");
    g_autoptr(GstPad) pad = gst_element_get_static_pad(entrance, "sink");
    gst_pad_add_probe(pad, GST_PAD_PROBE_TYPE_EVENT_UPSTREAM, keep_mode, NULL, NULL);
    return gst_element_link(source, entrance) || darn_fail(error, "it gives no video");
}

static bool build(darn_capture *capture, const darn_capture_request *request, GError **error)
{
    g_autofree char *sizes =
        request->width > 0 ? g_strdup_printf("width=%d,height=%d", request->width, request->height)
                           : g_strdup(USUAL_SIZES);
    /* The parser cannot have a capsfilter follow bare caps, so an identity stands between. */
    g_autofree char *description = g_strdup_printf("%s%sidentity name=entrance ! " TAIL,
                                                   request->device ? "" : request->description,
                                                   request->device ? "" : " ! ", sizes);
    g_autoptr(GError) cause = NULL;
    capture->pipeline =
        gst_parse_launch_full(description, NULL, GST_PARSE_FLAG_FATAL_ERRORS, &cause);
    if (!capture->pipeline)
        return darn_fail(error, "GStreamer says: %s; try it with gst-launch-1.0", cause->message);
    gst_object_ref_sink(capture->pipeline);
    capture->exit = gst_bin_get_by_name(GST_BIN(capture->pipeline), "exit");
    if (!capture->exit || !GST_IS_APP_SINK(capture->exit))
        return darn_fail(error, "it is not the start of a GStreamer pipeline");
    add_throttle(capture);
    return !request->device || add_device(capture, request->device, error);
}

/* pipewiresrc offers any caps at all, and never starts unless they are narrowed. */
static GstCaps *choose_blindly(const darn_capture *capture, const darn_camera_mode *wish)
{
    if (capture->portal)
        return gst_caps_new_empty_simple("video/x-raw");
    g_autofree char *text =
        g_strdup_printf("video/x-raw,width=%d,height=%d,framerate=%d/1; video/x-raw; image/jpeg",
                        wish->width, wish->height, capture->fps);
    return gst_caps_from_string(text);
}

/* Any other source that cannot tell its modes beforehand is left to choose for itself. */
static void choose_mode(darn_capture *capture, const darn_capture_request *request)
{
    darn_camera_mode wish = {.width = request->width > 0 ? request->width : USUAL_WIDTH,
                             .height = request->width > 0 ? request->height : USUAL_HEIGHT,
                             .frame_rate = {capture->fps, 1}};
    g_autoptr(GstElement) filter = gst_bin_get_by_name(GST_BIN(capture->pipeline), "mode");
    g_autoptr(GstPad) pad = gst_element_get_static_pad(filter, "sink");
    g_autoptr(GstCaps) offered = gst_pad_peer_query_caps(pad, NULL);
    const darn_device *device = request->device;
    bool is_blind =
        gst_caps_is_any(offered) && (device || strstr(request->description, "pipewiresrc"));
    g_autoptr(GstCaps) chosen =
        darn_camera_mode_choose(is_blind && device && device->caps ? device->caps : offered, &wish);
    if (!chosen && is_blind)
        chosen = choose_blindly(capture, &wish);
    if (chosen)
        g_object_set(filter, "caps", chosen, NULL);
}

static bool play(darn_capture *capture, const darn_capture_request *request, GError **error)
{
    const char *name = darn_device_kind_names[request->device ? request->device->kind : 0];
    GstElement *pipeline = capture->pipeline;
    if (darn_pipeline_set_state(pipeline, GST_STATE_READY, name, error) == GST_STATE_CHANGE_FAILURE)
        return false;
    choose_mode(capture, request);
    GstStateChangeReturn result = darn_pipeline_set_state(pipeline, GST_STATE_PAUSED, name, error);
    if (result == GST_STATE_CHANGE_FAILURE)
        return false;
    /* A live source keeps its own pace, and any other is held to the clock. */
    g_object_set(capture->exit, "sync", result != GST_STATE_CHANGE_NO_PREROLL, NULL);
    return darn_pipeline_set_state(pipeline, GST_STATE_PLAYING, name, error) !=
           GST_STATE_CHANGE_FAILURE;
}

darn_capture *darn_capture_start(const darn_capture_request *request, GError **error)
{
    if (!gst_init_check(NULL, NULL, error))
        return NULL;
    darn_capture *capture = g_new(darn_capture, 1);
    *capture = (darn_capture){.cancellable = request->cancellable, .fps = request->fps};
    if (!build(capture, request, error) || !play(capture, request, error))
        g_clear_pointer(&capture, darn_capture_stop);
    return capture;
}

void darn_capture_stop(darn_capture *capture)
{
    if (!capture)
        return;
    gst_clear_object(&capture->exit);
    darn_pipeline_dispose(capture->pipeline);
    darn_portal_close(capture->portal);
    g_free(capture);
}

static darn_source_result wait_for_sample(darn_capture *capture, GstSample **sample, GError **error)
{
    GstAppSink *sink = GST_APP_SINK(capture->exit);
    for (darn_duration waited = 0; waited < MAX_SILENCE; waited += POLL_INTERVAL) {
        *sample = gst_app_sink_try_pull_sample(sink, POLL_INTERVAL * GST_USECOND);
        if (capture->portal && darn_portal_is_closed(capture->portal))
            return DARN_SOURCE_END;
        if (!darn_pipeline_check(capture->pipeline, error))
            return DARN_SOURCE_ERROR;
        if (*sample)
            return DARN_SOURCE_PICTURE;
        if (gst_app_sink_is_eos(sink) || g_cancellable_is_cancelled(capture->cancellable))
            return DARN_SOURCE_END;
    }
    darn_fail(error, "it gave no picture for %.0f s; check its connection",
              darn_seconds(MAX_SILENCE));
    return DARN_SOURCE_ERROR;
}

/* Going by the picture's age works whichever clock the pipeline has chosen. */
static darn_instant capture_time(const darn_capture *capture, GstSample *sample)
{
    GstClockTime taken =
        gst_segment_to_running_time(gst_sample_get_segment(sample), GST_FORMAT_TIME,
                                    GST_BUFFER_PTS(gst_sample_get_buffer(sample)));
    GstClockTime running = gst_element_get_current_running_time(capture->pipeline);
    bool known = GST_CLOCK_TIME_IS_VALID(running) && taken < running && running - taken < MAX_AGE;
    return g_get_monotonic_time() - (known ? (darn_duration)((running - taken) / GST_USECOND) : 0);
}

static darn_video_format format_of(const GstVideoInfo *video, int max_fps)
{
    bool is_within =
        video->fps_n >= video->fps_d && video->fps_n <= (int64_t)max_fps * video->fps_d;
    darn_video_format format = darn_video_format_make(
        video->width, video->height,
        is_within ? (darn_ratio){video->fps_n, video->fps_d} : (darn_ratio){max_fps, 1});
    format.colour.matrix = (uint8_t)gst_video_color_matrix_to_iso(video->colorimetry.matrix);
    format.colour.full_range = video->colorimetry.range == GST_VIDEO_COLOR_RANGE_0_255;
    return format;
}

darn_source_result darn_capture_read(darn_capture *capture, darn_picture **picture,
                                     darn_video_format *format, darn_instant *captured_at,
                                     GError **error)
{
    g_autoptr(GstSample) sample = NULL;
    darn_source_result result = wait_for_sample(capture, &sample, error);
    if (result != DARN_SOURCE_PICTURE)
        return result;
    GstVideoInfo video;
    GstVideoFrame frame;
    if (!gst_video_info_from_caps(&video, gst_sample_get_caps(sample)) ||
        !gst_video_frame_map(&frame, &video, gst_sample_get_buffer(sample), GST_MAP_READ)) {
        darn_fail(error, "its pictures are not what it says they are; try another --size");
        return DARN_SOURCE_ERROR;
    }
    *captured_at = capture_time(capture, sample);
    *format = format_of(&video, capture->fps);
    *picture = darn_picture_new(video.width, video.height);
    for (int p = 0; p < DARN_PLANES; p++)
        darn_plane_read(&(*picture)->planes[p], frame.data[p], frame.info.stride[p]);
    gst_video_frame_unmap(&frame);
    return DARN_SOURCE_PICTURE;
}

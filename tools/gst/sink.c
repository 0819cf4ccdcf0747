/* darnsink. The base class keeps the pace, by the pipeline's clock. */
#include <gst/base/gstbasesink.h>
#include <gst/video/video.h>

#include "elements.h"
#include "properties.h"

typedef struct {
    GstBaseSink parent;
    darn_outgoing *outgoing;
    GstVideoInfo info;
    GstClockTimeDiff waited; /* for a receiver; it has been added to ts-offset */
    gboolean finished;
    int unlocked; /* atomic */
} DarnSink;

typedef struct {
    GstBaseSinkClass parent;
} DarnSinkClass;

/* NOLINTNEXTLINE(performance-no-int-to-ptr): within GLib's macro */
G_DEFINE_TYPE(DarnSink, darn_gst_sink, GST_TYPE_BASE_SINK)

static const darn_gst_property properties[] = {
    {"address", "Where to send, as HOST:PORT"},
    {"bitrate", "Bound on everything sent, in bit/s, such as 500k or 2M"},
    {"congestion", "Send less when the path cannot carry the bit rate: on or off"},
    {"repair", "How references answer loss: auto, none, intra, nack, ack or rescu"},
    {"gobs", "Horizontal bands that are coded and repaired apart, or auto"},
    {"gop", "Frames from one key frame to the next; 0 for only the first"},
    {"fec", "Parity bytes for each media byte, or auto or off"},
    {"fec-scheme", "The erasure code: auto, window, block or pet"},
    {"rtx", "Resend lost packets that can still help: auto, on or off"},
    {"ptdd", "Frames from one periodic frame to the next under RESCU, or auto"},
    {"importance", "Rate each packet and protect it accordingly: off, visibility, psnr or all"},
    {"mtu", "Largest IP packet to send, in bytes"},
    {"preset", "x264's trade of speed for quality, such as veryfast, or auto"},
    {"threads", "Threads to code with, or auto"},
    {0},
};

static gboolean start(GstBaseSink *base)
{
    DarnSink *sink = (DarnSink *)base;
    g_autofree char *address = NULL;
    g_autoptr(darn_settings) settings = darn_gst_properties_read(GST_ELEMENT(sink), &address);
    if (!settings)
        return FALSE;
    sink->finished = FALSE;
    if (darn_outgoing_open(&sink->outgoing, address, settings) == DARN_OK)
        return TRUE;
    GST_ELEMENT_ERROR(sink, RESOURCE, OPEN_WRITE, ("%s", darn_last_error()), (NULL));
    return FALSE;
}

static gboolean stop(GstBaseSink *base)
{
    g_clear_pointer(&((DarnSink *)base)->outgoing, darn_outgoing_close);
    return TRUE;
}

static gboolean set_caps(GstBaseSink *base, GstCaps *caps)
{
    return gst_video_info_from_caps(&((DarnSink *)base)->info, caps);
}

static darn_frame describe(const GstVideoFrame *video)
{
    const GstVideoInfo *info = &video->info;
    darn_frame frame = DARN_FRAME_INIT;
    frame.width = info->width;
    frame.height = info->height;
    frame.rate_numerator = info->fps_n;
    frame.rate_denominator = info->fps_d;
    frame.aspect_numerator = info->par_n;
    frame.aspect_denominator = info->par_d;
    frame.primaries = (uint8_t)gst_video_color_primaries_to_iso(info->colorimetry.primaries);
    frame.transfer = (uint8_t)gst_video_transfer_function_to_iso(info->colorimetry.transfer);
    frame.matrix = (uint8_t)gst_video_color_matrix_to_iso(info->colorimetry.matrix);
    frame.full_range = info->colorimetry.range == GST_VIDEO_COLOR_RANGE_0_255;
    for (size_t i = 0; i < G_N_ELEMENTS(frame.planes); i++) {
        frame.planes[i] = GST_VIDEO_FRAME_PLANE_DATA(video, i);
        frame.strides[i] = GST_VIDEO_FRAME_PLANE_STRIDE(video, i);
    }
    return frame;
}

/* Between two slices of a wait: sits out a pause, and gives way to a flush. */
static GstFlowReturn yield(DarnSink *sink)
{
    return g_atomic_int_get(&sink->unlocked) ? gst_base_sink_wait_preroll(&sink->parent)
                                             : GST_FLOW_OK;
}

static void postpone(DarnSink *sink, GstClockTimeDiff time)
{
    sink->waited += time;
    gst_base_sink_set_ts_offset(&sink->parent, gst_base_sink_get_ts_offset(&sink->parent) + time);
}

static gboolean is_live(DarnSink *sink)
{
    g_autoptr(GstQuery) query = gst_query_new_latency();
    gboolean live = FALSE;
    if (gst_pad_peer_query(GST_BASE_SINK_PAD(sink), query))
        gst_query_parse_latency(query, &live, NULL, NULL);
    return live;
}

/* Until a receiver answers, live video is dropped and any other waits. What follows is put off by
 * as long, or it would all be late and leave in one burst. */
static GstFlowReturn send_frame(DarnSink *sink, const darn_frame *frame)
{
    gboolean live = is_live(sink);
    darn_result result = live ? darn_outgoing_send_live(sink->outgoing, frame)
                              : darn_outgoing_send(sink->outgoing, frame, 0);
    if (result == DARN_AGAIN && live)
        return GST_FLOW_OK;
    while (result == DARN_AGAIN) {
        GstFlowReturn flow = yield(sink);
        if (flow != GST_FLOW_OK)
            return flow;
        gint64 began_us = g_get_monotonic_time();
        result = darn_outgoing_send(sink->outgoing, frame, DARN_GST_SLICE_MS);
        postpone(sink, (g_get_monotonic_time() - began_us) * GST_USECOND);
    }
    if (result == DARN_OK)
        return GST_FLOW_OK;
    GST_ELEMENT_ERROR(sink, RESOURCE, WRITE, ("%s", darn_last_error()), (NULL));
    return GST_FLOW_ERROR;
}

static GstFlowReturn render(GstBaseSink *base, GstBuffer *buffer)
{
    DarnSink *sink = (DarnSink *)base;
    /* A seek after the end plays on, as a new stream. */
    if (sink->finished && !(stop(base) && start(base)))
        return GST_FLOW_ERROR;
    GstVideoFrame video;
    if (!gst_video_frame_map(&video, &sink->info, buffer, GST_MAP_READ)) {
        GST_ELEMENT_ERROR(sink, STREAM, FORMAT, ("a buffer does not match its caps"), (NULL));
        return GST_FLOW_ERROR;
    }
    darn_frame frame = describe(&video);
    GstFlowReturn flow = send_frame(sink, &frame);
    gst_video_frame_unmap(&video);
    return flow;
}

/* The pipeline hears of the end only when the last frames can need no more repair. */
static GstFlowReturn wait_event(GstBaseSink *base, GstEvent *event)
{
    DarnSink *sink = (DarnSink *)base;
    GstFlowReturn flow = GST_BASE_SINK_CLASS(darn_gst_sink_parent_class)->wait_event(base, event);
    if (flow != GST_FLOW_OK || GST_EVENT_TYPE(event) != GST_EVENT_EOS)
        return flow;
    sink->finished = TRUE;
    while (flow == GST_FLOW_OK &&
           darn_outgoing_finish(sink->outgoing, DARN_GST_SLICE_MS) == DARN_AGAIN)
        flow = yield(sink);
    return flow;
}

/* Running time starts afresh with a stream or a flush, so the wait no longer counts. */
static gboolean take_event(GstBaseSink *base, GstEvent *event)
{
    DarnSink *sink = (DarnSink *)base;
    if (GST_EVENT_TYPE(event) == GST_EVENT_FLUSH_STOP)
        postpone(sink, -sink->waited);
    return GST_BASE_SINK_CLASS(darn_gst_sink_parent_class)->event(base, event);
}

static GstStateChangeReturn change_state(GstElement *element, GstStateChange change)
{
    DarnSink *sink = (DarnSink *)element;
    if (change == GST_STATE_CHANGE_READY_TO_PAUSED) {
        postpone(sink, -sink->waited);
        /* Here and not on leaving NULL, as the base class would, since READY takes properties. */
        if (!(stop(&sink->parent) && start(&sink->parent)))
            return GST_STATE_CHANGE_FAILURE;
    }
    GstStateChangeReturn result =
        GST_ELEMENT_CLASS(darn_gst_sink_parent_class)->change_state(element, change);
    if (change == GST_STATE_CHANGE_PAUSED_TO_READY)
        stop(&sink->parent);
    return result;
}

static gboolean unlock(GstBaseSink *base)
{
    g_atomic_int_set(&((DarnSink *)base)->unlocked, TRUE);
    return TRUE;
}

static gboolean unlock_stop(GstBaseSink *base)
{
    g_atomic_int_set(&((DarnSink *)base)->unlocked, FALSE);
    return TRUE;
}

static void darn_gst_sink_init(DarnSink *sink)
{
    gst_video_info_init(&sink->info);
}

static void darn_gst_sink_class_init(DarnSinkClass *class)
{
    static GstStaticPadTemplate pad = GST_STATIC_PAD_TEMPLATE("sink", GST_PAD_SINK, GST_PAD_ALWAYS,
                                                              GST_STATIC_CAPS(DARN_GST_CAPS));
    GstElementClass *element = GST_ELEMENT_CLASS(class);
    gst_element_class_add_static_pad_template(element, &pad);
    gst_element_class_set_static_metadata(element, "Darn sender", "Sink/Network/Video",
                                          "Sends live video, and mends it when packets are lost",
                                          "The Darn maintainers");
    darn_gst_properties_install(G_OBJECT_CLASS(class), properties);
    element->change_state = change_state;
    class->parent.stop = stop;
    class->parent.set_caps = set_caps;
    class->parent.render = render;
    class->parent.event = take_event;
    class->parent.wait_event = wait_event;
    class->parent.unlock = unlock;
    class->parent.unlock_stop = unlock_stop;
}

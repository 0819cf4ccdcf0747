#include "tools/media/audio/echo_canceller.h"

#include "tools/media/audio/audio_caps.h"

/* An element outside any pipeline, between two pads of ours. */
typedef struct {
    GstElement *element;
    GstPad *in;
    GstPad *out;
    GstAdapter *output;
} stage;

struct darn_echo_canceller {
    stage probe;
    stage processor;
};

static GstFlowReturn collect(GstPad *pad, GstObject *parent G_GNUC_UNUSED, GstBuffer *buffer)
{
    gst_adapter_push(gst_pad_get_element_private(pad), buffer);
    return GST_FLOW_OK;
}

static gboolean accept_event(GstPad *pad G_GNUC_UNUSED, GstObject *parent G_GNUC_UNUSED,
                             GstEvent *event)
{
    gst_event_unref(event);
    return TRUE;
}

/* Takes the element, which may be NULL. */
static bool open_stage(stage *opened, GstElement *element)
{
    if (!element)
        return false;
    *opened =
        (stage){gst_object_ref_sink(element), gst_object_ref_sink(gst_pad_new(NULL, GST_PAD_SRC)),
                gst_object_ref_sink(gst_pad_new(NULL, GST_PAD_SINK)), gst_adapter_new()};
    gst_pad_set_element_private(opened->out, opened->output);
    gst_pad_set_chain_function(opened->out, collect);
    gst_pad_set_event_function(opened->out, accept_event);
    gst_pad_set_event_function(opened->in, accept_event);
    g_autoptr(GstPad) sink = gst_element_get_static_pad(element, "sink");
    g_autoptr(GstPad) source = gst_element_get_static_pad(element, "src");
    gst_pad_link(opened->in, sink);
    gst_pad_link(source, opened->out);
    gst_pad_set_active(opened->in, TRUE);
    gst_pad_set_active(opened->out, TRUE);

    GstSegment segment;
    gst_segment_init(&segment, GST_FORMAT_TIME);
    g_autoptr(GstCaps) caps = gst_caps_from_string(DARN_AUDIO_CAPS);
    return gst_element_set_state(element, GST_STATE_PLAYING) != GST_STATE_CHANGE_FAILURE &&
           gst_pad_push_event(opened->in, gst_event_new_stream_start("darn")) &&
           gst_pad_push_event(opened->in, gst_event_new_caps(caps)) &&
           gst_pad_push_event(opened->in, gst_event_new_segment(&segment)) &&
           /* The probe gives nothing until it is told a latency. The times given to it have that.
            */
           gst_pad_push_event(opened->out, gst_event_new_latency(0));
}

static void close_stage(stage *opened)
{
    if (!opened->element)
        return;
    gst_element_set_state(opened->element, GST_STATE_NULL);
    gst_object_unref(opened->element);
    gst_object_unref(opened->in);
    gst_object_unref(opened->out);
    g_object_unref(opened->output);
}

darn_echo_canceller *darn_echo_canceller_new(GError **error)
{
    if (!gst_init_check(NULL, NULL, error))
        return NULL;
    g_autoptr(darn_echo_canceller) canceller = g_new0(darn_echo_canceller, 1);
    /* The processor finds its probe by name, in the whole process. */
    g_autofree char *name = g_strdup_printf("echo-%p", (void *)canceller);
    /* It goes by timestamps: left to find the delay itself, it takes out next to nothing. Gain
     * control would raise what is left of the echo by 7 dB. */
    if (open_stage(&canceller->probe, gst_element_factory_make("webrtcechoprobe", name)) &&
        open_stage(
            &canceller->processor,
            gst_element_factory_make_full("webrtcdsp", "probe", name, "gain-control", FALSE, NULL)))
        return g_steal_pointer(&canceller);
    darn_fail(error, "cannot cancel echo: GStreamer has no webrtcdsp (on Debian, "
                     "gstreamer1.0-plugins-bad); use headphones");
    return NULL;
}

void darn_echo_canceller_free(darn_echo_canceller *canceller)
{
    if (!canceller)
        return;
    close_stage(&canceller->processor);
    close_stage(&canceller->probe);
    g_free(canceller);
}

void darn_echo_canceller_note_played(darn_echo_canceller *canceller, const darn_audio_frame *frame,
                                     darn_instant heard_at)
{
    gst_pad_push(canceller->probe.in, darn_audio_buffer_of(frame, heard_at));
    gst_adapter_clear(canceller->probe.output);
}

/* The processor works on 10 ms at a time, so it holds nothing of a frame back. */
void darn_echo_canceller_clean(darn_echo_canceller *canceller, darn_audio_frame *frame,
                               darn_instant captured_at)
{
    gst_pad_push(canceller->processor.in, darn_audio_buffer_of(frame, captured_at));
    darn_audio_take_frame(canceller->processor.output, frame, &captured_at);
}

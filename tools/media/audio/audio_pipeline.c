#include "tools/media/audio/audio_pipeline.h"

#include <gst/app/app.h>
#include <string.h>

#include "tools/media/audio/audio_caps.h"
#include "tools/media/pipeline.h"

#define MICROPHONE                                                                                 \
    "audioconvert name=edge ! audioresample ! " DARN_AUDIO_CAPS " ! "                              \
    "appsink name=application sync=false async=false max-buffers=50 drop=true"
#define SPEAKER_QUEUE_FRAMES 4
#define SPEAKER                                                                                    \
    "appsrc name=application is-live=true format=time max-bytes=0 leaky-type=downstream "          \
    "max-buffers=" G_STRINGIFY(SPEAKER_QUEUE_FRAMES) " caps=" DARN_AUDIO_CAPS                      \
                                                     " ! audioconvert ! audioresample name=edge"

#define DEVICE_PERIOD (10 * DARN_MILLISECOND)
#define SPEAKER_BUFFER (DARN_SPEAKER_DELAY - DARN_AUDIO_FRAME_DURATION)
/* The pace changes by this for each frame that waits. A half of it covers a drift of 5,000 ppm. */
#define PACE_STEP 200

/* A Bluetooth headset takes two seconds to wake. A device that is idle for longer has hung. */
#define MAX_STALL (3 * DARN_SECOND)
/* A real microphone always hears some noise, but a noise gate gives zeros between sentences. */
#define FIRST_SILENCE (3 * DARN_SECOND)
#define LATER_SILENCE (20 * DARN_SECOND)

/* A timestamp further than this from a buffer's arrival is by some other clock. */
#define MAX_STAMP_ERROR (400 * DARN_MILLISECOND)
/* Sound that comes this much later than its count of samples says has had a gap. */
#define MIN_GAP (100 * DARN_MILLISECOND)
/* Short of that, its time is drawn towards its arrival by this part of the difference. */
#define DRIFT_DIVISOR 256

struct darn_audio_pipeline {
    darn_device_kind kind;
    GstElement *pipeline;
    GstElement *application;
    GstAdapter *captured;
    darn_instant next_captured_at; /* by the count of samples */
    darn_instant started_at;
    darn_instant flowed_at; /* when it last gave or took sound; DARN_NEVER while it is given none */
    darn_instant sounded_at; /* when it last gave more than zeros, or DARN_LONG_AGO */
};

static void set_if_known(GstElement *element, const char *property, const char *value)
{
    if (g_object_class_find_property(G_OBJECT_GET_CLASS(element), property))
        gst_util_set_object_arg(G_OBJECT(element), property, value);
}

static void set_time_if_known(GstElement *element, const char *property, darn_duration time)
{
    g_autofree char *microseconds = g_strdup_printf("%d", (int)time);
    set_if_known(element, property, microseconds);
}

static void tune(GstElement *element, bool is_speaker)
{
    set_time_if_known(element, "latency-time", DEVICE_PERIOD);
    set_if_known(element, "client-name", "Darn");
    if (!is_speaker)
        return;
    /* With so short a buffer, pulsesink stalls if it is made to keep to timestamps. */
    g_object_set(element, "sync", FALSE, NULL);
    set_time_if_known(element, "buffer-time", SPEAKER_BUFFER);
}

/* The streaming thread leaves each buffer's time of arrival in its DTS, which sound does not use.
 */
static GstPadProbeReturn stamp_arrival(GstPad *pad G_GNUC_UNUSED, GstPadProbeInfo *info,
                                       void *context G_GNUC_UNUSED)
{
    GstBuffer *buffer = gst_buffer_make_writable(gst_pad_probe_info_get_buffer(info));
    GST_BUFFER_DTS(buffer) = g_get_monotonic_time() * GST_USECOND;
    GST_PAD_PROBE_INFO_DATA(info) = buffer;
    return GST_PAD_PROBE_OK;
}

static bool build(darn_audio_pipeline *audio, GstElement *element, GError **error)
{
    bool is_speaker = audio->kind == DARN_DEVICE_SPEAKER;
    audio->pipeline = gst_parse_launch_full(is_speaker ? SPEAKER : MICROPHONE, NULL,
                                            GST_PARSE_FLAG_FATAL_ERRORS, error);
    if (!audio->pipeline)
        return false;
    GstBin *bin = GST_BIN(gst_object_ref_sink(audio->pipeline));
    audio->application = gst_bin_get_by_name(bin, "application");
    if (!is_speaker) {
        g_autoptr(GstPad) pad = gst_element_get_static_pad(audio->application, "sink");
        gst_pad_add_probe(pad, GST_PAD_PROBE_TYPE_BUFFER, stamp_arrival, NULL, NULL);
    }
    tune(element, is_speaker);
    gst_bin_add(bin, element);
    g_autoptr(GstElement) edge = gst_bin_get_by_name(bin, "edge");
    return (is_speaker ? gst_element_link(edge, element) : gst_element_link(element, edge)) ||
           darn_fail(error, "it does not work with raw sound; choose another");
}

/* Every timestamp is then a reading of the monotonic clock, in both pipelines alike. */
static bool play(darn_audio_pipeline *audio, GError **error)
{
    g_autoptr(GstClock) clock = gst_system_clock_obtain();
    gst_pipeline_use_clock(GST_PIPELINE(audio->pipeline), clock);
    gst_element_set_start_time(audio->pipeline, GST_CLOCK_TIME_NONE);
    gst_element_set_base_time(audio->pipeline, 0);
    return darn_pipeline_set_state(audio->pipeline, GST_STATE_PLAYING,
                                   darn_device_kind_names[audio->kind],
                                   error) != GST_STATE_CHANGE_FAILURE;
}

darn_audio_pipeline *darn_audio_pipeline_start(darn_device_kind kind, GstElement *element,
                                               GError **error)
{
    g_autoptr(GstElement) held = gst_object_ref_sink(element);
    g_autoptr(darn_audio_pipeline) audio = g_new0(darn_audio_pipeline, 1);
    audio->kind = kind;
    audio->captured = gst_adapter_new();
    if (!build(audio, held, error) || !play(audio, error))
        return NULL;
    audio->started_at = g_get_monotonic_time();
    audio->flowed_at = kind == DARN_DEVICE_SPEAKER ? DARN_NEVER : audio->started_at;
    audio->sounded_at = audio->next_captured_at = DARN_LONG_AGO;
    return g_steal_pointer(&audio);
}

void darn_audio_pipeline_stop(darn_audio_pipeline *pipeline)
{
    if (!pipeline)
        return;
    gst_clear_object(&pipeline->application);
    darn_pipeline_dispose(pipeline->pipeline);
    g_object_unref(pipeline->captured);
    g_free(pipeline);
}

bool darn_audio_pipeline_check(darn_audio_pipeline *pipeline, darn_instant now, GError **error)
{
    if (!darn_pipeline_check(pipeline->pipeline, error))
        return false;
    return now - pipeline->flowed_at < MAX_STALL ||
           darn_fail(error, "it %s no sound; plug it in again, or restart the sound server",
                     pipeline->kind == DARN_DEVICE_SPEAKER ? "takes" : "gives");
}

bool darn_audio_pipeline_is_silent(const darn_audio_pipeline *microphone, darn_instant now)
{
    if (microphone->next_captured_at == DARN_LONG_AGO)
        return false;
    if (microphone->sounded_at == DARN_LONG_AGO)
        return now - microphone->started_at > FIRST_SILENCE;
    return now - microphone->sounded_at > LATER_SILENCE;
}

/* Not every source stamps its sound: pipewiresrc 0.3.65 stamps only its first buffer, with 0. */
static darn_instant time_buffer(const darn_audio_pipeline *microphone, const GstBuffer *buffer,
                                darn_duration length)
{
    darn_instant latest = (darn_instant)(GST_BUFFER_DTS(buffer) / GST_USECOND) - length;
    darn_instant stamp = (darn_instant)(GST_BUFFER_PTS(buffer) / GST_USECOND);
    if (GST_BUFFER_PTS_IS_VALID(buffer) && llabs(latest - stamp) < MAX_STAMP_ERROR)
        return stamp;
    darn_duration late = latest - microphone->next_captured_at;
    return late < 0 || late > MIN_GAP ? latest
                                      : microphone->next_captured_at + late / DRIFT_DIVISOR;
}

static bool pull_buffer(darn_audio_pipeline *microphone)
{
    g_autoptr(GstSample) sample =
        gst_app_sink_try_pull_sample(GST_APP_SINK(microphone->application), 0);
    if (!sample)
        return false;
    GstBuffer *buffer = gst_buffer_copy(gst_sample_get_buffer(sample));
    darn_duration length =
        darn_audio_duration((int64_t)(gst_buffer_get_size(buffer) / sizeof(int16_t)));
    darn_instant time = time_buffer(microphone, buffer, length);
    GST_BUFFER_PTS(buffer) = time * GST_USECOND;
    microphone->next_captured_at = time + length;
    gst_adapter_push(microphone->captured, buffer);
    return true;
}

bool darn_audio_pipeline_capture(darn_audio_pipeline *microphone, darn_audio_frame *frame,
                                 darn_instant *captured_at)
{
    static const darn_audio_frame zeros;
    while (!darn_audio_take_frame(microphone->captured, frame, captured_at)) {
        if (!pull_buffer(microphone))
            return false;
    }
    microphone->flowed_at = g_get_monotonic_time();
    if (memcmp(frame, &zeros, sizeof zeros) != 0)
        microphone->sounded_at = microphone->flowed_at;
    return true;
}

static void push(darn_audio_pipeline *speaker, const darn_audio_frame *frame, darn_instant due)
{
    gst_app_src_push_buffer(GST_APP_SRC(speaker->application), darn_audio_buffer_of(frame, due));
}

/* The pace settles where each frame is taken just as the next comes. The device's buffer is then
 * full, with one more frame on its way in, and so the delay is steady. */
darn_duration darn_audio_pipeline_play(darn_audio_pipeline *speaker, const darn_audio_frame *frame,
                                       darn_instant due)
{
    int64_t waiting =
        (int64_t)gst_app_src_get_current_level_buffers(GST_APP_SRC(speaker->application));
    bool is_first = speaker->flowed_at == DARN_NEVER;
    for (darn_duration lead = DARN_SPEAKER_DELAY; is_first && lead > 0;
         lead -= DARN_AUDIO_FRAME_DURATION)
        push(speaker, &(darn_audio_frame){0}, due - lead);
    push(speaker, frame, due);
    if (waiting < SPEAKER_QUEUE_FRAMES)
        speaker->flowed_at = g_get_monotonic_time();
    return DARN_AUDIO_FRAME_DURATION + waiting * PACE_STEP - PACE_STEP / 2;
}

#include "tools/media/pipeline.h"

#include <string.h>

#include "tools/loop/background_task.h"

#define START_PATIENCE (8 * DARN_SECOND)
#define STOP_PATIENCE (700 * DARN_MILLISECOND)

typedef struct {
    GstElement *pipeline;
    GstState state;
    GstStateChangeReturn result;
} transition;

static void change_state(void *context)
{
    transition *change = context;
    change->result = gst_element_set_state(change->pipeline, change->state);
}

static void stop_and_free(void *context)
{
    transition *change = context;
    gst_element_set_state(change->pipeline, GST_STATE_NULL);
    gst_object_unref(change->pipeline);
    g_free(change);
}

static void abandon(void *change)
{
    darn_background_task_run("stop device", stop_and_free, change);
}

static bool explain(const GError *cause, GError **error)
{
    if (g_error_matches(cause, GST_RESOURCE_ERROR, GST_RESOURCE_ERROR_BUSY))
        return darn_fail(error, "it is busy; close the program that is using it");
    if (g_error_matches(cause, GST_RESOURCE_ERROR, GST_RESOURCE_ERROR_NOT_AUTHORIZED))
        return darn_fail(error, "you may not use it; log in at this machine's own screen, or join "
                                "the groups video and audio");
    int length = (int)strcspn(cause->message, "\n");
    length -= length > 0 && cause->message[length - 1] == '.';
    return darn_fail(error, "it failed or was unplugged (%.*s); check its connection", length,
                     cause->message);
}

bool darn_pipeline_check(GstElement *pipeline, GError **error)
{
    g_autoptr(GstMessage) message =
        gst_bus_pop_filtered(GST_ELEMENT_BUS(pipeline), GST_MESSAGE_ERROR);
    if (!message)
        return true;
    g_autoptr(GError) cause = NULL;
    gst_message_parse_error(message, &cause, NULL);
    return explain(cause, error);
}

GstStateChangeReturn darn_pipeline_set_state(GstElement *pipeline, GstState state,
                                             const char *device, GError **error)
{
    transition *change = g_new(transition, 1);
    *change = (transition){.pipeline = gst_object_ref(pipeline), .state = state};
    g_autofree char *name = g_strconcat("start ", device, NULL);
    if (!darn_background_task_try(name, change_state, change, abandon, START_PATIENCE)) {
        darn_fail(error, "it does not answer; plug it in again, or restart its server");
        return GST_STATE_CHANGE_FAILURE;
    }
    GstStateChangeReturn result = change->result;
    gst_object_unref(pipeline);
    g_free(change);
    if (result == GST_STATE_CHANGE_FAILURE && darn_pipeline_check(pipeline, error))
        darn_fail(error, "GStreamer could not start it; try another from \"darn devices\"");
    return result;
}

void darn_pipeline_dispose(GstElement *pipeline)
{
    if (!pipeline)
        return;
    transition *change = g_new(transition, 1);
    *change = (transition){.pipeline = pipeline, .state = GST_STATE_NULL};
    if (darn_background_task_try("stop device", change_state, change, abandon, STOP_PATIENCE))
        stop_and_free(change);
}

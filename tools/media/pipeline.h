/* Starts and stops a GStreamer pipeline that has a device in it, without ever hanging on that. */
#ifndef DARN_TOOLS_MEDIA_PIPELINE_H
#define DARN_TOOLS_MEDIA_PIPELINE_H

#include <gst/gst.h>

#include "common/error.h"

/* As gst_element_set_state(), but it fails after a few seconds. On failure `error` has the cause
 * and the cure. `device` is what to call the task, such as "camera". */
GstStateChangeReturn darn_pipeline_set_state(GstElement *pipeline, GstState state,
                                             const char *device, GError **error);

/* Fails, with the cause and the cure, if the pipeline has. Any other message is discarded. */
bool darn_pipeline_check(GstElement *pipeline, GError **error);

/* Stops the pipeline and takes the caller's reference. It waits a moment, so that a sound device is
 * free when it returns, and leaves one that hangs to itself. Accepts NULL. */
void darn_pipeline_dispose(GstElement *pipeline);

#endif

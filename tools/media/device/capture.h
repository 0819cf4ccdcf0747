/* The GStreamer pipeline of one camera or screen. Error messages give the cause and the cure. */
#ifndef DARN_TOOLS_MEDIA_DEVICE_CAPTURE_H
#define DARN_TOOLS_MEDIA_DEVICE_CAPTURE_H

#include "tools/media/device/device.h"
#include "tools/media/source.h"

typedef struct darn_capture darn_capture;

typedef struct {
    const darn_device *device; /* or NULL, for... */
    const char *description;   /* ...the start of a pipeline, as gst-launch-1.0 takes it */
    int width;                 /* 0 leaves the size open */
    int height;
    int fps;                   /* the most */
    GCancellable *cancellable; /* must outlive the capture */
} darn_capture_request;

darn_capture *darn_capture_start(const darn_capture_request *request, GError **error);

/* Accepts NULL. */
void darn_capture_stop(darn_capture *capture);

/* Waits for the newest picture, and tells its format and when it was taken. */
darn_source_result darn_capture_read(darn_capture *capture, darn_picture **picture,
                                     darn_video_format *format, darn_instant *captured_at,
                                     GError **error);

#endif

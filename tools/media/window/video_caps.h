/* Darn's pictures, in GStreamer's terms. */
#ifndef DARN_TOOLS_MEDIA_WINDOW_VIDEO_CAPS_H
#define DARN_TOOLS_MEDIA_WINDOW_VIDEO_CAPS_H

#include <gst/gst.h>

#include "common/picture.h"
#include "common/video_format.h"

/* The start of a pipeline that shows pictures. If that is behind, the newest replaces the one in
 * line. */
#define DARN_VIDEO_ENTRANCE                                                                        \
    "appsrc name=entrance is-live=true format=time do-timestamp=true max-bytes=0 max-buffers=1 "   \
    "leaky-type=downstream"

/* Both return a new reference. The buffer borrows the picture's planes, and holds on to it. */
GstCaps *darn_video_caps_of(const darn_video_format *format);
GstBuffer *darn_video_buffer_of(const darn_picture *picture);

#endif

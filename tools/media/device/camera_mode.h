/* The sizes and frame rates that a camera offers, and the choice among them. */
#ifndef DARN_TOOLS_MEDIA_DEVICE_CAMERA_MODE_H
#define DARN_TOOLS_MEDIA_DEVICE_CAMERA_MODE_H

#include <gst/gst.h>

#include "common/video_format.h"

typedef struct {
    int width;
    int height;
    darn_ratio frame_rate; /* 0:1 if it varies */
    bool jpeg;
} darn_camera_mode;

/* A new array of the raw and MJPEG modes in `caps`, each once. Where the caps give a range or a
 * list, the value nearest to `wish` stands for it. */
GArray *darn_camera_modes(const GstCaps *caps, const darn_camera_mode *wish);

/* New caps that hold a camera to its mode nearest to `wish`, or NULL if it has no usable mode. */
GstCaps *darn_camera_mode_choose(const GstCaps *caps, const darn_camera_mode *wish);

#endif

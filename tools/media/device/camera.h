/* The capture device that a source's name stands for: a camera, the screen or a GStreamer pipeline.
 * Its pictures keep the format of the first. Error messages give the cause and the cure. */
#ifndef DARN_TOOLS_MEDIA_DEVICE_CAMERA_H
#define DARN_TOOLS_MEDIA_DEVICE_CAMERA_H

#include "tools/media/source.h"

typedef struct darn_camera darn_camera;

bool darn_camera_is_named(const char *name);

/* Waits for the first picture. `cancellable` must outlive the camera. "camera" is the default one,
 * and moves to another when that becomes the default. */
darn_camera *darn_camera_open(const char *name, const darn_shape *wish, GCancellable *cancellable,
                              GError **error);
void darn_camera_close(darn_camera *camera);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(darn_camera, darn_camera_close)

const darn_video_format *darn_camera_format(const darn_camera *camera);

/* As darn_source_read() and darn_source_captured_at(). */
darn_source_result darn_camera_read(darn_camera *camera, darn_picture **picture,
                                    darn_instant *captured_at, GError **error);

/* Whether it is a screen of which every picture has been black for some time. */
bool darn_camera_is_black_screen(const darn_camera *camera);

#endif

/* A GTK widget that shows pictures, through GStreamer's gtksink. Use it on GTK's thread, but for
 * darn_video_widget_show(). */
#ifndef DARN_TOOLS_MEDIA_WINDOW_VIDEO_WIDGET_H
#define DARN_TOOLS_MEDIA_WINDOW_VIDEO_WIDGET_H

#include <gtk/gtk.h>

#include "common/picture.h"
#include "common/video_format.h"

typedef struct darn_video_widget darn_video_widget;

darn_video_widget *darn_video_widget_new(GError **error);

/* Accepts NULL. */
void darn_video_widget_free(darn_video_widget *video);

GtkWidget *darn_video_widget_get(const darn_video_widget *video);

/* Call it once the widget is in a window, or gtksink makes one of its own. */
void darn_video_widget_start(darn_video_widget *video);

/* Never waits. Any one thread at a time may call it. */
void darn_video_widget_show(darn_video_widget *video, const darn_picture *picture,
                            const darn_video_format *format);

#endif

/* Shows pictures on the screen through GStreamer, each as soon as it is given. Error messages give
 * the cause alone. */
#ifndef DARN_TOOLS_MEDIA_WINDOW_WINDOW_H
#define DARN_TOOLS_MEDIA_WINDOW_WINDOW_H

#include "common/picture.h"
#include "common/video_format.h"

typedef struct darn_window darn_window;

/* Fails unless the environment names a display. */
bool darn_window_check_display(GError **error);

/* Fails if there is no display to open a window on. */
bool darn_window_check(GError **error);

darn_window *darn_window_open(const darn_video_format *format, GError **error);
void darn_window_close(darn_window *window);

/* Never waits: if the display is behind, the newest picture replaces the one in line. A picture of
 * another size is scaled. */
bool darn_window_show(darn_window *window, const darn_picture *picture, GError **error);

/* Whether darn_window_show() has found the window closed by the user. */
bool darn_window_is_dismissed(const darn_window *window);

#endif

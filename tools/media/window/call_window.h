/* A call's window, on X11 or Wayland: the other party, a small view of oneself, and the controls.
 *
 * GTK runs it on a thread of its own, so no call here waits, and any thread may make them. That
 * thread needs GLib's global main context to itself, and so a process has at most one such window.
 */
#ifndef DARN_TOOLS_MEDIA_WINDOW_CALL_WINDOW_H
#define DARN_TOOLS_MEDIA_WINDOW_CALL_WINDOW_H

#include "common/picture.h"
#include "common/video_format.h"
#include "tools/media/window/call_view.h"

typedef struct darn_call_window darn_call_window;

darn_call_window *darn_call_window_open(void);

/* Accepts NULL. */
void darn_call_window_close(darn_call_window *window);

/* Why it could not be opened, with the cure, or NULL. The window owns the text. */
const char *darn_call_window_failure(darn_call_window *window);

void darn_call_window_show(darn_call_window *window, darn_view view, const darn_picture *picture,
                           const darn_video_format *format);

/* Copies the view. */
void darn_call_window_update(darn_call_window *window, const darn_call_view *view);

/* Gives the next control that the user has operated, if there is one. */
bool darn_call_window_take_control(darn_call_window *window, darn_control *control);

#endif

/* The bar of buttons in a call's window, and the keys that stand for them. For GTK's thread. */
#ifndef DARN_TOOLS_MEDIA_WINDOW_CALL_CONTROLS_H
#define DARN_TOOLS_MEDIA_WINDOW_CALL_CONTROLS_H

#include <gtk/gtk.h>

#include "tools/media/window/call_view.h"

typedef struct darn_call_controls darn_call_controls;

/* Listens to the window's keys and pointer. They last as long as the window does. `press` is called
 * for each control but full screen, and closing the window is hanging up. */
darn_call_controls *darn_call_controls_new(GtkWindow *window,
                                           void (*press)(void *context, darn_control control),
                                           void *context);

GtkWidget *darn_call_controls_get_bar(const darn_call_controls *controls);

void darn_call_controls_update(darn_call_controls *controls, const darn_call_view *view);

#endif

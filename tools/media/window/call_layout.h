/* The widgets of a call's window. Everything here is for GTK's thread. */
#ifndef DARN_TOOLS_MEDIA_WINDOW_CALL_LAYOUT_H
#define DARN_TOOLS_MEDIA_WINDOW_CALL_LAYOUT_H

#include <gtk/gtk.h>

#include "tools/media/window/call_view.h"

typedef struct darn_call_layout darn_call_layout;

/* Shows a window around the two video widgets. `press` is as for darn_call_controls_new(). */
darn_call_layout *darn_call_layout_new(GtkWidget *const videos[DARN_VIEWS],
                                       void (*press)(void *context, darn_control control),
                                       void *context);
void darn_call_layout_free(darn_call_layout *layout);

/* `self_shape` is the width of this end's picture over its height. */
void darn_call_layout_update(darn_call_layout *layout, const darn_call_view *view,
                             double self_shape);

#endif

/* A screen cast from the desktop's portal, which is the only way to the screen under Wayland. */
#ifndef DARN_TOOLS_MEDIA_DEVICE_PORTAL_H
#define DARN_TOOLS_MEDIA_DEVICE_PORTAL_H

#include <gio/gio.h>

#include "common/error.h"

typedef struct darn_portal darn_portal;

/* Has the desktop ask the user what to share, and waits for the answer. Error messages give the
 * cause and the cure. */
darn_portal *darn_portal_open(GCancellable *cancellable, GError **error);

/* Ends the cast. Accepts NULL. */
void darn_portal_close(darn_portal *portal);

/* A connection to PipeWire, which the portal keeps, and the node on it that gives the pictures. */
int darn_portal_descriptor(const darn_portal *portal);
unsigned darn_portal_node(const darn_portal *portal);

/* Whether the user has since stopped the cast from the desktop. */
bool darn_portal_is_closed(darn_portal *portal);

#endif

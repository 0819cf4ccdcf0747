/* PipeWire's own devices, as its pw-dump tells them. A process of its own can be given a time
 * limit, and cannot take a call down with it. */
#ifndef DARN_TOOLS_MEDIA_DEVICE_PIPEWIRE_H
#define DARN_TOOLS_MEDIA_DEVICE_PIPEWIRE_H

#include "tools/media/device/device.h"

/* Adds a darn_device for each node of the kind. Without PipeWire it adds none. */
void darn_pipewire_add_devices(GPtrArray *devices, darn_device_kind kind);

/* The same, from what pw-dump printed. */
void darn_pipewire_parse_devices(GPtrArray *devices, darn_device_kind kind, const char *dump);

/* The id of the default node of the kind, or NULL. The caller frees it. */
char *darn_pipewire_find_default(darn_device_kind kind);

#endif

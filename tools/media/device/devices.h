/* Finds the machine's devices. Nothing here waits for more than a few seconds, whatever a driver or
 * a server does. Error messages give the cause and the cure. */
#ifndef DARN_TOOLS_MEDIA_DEVICE_DEVICES_H
#define DARN_TOOLS_MEDIA_DEVICE_DEVICES_H

#include "tools/media/device/device.h"

/* A new array of darn_device, which is empty if there are none. Unless it is, exactly one is the
 * default. Microphones and speakers are those of the first system that has any, and no system after
 * `last` is asked. */
GPtrArray *darn_devices_list(darn_device_kind kind, darn_device_system last, GError **error);

/* Takes out of the list the device that "KIND" or "KIND:CHOICE" names: the default, or the one with
 * that place in the list, counted from 0, or with that as its id or in its name. */
darn_device *darn_devices_take(GPtrArray *devices, const char *name, GError **error);

/* Both of those, with any system. */
darn_device *darn_devices_find(darn_device_kind kind, const char *name, GError **error);

#endif

/* The devices of a PulseAudio server, or of PipeWire in its place. GStreamer's provider lists them
 * too, but tells the default only to one who keeps it running, and then misses a restart. */
#ifndef DARN_TOOLS_MEDIA_DEVICE_PULSE_H
#define DARN_TOOLS_MEDIA_DEVICE_PULSE_H

#include "tools/media/device/device.h"

/* Adds a darn_device for each microphone or speaker. Without a server it adds none, and with one
 * that hangs it waits. */
void darn_pulse_add_devices(GPtrArray *devices, darn_device_kind kind);

#endif

/* A camera, screen, microphone or speaker, as the system describes it. */
#ifndef DARN_TOOLS_MEDIA_DEVICE_DEVICE_H
#define DARN_TOOLS_MEDIA_DEVICE_DEVICE_H

#include <gst/gst.h>
#include <stdbool.h>

typedef enum {
    DARN_DEVICE_CAMERA,
    DARN_DEVICE_SCREEN,
    DARN_DEVICE_MICROPHONE,
    DARN_DEVICE_SPEAKER,
    DARN_DEVICE_KINDS,
} darn_device_kind;

/* What a device is reached through. Those of sound come first, in order of preference. */
typedef enum {
    DARN_SYSTEM_PULSE, /* PulseAudio, or PipeWire in its place */
    DARN_SYSTEM_PIPEWIRE,
    DARN_SYSTEM_ALSA,
    DARN_SYSTEM_V4L2,
    DARN_SYSTEM_X11,
    DARN_SYSTEM_PORTAL,
    DARN_SYSTEMS,
} darn_device_system;

/* "camera", "screen", "microphone" and "speaker". */
extern const char *const darn_device_kind_names[DARN_DEVICE_KINDS];
extern const char *const darn_device_system_names[DARN_SYSTEMS];

typedef struct {
    darn_device_kind kind;
    darn_device_system system;
    char *id;      /* the system's own word for it */
    char *name;    /* for people, in UTF-8 */
    char *path;    /* a camera's node under /dev, or NULL */
    GstCaps *caps; /* what it can give; may be NULL */
    bool is_default;
    bool is_monitor; /* a microphone that hears only what a speaker plays */
} darn_device;

/* Copies both texts. */
darn_device *darn_device_new(darn_device_kind kind, darn_device_system system, const char *id,
                             const char *name);
void darn_device_free(darn_device *device);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(darn_device, darn_device_free)

/* Whether `name` is that of the kind, alone or as "KIND:CHOICE". */
bool darn_device_is_named(darn_device_kind kind, const char *name);

/* Returns a new, floating element that captures from the device or plays to it. That of a portal
 * has yet to be told its stream. */
GstElement *darn_device_make_element(const darn_device *device, GError **error);

#endif

#include "tools/media/device/device.h"

#include <string.h>

#include "common/error.h"

const char *const darn_device_kind_names[DARN_DEVICE_KINDS] = {"camera", "screen", "microphone",
                                                               "speaker"};

const char *const darn_device_system_names[DARN_SYSTEMS] = {"pulse", "pipewire", "alsa",
                                                            "v4l2",  "x11",      "portal"};

static const struct {
    const char *source;
    const char *sink;
    const char *id_property; /* NULL if the element needs no id */
    const char *package;
} elements[DARN_SYSTEMS] = {
    [DARN_SYSTEM_PULSE] = {"pulsesrc", "pulsesink", "device", "gstreamer1.0-plugins-good"},
    [DARN_SYSTEM_PIPEWIRE] = {"pipewiresrc", "pipewiresink", "target-object",
                              "gstreamer1.0-pipewire"},
    [DARN_SYSTEM_ALSA] = {"alsasrc", "alsasink", "device", "gstreamer1.0-alsa"},
    [DARN_SYSTEM_V4L2] = {"v4l2src", NULL, "device", "gstreamer1.0-plugins-good"},
    [DARN_SYSTEM_X11] = {"ximagesrc", NULL, NULL, "gstreamer1.0-plugins-good"},
    [DARN_SYSTEM_PORTAL] = {"pipewiresrc", NULL, NULL, "gstreamer1.0-pipewire"},
};

/* Any device may call itself anything, and its name is printed on a terminal. */
static char *printable(const char *text)
{
    char *valid = g_utf8_make_valid(text, -1);
    for (char *at = valid; *at; at++) {
        if (g_ascii_iscntrl(*at))
            *at = ' ';
    }
    return valid;
}

darn_device *darn_device_new(darn_device_kind kind, darn_device_system system, const char *id,
                             const char *name)
{
    darn_device device = {kind, system, g_strdup(id), .name = printable(name)};
    return g_memdup2(&device, sizeof device);
}

void darn_device_free(darn_device *device)
{
    if (!device)
        return;
    gst_clear_caps(&device->caps);
    g_free(device->id);
    g_free(device->name);
    g_free(device->path);
    g_free(device);
}

bool darn_device_is_named(darn_device_kind kind, const char *name)
{
    const char *word = darn_device_kind_names[kind];
    return g_str_has_prefix(name, word) && strcspn(name, ":") == strlen(word);
}

GstElement *darn_device_make_element(const darn_device *device, GError **error)
{
    const char *factory = device->kind == DARN_DEVICE_SPEAKER ? elements[device->system].sink
                                                              : elements[device->system].source;
    GstElement *element = gst_element_factory_make(factory, NULL);
    if (!element) {
        darn_fail(error, "GStreamer has no %s; install it (on Debian, %s)", factory,
                  elements[device->system].package);
        return NULL;
    }
    if (elements[device->system].id_property)
        g_object_set(element, elements[device->system].id_property, device->id, NULL);
    /* Following damage costs more than it saves at a video's frame rate. */
    if (device->system == DARN_SYSTEM_X11)
        g_object_set(element, "use-damage", FALSE, NULL);
    /* PipeWire lends few buffers, and stalls if they are all held downstream. */
    if (g_str_equal(factory, "pipewiresrc"))
        g_object_set(element, "always-copy", TRUE, NULL);
    return element;
}

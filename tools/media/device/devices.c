/* GStreamer's device monitor is not used: it would also load PipeWire's provider, which in 0.3.65
 * leaves callbacks into freed devices and in 1.4 finds nothing unless it is started. */
#include "tools/media/device/devices.h"

#include <string.h>

#include "common/error.h"
#include "tools/loop/background_task.h"
#include "tools/media/device/pipewire.h"
#include "tools/media/device/pulse.h"

#define PATIENCE (4 * DARN_SECOND)

typedef struct {
    darn_device_kind kind;
    darn_device_system last;
    GPtrArray *devices;
} search;

static const char *const provider_classes[DARN_DEVICE_KINDS] = {
    [DARN_DEVICE_CAMERA] = "Video/Source",
    [DARN_DEVICE_MICROPHONE] = "Audio/Source",
    [DARN_DEVICE_SPEAKER] = "Audio/Sink",
};

static darn_device *describe(darn_device_kind kind, darn_device_system system, GstDevice *found)
{
    bool is_camera = kind == DARN_DEVICE_CAMERA;
    g_autofree char *name = gst_device_get_display_name(found);
    g_autofree char *id = NULL;
    g_object_get(found, is_camera ? "device-path" : "internal-name", &id, NULL);
    /* The devices of one sound card often share a name. */
    g_autofree char *full_name = is_camera ? g_strdup(name) : g_strdup_printf("%s, %s", name, id);
    darn_device *device = darn_device_new(kind, system, id, full_name);
    if (is_camera) {
        device->path = g_strdup(id);
        device->caps = gst_device_get_caps(found);
    }
    return device;
}

static void add_provided(const search *wanted, darn_device_system system)
{
    g_autofree char *name = g_strconcat(darn_device_system_names[system], "deviceprovider", NULL);
    g_autoptr(GstDeviceProvider) provider = gst_device_provider_factory_get_by_name(name);
    GList *found = provider ? gst_device_provider_get_devices(provider) : NULL;
    for (const GList *link = found; link; link = link->next) {
        if (gst_device_has_classes(link->data, provider_classes[wanted->kind]))
            g_ptr_array_add(wanted->devices, describe(wanted->kind, system, link->data));
    }
    g_list_free_full(found, gst_object_unref);
}

/* For a device that no provider lists. Takes it, and adds it if it opens or is only busy. */
static void add_if_present(const search *wanted, darn_device *candidate, GstState state)
{
    g_autoptr(darn_device) device = candidate;
    GstElement *element = darn_device_make_element(device, NULL);
    if (!element)
        return;
    g_autoptr(GstElement) pipeline = gst_object_ref_sink(gst_pipeline_new(NULL));
    gst_bin_add(GST_BIN(pipeline), element);
    bool opens = gst_element_set_state(pipeline, state) != GST_STATE_CHANGE_FAILURE;
    g_autoptr(GstMessage) failure =
        opens ? NULL : gst_bus_pop_filtered(GST_ELEMENT_BUS(pipeline), GST_MESSAGE_ERROR);
    g_autoptr(GError) cause = NULL;
    if (failure)
        gst_message_parse_error(failure, &cause, NULL);
    if (opens && device->kind == DARN_DEVICE_SCREEN) {
        g_autoptr(GstPad) pad = gst_element_get_static_pad(element, "src");
        device->caps = gst_pad_query_caps(pad, NULL);
    }
    gst_element_set_state(pipeline, GST_STATE_NULL);
    if (opens || g_error_matches(cause, GST_RESOURCE_ERROR, GST_RESOURCE_ERROR_BUSY))
        g_ptr_array_add(wanted->devices, g_steal_pointer(&device));
}

static void add_sound(const search *wanted)
{
    darn_pulse_add_devices(wanted->devices, wanted->kind);
    if (wanted->devices->len == 0 && wanted->last >= DARN_SYSTEM_PIPEWIRE)
        darn_pipewire_add_devices(wanted->devices, wanted->kind);
    if (wanted->devices->len > 0 || wanted->last < DARN_SYSTEM_ALSA)
        return;
    /* The default is whatever ALSA's configuration makes it, and no card by itself. */
    add_provided(wanted, DARN_SYSTEM_ALSA);
    darn_device *usual = darn_device_new(wanted->kind, DARN_SYSTEM_ALSA, "default", "ALSA default");
    usual->is_default = true;
    add_if_present(wanted, usual, GST_STATE_READY);
}

static gboolean has_path(const void *device, const void *path)
{
    return g_strcmp0(((const darn_device *)device)->path, path) == 0;
}

/* V4L2 is the shorter way to a camera that PipeWire has too, but only PipeWire has a default. */
static void add_cameras(const search *wanted)
{
    add_provided(wanted, DARN_SYSTEM_V4L2);
    g_autoptr(GPtrArray) nodes = g_ptr_array_new_with_free_func((GDestroyNotify)darn_device_free);
    darn_pipewire_add_devices(nodes, DARN_DEVICE_CAMERA);
    while (nodes->len > 0) {
        g_autoptr(darn_device) node = g_ptr_array_steal_index(nodes, 0);
        guint index;
        if (node->path &&
            g_ptr_array_find_with_equal_func(wanted->devices, node->path, has_path, &index))
            ((darn_device *)wanted->devices->pdata[index])->is_default = node->is_default;
        else
            g_ptr_array_add(wanted->devices, g_steal_pointer(&node));
    }
}

/* There DISPLAY leads to Xwayland, whose root window is black. */
static bool is_wayland(void)
{
    const char *display = g_getenv("WAYLAND_DISPLAY");
    return display ? *display != '\0' : g_strcmp0(g_getenv("XDG_SESSION_TYPE"), "wayland") == 0;
}

static void add_screen(const search *wanted)
{
    const char *display = g_getenv("DISPLAY");
    if (is_wayland()) {
        g_ptr_array_add(wanted->devices,
                        darn_device_new(DARN_DEVICE_SCREEN, DARN_SYSTEM_PORTAL, "portal",
                                        "the screen or window that you pick when asked"));
    } else if (display && *display) {
        g_autofree char *name = g_strdup_printf("X display %s", display);
        add_if_present(wanted, darn_device_new(DARN_DEVICE_SCREEN, DARN_SYSTEM_X11, display, name),
                       GST_STATE_PAUSED);
    }
}

/* Where the system names none, it is the first that is a device in its own right. */
static void settle_default(GPtrArray *devices)
{
    darn_device **all = (darn_device **)devices->pdata;
    guint chosen = 0;
    for (guint i = 1; i < devices->len && !all[chosen]->is_default; i++) {
        if (all[i]->is_default || (all[chosen]->is_monitor && !all[i]->is_monitor))
            chosen = i;
    }
    for (guint i = 0; i < devices->len; i++)
        all[i]->is_default = i == chosen;
}

static void run_search(void *context)
{
    const search *wanted = context;
    if (wanted->kind == DARN_DEVICE_CAMERA)
        add_cameras(wanted);
    else if (wanted->kind == DARN_DEVICE_SCREEN)
        add_screen(wanted);
    else
        add_sound(wanted);
    settle_default(wanted->devices);
}

static void abandon_search(void *context)
{
    g_ptr_array_unref(((search *)context)->devices);
    g_free(context);
}

GPtrArray *darn_devices_list(darn_device_kind kind, darn_device_system last, GError **error)
{
    static const char *const hangs[DARN_DEVICE_KINDS] = {
        [DARN_DEVICE_CAMERA] = "a camera's driver does not answer; unplug it and plug it in again",
        [DARN_DEVICE_SCREEN] = "the display does not answer; check DISPLAY",
        [DARN_DEVICE_MICROPHONE] = "the sound server does not answer; restart it",
        [DARN_DEVICE_SPEAKER] = "the sound server does not answer; restart it",
    };
    if (!gst_init_check(NULL, NULL, error))
        return NULL;
    search *wanted = g_new(search, 1);
    *wanted =
        (search){kind, last, g_ptr_array_new_with_free_func((GDestroyNotify)darn_device_free)};
    g_autofree char *name = g_strconcat("find ", darn_device_kind_names[kind], NULL);
    if (!darn_background_task_try(name, run_search, wanted, abandon_search, PATIENCE)) {
        darn_fail(error, "%s", hangs[kind]);
        return NULL;
    }
    GPtrArray *devices = wanted->devices;
    g_free(wanted);
    return devices;
}

static bool name_contains(const darn_device *device, const char *part)
{
    g_autofree char *name = g_utf8_casefold(device->name, -1);
    g_autofree char *valid = g_utf8_make_valid(part, -1);
    g_autofree char *wanted = g_utf8_casefold(valid, -1);
    return strstr(name, wanted) != NULL;
}

/* An id is exact. A headset's microphone and the monitor of its speaker share a name, and then the
 * microphone is meant. */
static int rank_match(const darn_device *device, const char *choice)
{
    if (g_str_equal(device->id, choice))
        return 3;
    return name_contains(device, choice) ? 2 - device->is_monitor : 0;
}

/* Returns the length of the list if nothing matches. */
static guint find_by_name(const GPtrArray *devices, const char *choice)
{
    guint found = devices->len;
    int best = 0;
    for (guint i = 0; i < devices->len; i++) {
        if (rank_match(devices->pdata[i], choice) > best) {
            best = rank_match(devices->pdata[i], choice);
            found = i;
        }
    }
    return found;
}

darn_device *darn_devices_take(GPtrArray *devices, const char *name, GError **error)
{
    if (devices->len == 0) {
        darn_fail(error, "none was found; plug one in, and see \"darn devices\"");
        return NULL;
    }
    const char *colon = strchr(name, ':');
    guint64 index = 0;
    if (!colon) {
        while (!((const darn_device *)devices->pdata[index])->is_default)
            index++;
    } else if (!g_ascii_string_to_unsigned(colon + 1, 10, 0, G_MAXUINT, &index, NULL)) {
        index = find_by_name(devices, colon + 1);
    }
    if (index < devices->len)
        return g_ptr_array_steal_index(devices, (guint)index);
    darn_fail(error, "none has that name or number; \"darn devices\" lists what there is");
    return NULL;
}

darn_device *darn_devices_find(darn_device_kind kind, const char *name, GError **error)
{
    g_autoptr(GPtrArray) devices = darn_devices_list(kind, DARN_SYSTEMS, error);
    if (devices && devices->len == 0 && kind == DARN_DEVICE_SCREEN) {
        darn_fail(error, "there is no display to share; run this on the desktop");
        return NULL;
    }
    return devices ? darn_devices_take(devices, name, error) : NULL;
}

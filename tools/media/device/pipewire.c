#include "tools/media/device/pipewire.h"

#include <jansson.h>

static const struct {
    const char *class;
    const char *default_key;
} kinds[DARN_DEVICE_KINDS] = {
    [DARN_DEVICE_CAMERA] = {"Video/Source", "default.video.source"},
    [DARN_DEVICE_MICROPHONE] = {"Audio/Source", "default.audio.source"},
    [DARN_DEVICE_SPEAKER] = {"Audio/Sink", "default.audio.sink"},
};

/* NULL if there is none. */
static const char *text_of(const json_t *object, const char *key)
{
    return json_string_value(json_object_get(object, key));
}

static const char *find_default(const json_t *objects, darn_device_kind kind)
{
    for (size_t i = 0; i < json_array_size(objects); i++) {
        const json_t *entries = json_object_get(json_array_get(objects, i), "metadata");
        for (size_t e = 0; e < json_array_size(entries); e++) {
            const json_t *entry = json_array_get(entries, e);
            if (g_strcmp0(text_of(entry, "key"), kinds[kind].default_key) == 0)
                return text_of(json_object_get(entry, "value"), "name");
        }
    }
    return NULL;
}

/* A property is one value, or an object of them: "default" with "min" and "max", or with "alt1" and
 * so on. This gives a new array of all that are pairs of these two numbers. */
static GArray *list_pairs(json_t *property, const char *first, const char *second)
{
    GArray *pairs = g_array_new(false, false, sizeof(int[2]));
    int pair[2];
    if (json_unpack(property, "{si si}", first, &pair[0], second, &pair[1]) == 0)
        g_array_append_val(pairs, pair);
    for (void *at = json_object_iter(property); at; at = json_object_iter_next(property, at)) {
        if (json_unpack(json_object_iter_value(at), "{si si}", first, &pair[0], second, &pair[1]) ==
            0)
            g_array_append_val(pairs, pair);
    }
    return pairs;
}

static void add_modes(GstCaps *caps, const json_t *format)
{
    const char *subtype = text_of(format, "mediaSubtype");
    bool is_jpeg = g_strcmp0(subtype, "mjpg") == 0;
    if (!is_jpeg && g_strcmp0(subtype, "raw") != 0)
        return;
    g_autoptr(GArray) sizes = list_pairs(json_object_get(format, "size"), "width", "height");
    g_autoptr(GArray) rates = list_pairs(json_object_get(format, "framerate"), "num", "denom");
    for (guint s = 0; s < sizes->len; s++) {
        for (guint r = 0; r < rates->len; r++) {
            const int *size = &g_array_index(sizes, int, 2 * s);
            const int *rate = &g_array_index(rates, int, 2 * r);
            if (size[0] > 0 && size[1] > 0 && rate[0] >= 0 && rate[1] > 0)
                gst_caps_append_structure(
                    caps,
                    gst_structure_new(is_jpeg ? "image/jpeg" : "video/x-raw", "width", G_TYPE_INT,
                                      size[0], "height", G_TYPE_INT, size[1], "framerate",
                                      GST_TYPE_FRACTION, rate[0], rate[1], NULL));
        }
    }
}

/* NULL if the node tells no modes. */
static GstCaps *read_modes(const json_t *node)
{
    const json_t *formats = json_object_get(json_object_get(node, "params"), "EnumFormat");
    g_autoptr(GstCaps) caps = gst_caps_new_empty();
    for (size_t i = 0; i < json_array_size(formats); i++)
        add_modes(caps, json_array_get(formats, i));
    return gst_caps_is_empty(caps) ? NULL : g_steal_pointer(&caps);
}

/* A desktop's screen cast is a video source too, and must never be taken for a camera. */
static bool is_screen_cast(const json_t *properties)
{
    static const char *const casters[] = {
        "xdpw", "xdg-desktop-portal", "gnome-shell", "meta-screen", "kwin", "gamescope"};
    for (size_t i = 0; i < G_N_ELEMENTS(casters); i++) {
        if (g_str_has_prefix(text_of(properties, "node.name"), casters[i]))
            return true;
    }
    return g_strcmp0(text_of(properties, "media.role"), "Screen") == 0;
}

void darn_pipewire_parse_devices(GPtrArray *devices, darn_device_kind kind, const char *dump)
{
    json_auto_t *objects = json_loads(dump, JSON_DISABLE_EOF_CHECK, NULL);
    const char *default_id = find_default(objects, kind);
    for (size_t i = 0; i < json_array_size(objects); i++) {
        const json_t *node = json_object_get(json_array_get(objects, i), "info");
        const json_t *properties = json_object_get(node, "props");
        const char *class = text_of(properties, "media.class");
        const char *id = text_of(properties, "node.name");
        const char *name = text_of(properties, "node.description");
        if (!class || !id || !g_str_has_prefix(class, kinds[kind].class) ||
            g_str_has_suffix(class, "/Internal") ||
            (kind == DARN_DEVICE_CAMERA && is_screen_cast(properties)))
            continue;
        darn_device *device = darn_device_new(kind, DARN_SYSTEM_PIPEWIRE, id, name ? name : id);
        device->is_default = g_strcmp0(id, default_id) == 0;
        device->path = g_strdup(text_of(properties, "api.v4l2.path"));
        device->caps = read_modes(node);
        g_ptr_array_add(devices, device);
    }
}

/* NULL if it could not be run. */
static char *run_pw_dump(void)
{
    const char *arguments[] = {"timeout", "--signal=KILL", "2", "pw-dump", "--no-colors", NULL};
    /* Leaving descriptors alone lets GLib spawn without a fork, which would stall every thread. */
    GSpawnFlags flags =
        G_SPAWN_SEARCH_PATH | G_SPAWN_STDERR_TO_DEV_NULL | G_SPAWN_LEAVE_DESCRIPTORS_OPEN;
    char *dump = NULL;
    g_spawn_sync(NULL, (char **)arguments, NULL, flags, NULL, NULL, &dump, NULL, NULL, NULL);
    return dump;
}

void darn_pipewire_add_devices(GPtrArray *devices, darn_device_kind kind)
{
    g_autofree char *dump = run_pw_dump();
    if (dump)
        darn_pipewire_parse_devices(devices, kind, dump);
}

char *darn_pipewire_find_default(darn_device_kind kind)
{
    g_autoptr(GPtrArray) devices = g_ptr_array_new_with_free_func((GDestroyNotify)darn_device_free);
    darn_pipewire_add_devices(devices, kind);
    for (guint i = 0; i < devices->len; i++) {
        const darn_device *device = devices->pdata[i];
        if (device->is_default)
            return g_strdup(device->id);
    }
    return NULL;
}

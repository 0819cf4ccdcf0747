#include <stdio.h>

#include "common/limits.h"
#include "tools/cli/commands.h"
#include "tools/cli/output.h"
#include "tools/media/device/camera_mode.h"
#include "tools/media/device/devices.h"

typedef struct {
    bool json;
} devices_settings;

static const darn_option options[] = {
    {"json", DARN_OPTION_FLAG, offsetof(devices_settings, json), .help = "print one JSON object"},
    {0},
};

/* A device with a choice of frame rates or a range of sizes is listed at its best. */
static json_t *describe_modes(const darn_device *device)
{
    static const darn_camera_mode best = {
        DARN_MAX_DIMENSION, DARN_MAX_DIMENSION, {DARN_MAX_FPS, 1}, false};
    json_t *list = json_array();
    g_autoptr(GArray) modes = darn_camera_modes(device->caps, &best);
    for (guint i = 0; i < modes->len; i++) {
        const darn_camera_mode *mode = &g_array_index(modes, darn_camera_mode, i);
        json_array_append_new(
            list, json_pack("{si si sf ss}", "width", mode->width, "height", mode->height, "fps",
                            (double)mode->frame_rate.numerator / mode->frame_rate.denominator,
                            "format", mode->jpeg ? "mjpeg" : "raw"));
    }
    return list;
}

static void add_size(json_t *entry, const darn_device *screen)
{
    json_auto_t *modes = describe_modes(screen);
    json_object_set(entry, "width", json_object_get(json_array_get(modes, 0), "width"));
    json_object_set(entry, "height", json_object_get(json_array_get(modes, 0), "height"));
}

static json_t *describe_devices(const GPtrArray *devices, darn_device_kind kind)
{
    json_t *list = json_array();
    for (guint i = 0; i < devices->len; i++) {
        const darn_device *device = devices->pdata[i];
        g_autofree char *id = g_strdup_printf("%s:%u", darn_device_kind_names[kind], i);
        json_t *entry =
            json_pack("{ss ss sb ss}", "id", id, "name", device->name, "default",
                      device->is_default, "system", darn_device_system_names[device->system]);
        if (kind == DARN_DEVICE_CAMERA && device->caps)
            json_object_set_new(entry, "modes", describe_modes(device));
        if (kind == DARN_DEVICE_SCREEN && device->caps)
            add_size(entry, device);
        json_array_append_new(list, entry);
    }
    return list;
}

static void print_size(const json_t *object)
{
    printf("%.0fx%.0f", json_number_value(json_object_get(object, "width")),
           json_number_value(json_object_get(object, "height")));
}

static void print_devices(const char *title, const json_t *list)
{
    printf("%s:%s\n", title, json_array_size(list) > 0 ? "" : " none");
    for (size_t i = 0; i < json_array_size(list); i++) {
        const json_t *entry = json_array_get(list, i);
        printf("  %-14s%s", json_string_value(json_object_get(entry, "id")),
               json_string_value(json_object_get(entry, "name")));
        if (json_object_get(entry, "width")) {
            printf(", ");
            print_size(entry);
        }
        printf("%s\n", json_is_true(json_object_get(entry, "default")) ? " (default)" : "");
        const json_t *modes = json_object_get(entry, "modes");
        for (size_t m = 0; m < json_array_size(modes); m++) {
            const json_t *mode = json_array_get(modes, m);
            printf("%16s", "");
            print_size(mode);
            printf(", up to %.4g fps, %s\n", json_number_value(json_object_get(mode, "fps")),
                   json_string_value(json_object_get(mode, "format")));
        }
    }
}

static bool run_devices(const void *data, char **operands G_GNUC_UNUSED, GError **error)
{
    const devices_settings *settings = data;
    json_auto_t *result = json_object();
    for (int kind = 0; kind < DARN_DEVICE_KINDS; kind++) {
        g_autofree char *title = g_strconcat(darn_device_kind_names[kind], "s", NULL);
        g_autoptr(GError) failure = NULL;
        g_autoptr(GPtrArray) devices = darn_devices_list(kind, DARN_SYSTEMS, &failure);
        if (!devices)
            darn_print_message("cannot list the %s: %s", title, failure->message);
        json_t *list = devices ? describe_devices(devices, kind) : json_array();
        if (!settings->json)
            print_devices(title, list);
        json_object_set_new(result, title, list);
    }
    return !settings->json || darn_print_json(json_incref(result), error);
}

const darn_command darn_devices_command = {
    .name = "devices",
    .summary = "list cameras, screens, microphones and speakers",
    .description = "A call uses the ones marked as the default. Choose another by its number or by "
                   "part of its name, as in --input camera:1 or "
                   "--audio-output speaker:USB.",
    .examples = "darn devices\n"
                "darn devices --json",
    .groups = (const darn_option_group[]){{"Output", options, 0}, {0}},
    .settings_size = sizeof(devices_settings),
    .run = run_devices,
};

#include "tools/media/device/pulse.h"

#include <pulse/pulseaudio.h>

typedef struct {
    darn_device_kind kind;
    GPtrArray *devices;
    char *default_id;
} listing;

static void take_server(pa_context *server G_GNUC_UNUSED, const pa_server_info *info, void *context)
{
    listing *list = context;
    if (info)
        list->default_id = g_strdup(list->kind == DARN_DEVICE_SPEAKER ? info->default_sink_name
                                                                      : info->default_source_name);
}

static darn_device *add(const listing *list, const char *id, const char *name)
{
    darn_device *device = darn_device_new(list->kind, DARN_SYSTEM_PULSE, id, name ? name : id);
    device->is_default = g_strcmp0(id, list->default_id) == 0;
    g_ptr_array_add(list->devices, device);
    return device;
}

static void take_sink(pa_context *server G_GNUC_UNUSED, const pa_sink_info *info, int is_end,
                      void *list)
{
    if (!is_end)
        add(list, info->name, info->description);
}

static void take_source(pa_context *server G_GNUC_UNUSED, const pa_source_info *info, int is_end,
                        void *list)
{
    if (!is_end)
        add(list, info->name, info->description)->is_monitor =
            info->monitor_of_sink != PA_INVALID_INDEX;
}

/* Takes the operation, which may be NULL. It is cancelled if the connection breaks. */
static void complete(pa_mainloop *loop, pa_operation *operation)
{
    if (!operation)
        return;
    while (pa_operation_get_state(operation) == PA_OPERATION_RUNNING &&
           pa_mainloop_iterate(loop, true, NULL) >= 0)
        continue;
    pa_operation_unref(operation);
}

static bool connect_to(pa_context *server, pa_mainloop *loop)
{
    if (pa_context_connect(server, NULL, PA_CONTEXT_NOAUTOSPAWN, NULL) < 0)
        return false;
    while (pa_context_get_state(server) != PA_CONTEXT_READY) {
        if (!PA_CONTEXT_IS_GOOD(pa_context_get_state(server)) ||
            pa_mainloop_iterate(loop, true, NULL) < 0)
            return false;
    }
    return true;
}

void darn_pulse_add_devices(GPtrArray *devices, darn_device_kind kind)
{
    pa_mainloop *loop = pa_mainloop_new();
    pa_context *server = loop ? pa_context_new(pa_mainloop_get_api(loop), "Darn") : NULL;
    listing list = {.kind = kind, .devices = devices};
    if (server && connect_to(server, loop)) {
        complete(loop, pa_context_get_server_info(server, take_server, &list));
        complete(loop, kind == DARN_DEVICE_SPEAKER
                           ? pa_context_get_sink_info_list(server, take_sink, &list)
                           : pa_context_get_source_info_list(server, take_source, &list));
        pa_context_disconnect(server);
    }
    g_free(list.default_id);
    g_clear_pointer(&server, pa_context_unref);
    g_clear_pointer(&loop, pa_mainloop_free);
}

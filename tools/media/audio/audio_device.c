#include "tools/media/audio/audio_device.h"

#include <string.h>

#include "tools/loop/background_task.h"
#include "tools/media/device/devices.h"

#define CHECK_INTERVAL (100 * DARN_MILLISECOND)
#define SEARCH_INTERVAL DARN_SECOND

/* Counted by reference: the owner has one, and the task the other. */
struct darn_audio_device {
    darn_device_kind kind;
    GCancellable *stop;

    /* The task's. */
    char *name;
    darn_device_system last_system;
    bool had_microphone; /* a real one, as opposed to a monitor */

    GMutex lock; /* guards the rest, which only the task replaces */
    darn_device *chosen;
    darn_audio_pipeline *pipeline;
    char *fault;
};

static void clear(void *data)
{
    darn_audio_device *device = data;
    g_object_unref(device->stop);
    g_free(device->name);
    g_free(device->fault);
    g_mutex_clear(&device->lock);
}

/* Takes the device and the pipeline, which are both NULL if there is a fault or it is the end. */
static void replace(darn_audio_device *device, darn_device *chosen, darn_audio_pipeline *pipeline,
                    const GError *fault)
{
    g_mutex_lock(&device->lock);
    darn_device_free(device->chosen);
    darn_audio_pipeline *old = device->pipeline;
    device->chosen = chosen;
    device->pipeline = pipeline;
    g_free(device->fault);
    device->fault = fault ? g_strdup(fault->message) : NULL;
    g_mutex_unlock(&device->lock);
    darn_audio_pipeline_stop(old);
}

static gboolean is_real(const void *device, const void *unused G_GNUC_UNUSED)
{
    return !((const darn_device *)device)->is_monitor;
}

static darn_device *find(darn_audio_device *device, GError **error)
{
    g_autoptr(GPtrArray) devices = darn_devices_list(device->kind, device->last_system, error);
    if (!devices)
        return NULL;
    /* When the last microphone is unplugged, a server makes a monitor the default. Nobody chose to
     * send what the machine plays. */
    if (device->had_microphone && !g_ptr_array_find_with_equal_func(devices, NULL, is_real, NULL))
        g_ptr_array_set_size(devices, 0);
    darn_device *found = darn_devices_take(devices, device->name, error);
    if (!found)
        return NULL;
    device->had_microphone |= !found->is_monitor;
    /* A server that is restarting must find its card free, so it is waited for. */
    device->last_system = found->system;
    /* Numbers change as devices come and go. */
    if (strchr(device->name, ':') && found->system != DARN_SYSTEM_ALSA) {
        g_free(device->name);
        device->name = g_strconcat(darn_device_kind_names[device->kind], ":", found->id, NULL);
    }
    return found;
}

static void search(darn_audio_device *device)
{
    /* ALSA has no default that could move, and looking means opening every card. */
    if (device->chosen && device->chosen->system == DARN_SYSTEM_ALSA)
        return;
    g_autoptr(GError) fault = NULL;
    g_autoptr(darn_device) found = find(device, &fault);
    if (found && device->chosen && g_str_equal(found->id, device->chosen->id))
        return;
    GstElement *element = found ? darn_device_make_element(found, &fault) : NULL;
    darn_audio_pipeline *pipeline =
        element ? darn_audio_pipeline_start(device->kind, element, &fault) : NULL;
    replace(device, pipeline ? g_steal_pointer(&found) : NULL, pipeline, fault);
}

static void check(darn_audio_device *device)
{
    g_autoptr(GError) fault = NULL;
    g_mutex_lock(&device->lock);
    if (device->pipeline)
        darn_audio_pipeline_check(device->pipeline, g_get_monotonic_time(), &fault);
    g_mutex_unlock(&device->lock);
    if (fault)
        replace(device, NULL, NULL, fault);
}

static void keep_open(void *context)
{
    darn_audio_device *device = context;
    darn_instant search_at = DARN_LONG_AGO;
    do {
        if (g_get_monotonic_time() >= search_at) {
            search(device);
            search_at = g_get_monotonic_time() + SEARCH_INTERVAL;
        }
        check(device);
    } while (darn_background_task_pause(device->stop, CHECK_INTERVAL));
    replace(device, NULL, NULL, NULL);
    g_atomic_rc_box_release_full(device, clear);
}

darn_audio_device *darn_audio_device_open(darn_device_kind kind, const char *name)
{
    darn_audio_device *device = g_atomic_rc_box_new0(darn_audio_device);
    device->kind = kind;
    device->stop = g_cancellable_new();
    device->name = g_strdup(name);
    device->last_system = DARN_SYSTEMS;
    g_mutex_init(&device->lock);
    darn_background_task_run(darn_device_kind_names[kind], keep_open,
                             g_atomic_rc_box_acquire(device));
    return device;
}

void darn_audio_device_close(darn_audio_device *device)
{
    if (!device)
        return;
    g_cancellable_cancel(device->stop);
    g_atomic_rc_box_release_full(device, clear);
}

darn_audio_device_state darn_audio_device_get_state(darn_audio_device *device)
{
    g_mutex_lock(&device->lock);
    darn_audio_device_state state = {.fault = g_strdup(device->fault)};
    if (device->chosen) {
        state.name = g_strdup(device->chosen->name);
        state.is_monitor = device->chosen->is_monitor;
        state.is_silent = darn_audio_pipeline_is_silent(device->pipeline, g_get_monotonic_time());
    }
    g_mutex_unlock(&device->lock);
    return state;
}

void darn_audio_device_state_clear(darn_audio_device_state *state)
{
    g_clear_pointer(&state->name, g_free);
    g_clear_pointer(&state->fault, g_free);
}

bool darn_audio_device_capture(darn_audio_device *microphone, darn_audio_frame *frame,
                               darn_instant *captured_at)
{
    g_mutex_lock(&microphone->lock);
    bool captured = microphone->pipeline &&
                    darn_audio_pipeline_capture(microphone->pipeline, frame, captured_at);
    g_mutex_unlock(&microphone->lock);
    return captured;
}

darn_duration darn_audio_device_play(darn_audio_device *speaker, const darn_audio_frame *frame,
                                     darn_instant due)
{
    g_mutex_lock(&speaker->lock);
    darn_duration interval =
        speaker->pipeline ? darn_audio_pipeline_play(speaker->pipeline, frame, due) : 0;
    g_mutex_unlock(&speaker->lock);
    return interval;
}

/* The public receiving end: the program's receiving half, with a queue in place of an output. */
#include "protocol/audio.h"
#include "tools/library/frame.h"
#include "tools/library/settings.h"
#include "tools/library/worker.h"
#include "tools/live/receiving.h"

/* darn.h promises this. */
#define MAX_WAITING_FRAMES 60

typedef struct {
    darn_picture *picture;
    darn_frame frame; /* points into the picture */
} held_frame;

struct darn_incoming {
    darn_worker *worker;
    darn_settings settings;
    char *address;
    darn_transport *transport;
    darn_receiving *receiving;
    GQueue waiting;   /* of held_frame, oldest first */
    held_frame *lent; /* the one that the caller is looking at */
    int64_t frames;
    char *stranger; /* who has the wrong key, until the caller is told */
    bool done;
};

static void held_frame_free(void *data)
{
    held_frame *held = data;
    darn_picture_unref(held->picture);
    g_free(held);
}

static void keep_frame(void *context, const darn_played_frame *played)
{
    darn_incoming *incoming = context;
    held_frame *held = g_new(held_frame, 1);
    held->picture = darn_picture_ref(played->shown.picture);
    held->frame = darn_frame_export(held->picture, &played->format);
    held->frame.damaged = played->shown.damaged;
    held->frame.number = incoming->frames++;
    held->frame.due_us = played->played_at;
    g_queue_push_tail(&incoming->waiting, held);
    if (incoming->waiting.length > MAX_WAITING_FRAMES)
        held_frame_free(g_queue_pop_head(&incoming->waiting));
}

/* The library carries no sound. */
static void on_packet(void *context, const darn_packet *packet)
{
    if (!darn_is_audio(packet->bytes))
        darn_receiving_take_packet(((darn_incoming *)context)->receiving, packet);
}

/* Once there is video, a stranger must not be able to make a call fail. */
static void on_wrong_key(void *context, const char *address)
{
    darn_incoming *incoming = context;
    if (!incoming->stranger && incoming->frames == 0)
        incoming->stranger = g_strdup(address);
}

static darn_result open_task(void *context, GError **error)
{
    darn_incoming *incoming = context;
    darn_transport_handler handler = {NULL, on_packet, on_wrong_key, incoming};
    incoming->transport = darn_transport_settings_open(
        &incoming->settings.transport, DARN_ROLE_LISTENER, incoming->address, &handler, error);
    if (!incoming->transport)
        return darn_result_of(*error);
    darn_receiving_config config = {
        .transport = incoming->transport,
        .latency = incoming->settings.latency,
        .done = &incoming->done,
        .on_main_loop = {keep_frame, incoming},
    };
    incoming->receiving = darn_receiving_start(&config, error);
    if (incoming->receiving)
        return DARN_OK;
    /* The loop turns before the handle is closed, and a packet would have nowhere to go. */
    g_clear_pointer(&incoming->transport, darn_transport_free);
    return darn_result_of(*error);
}

darn_result darn_incoming_open(darn_incoming **incoming, const char *address,
                               const darn_settings *settings)
{
    if (incoming)
        *incoming = NULL;
    if (!incoming || !address || !settings)
        return darn_result_invalid("darn_incoming_open() was given NULL");
    darn_incoming *opened = g_new0(darn_incoming, 1);
    opened->settings = *settings;
    opened->address = g_strdup(address);
    opened->worker = darn_worker_start();
    darn_result result = darn_worker_run(opened->worker, open_task, opened, 0);
    if (result == DARN_OK)
        *incoming = opened;
    else
        darn_incoming_close(opened);
    return result;
}

static darn_result receive_task(void *context, GError **error)
{
    darn_incoming *incoming = context;
    g_autofree char *stranger = g_steal_pointer(&incoming->stranger);
    g_clear_pointer(&incoming->lent, held_frame_free);
    incoming->lent = g_queue_pop_head(&incoming->waiting);
    if (incoming->lent)
        return DARN_OK;
    if (incoming->done)
        return DARN_END;
    return stranger ? darn_result_wrong_key(stranger, error) : DARN_AGAIN;
}

darn_result darn_incoming_receive(darn_incoming *incoming, darn_frame *frame, int timeout_ms)
{
    if (!incoming)
        return darn_result_invalid("darn_incoming_receive() was given NULL");
    GError *error = NULL;
    if (!darn_frame_check_size(frame, &error))
        return darn_result_report(DARN_INVALID, error);
    darn_result result = darn_worker_run(incoming->worker, receive_task, incoming, timeout_ms);
    if (result == DARN_OK)
        *frame = incoming->lent->frame;
    return result;
}

static darn_result close_task(void *context, GError **error G_GNUC_UNUSED)
{
    darn_incoming *incoming = context;
    darn_receiving_free(incoming->receiving);
    darn_transport_free(incoming->transport);
    return DARN_OK;
}

void darn_incoming_close(darn_incoming *incoming)
{
    if (!incoming)
        return;
    darn_worker_run(incoming->worker, close_task, incoming, 0);
    darn_worker_stop(incoming->worker);
    g_queue_clear_full(&incoming->waiting, held_frame_free);
    g_clear_pointer(&incoming->lent, held_frame_free);
    g_free(incoming->stranger);
    g_free(incoming->address);
    g_free(incoming);
}

#include "tools/live/receiving.h"

#include "receiver/standard/standard_receiver.h"
#include "tools/live/packet_thread.h"
#include "tools/loop/loop.h"
#include "tools/loop/mailbox.h"
#include "tools/media/overlay.h"

/* After the last frame, the sender has this long and a round trip to learn that it was shown. */
#define LINGER (300 * DARN_MILLISECOND)

/* What other threads may know. */
typedef struct {
    darn_receiving_stats stats;
    darn_instant last_heard;
    darn_lag own_lag;
} report;

struct darn_receiving {
    darn_receiving_config config;
    darn_mailbox *played; /* of darn_played_frame */
    darn_timer *leave_timer;
    darn_packet_thread *thread;

    /* The thread's. */
    darn_receiver *receiver;    /* NULL until the first stream, unless it is a standard one */
    darn_receiving_stats stats; /* `core` holds the earlier streams only */
    darn_instant last_heard;
    bool is_successor;
    bool is_leaving;

    GMutex lock; /* guards the rest */
    report published;
    darn_lag sound_lag;
};

static darn_receiver *new_receiver(const darn_receiving_config *config, GError **error)
{
    darn_receiver_config settings = {
        .latency = config->latency, .on_damage = config->on_damage, .seed = g_random_int()};
    return config->sdp ? darn_standard_receiver_new(&settings, config->sdp, error)
                       : darn_receiver_new(&settings, error);
}

/* A standard receiver goes on from one stream to the next by itself. */
static int64_t count_streams(const darn_receiving *receiving)
{
    return receiving->config.sdp ? darn_standard_receiver_streams(receiving->receiver)
                                 : receiving->stats.streams;
}

static darn_receiving_stats add_up(const darn_receiving *receiving)
{
    darn_receiving_stats stats = receiving->stats;
    if (receiving->receiver)
        stats.core =
            darn_stats_add_received(darn_receiver_get_stats(receiving->receiver), &stats.core);
    stats.streams = count_streams(receiving);
    return stats;
}

static void played_frame_free(void *frame)
{
    darn_picture_unref((darn_picture *)((darn_played_frame *)frame)->shown.picture);
    g_free(frame);
}

static void pass_on(void *context, void *frame)
{
    const darn_frame_watcher *watcher = &((darn_receiving *)context)->config.on_main_loop;
    if (watcher->see)
        watcher->see(watcher->context, frame);
}

static void play_due_frames(darn_receiving *receiving, darn_instant now)
{
    const darn_frame_watcher *watcher = &receiving->config.at_once;
    for (darn_shown_frame shown; darn_receiver_poll_frame(receiving->receiver, now, &shown);) {
        shown.picture =
            receiving->config.overlay ? darn_overlay_tint(&shown) : darn_picture_ref(shown.picture);
        darn_played_frame frame = {shown, *darn_receiver_format(receiving->receiver), now,
                                   count_streams(receiving), receiving->is_successor};
        /* A standard stream may change its size and shape. */
        frame.format.width = shown.picture->width;
        frame.format.height = shown.picture->height;
        receiving->stats.fresh_frames += shown.fresh && !shown.is_surplus;
        if (watcher->see)
            watcher->see(watcher->context, &frame);
        if (shown.is_surplus)
            darn_picture_unref((darn_picture *)shown.picture);
        else
            darn_mailbox_post(receiving->played, g_memdup2(&frame, sizeof frame));
    }
}

static void send_feedback(darn_receiving *receiving)
{
    darn_transport *transport = receiving->config.transport;
    uint8_t datagram[DARN_MAX_MTU];
    for (size_t size; (size = darn_receiver_poll(receiving->receiver, darn_now(), datagram)) > 0;) {
        darn_transport_send(transport, (darn_span){datagram, size});
        receiving->stats.feedback_bytes +=
            (int64_t)(size + darn_transport_overhead(transport).rtcp_bytes);
    }
}

static void publish(darn_receiving *receiving)
{
    report latest = {add_up(receiving), receiving->last_heard,
                     darn_receiver_own_lag(receiving->receiver)};
    g_mutex_lock(&receiving->lock);
    receiving->published = latest;
    g_mutex_unlock(&receiving->lock);
}

static darn_instant drive(void *context)
{
    darn_receiving *receiving = context;
    darn_receiver *receiver = receiving->receiver;
    if (!receiver)
        return DARN_NEVER;
    bool is_standard = receiving->config.sdp != NULL;
    g_mutex_lock(&receiving->lock);
    darn_receiver_wait_for(receiver, receiving->sound_lag);
    g_mutex_unlock(&receiving->lock);
    darn_instant now = darn_now();
    play_due_frames(receiving, now);
    send_feedback(receiving);
    publish(receiving);

    /* A stream of Darn's that ends before its first picture is not the one that is waited for. */
    if (receiving->config.done && !receiving->is_leaving && darn_receiver_is_done(receiver) &&
        (is_standard || darn_receiver_format(receiver))) {
        receiving->is_leaving = true;
        darn_timer_set(receiving->leave_timer,
                       is_standard ? now : now + LINGER + darn_receiver_get_stats(receiver).rtt);
    }
    return darn_receiver_next_deadline(receiver);
}

/* Darn's own receiver follows one stream, so another is offered to a fresh one. */
static bool adopt_stream(darn_receiving *receiving, const darn_packet *packet)
{
    bool is_silent = packet->arrived_at - receiving->last_heard >= DARN_TAKEOVER_SILENCE;
    bool is_successor =
        receiving->receiver && darn_receiver_is_succeeded_by(receiving->receiver, packet->bytes);
    if (receiving->is_leaving || !(is_silent || is_successor))
        return false;
    g_autoptr(darn_receiver) fresh = new_receiver(&receiving->config, NULL);
    if (!fresh ||
        !darn_receiver_receive(fresh, packet->bytes.data, packet->bytes.size, packet->arrived_at))
        return false;
    receiving->stats = add_up(receiving);
    receiving->stats.streams++;
    receiving->is_successor = is_successor;
    darn_receiver_free(receiving->receiver);
    receiving->receiver = g_steal_pointer(&fresh);
    return true;
}

static void take_packet(void *context, const darn_packet *packet)
{
    darn_receiving *receiving = context;
    darn_receiver *receiver = receiving->receiver;
    bool is_standard = receiving->config.sdp != NULL;
    bool belongs =
        receiver && (is_standard || !darn_receiver_is_succeeded_by(receiver, packet->bytes)) &&
        darn_receiver_receive(receiver, packet->bytes.data, packet->bytes.size, packet->arrived_at);
    if (!belongs && (is_standard || !adopt_stream(receiving, packet)))
        return;
    receiving->last_heard = packet->arrived_at;
    darn_transport_vouch(receiving->config.transport, packet);
}

static void leave(void *context)
{
    darn_receiving *receiving = context;
    darn_mailbox_deliver(receiving->played);
    *receiving->config.done = true;
}

darn_receiving *darn_receiving_start(const darn_receiving_config *config, GError **error)
{
    /* Settings that the core refuses should show now, and not when a stream comes. */
    g_autoptr(darn_receiver) trial = new_receiver(config, error);
    if (!trial)
        return NULL;
    darn_receiving *receiving = g_new0(darn_receiving, 1);
    receiving->config = *config;
    if (config->sdp)
        receiving->receiver = g_steal_pointer(&trial);
    receiving->played = darn_mailbox_new(pass_on, receiving, played_frame_free);
    receiving->leave_timer = darn_timer_new(leave, receiving);
    receiving->last_heard = receiving->published.last_heard = DARN_LONG_AGO;
    receiving->sound_lag = receiving->published.own_lag = DARN_NO_LAG;
    g_mutex_init(&receiving->lock);
    receiving->thread =
        darn_packet_thread_start("receiver", &(darn_packet_handler){take_packet, drive, receiving});
    return receiving;
}

void darn_receiving_stop(darn_receiving *receiving)
{
    g_clear_pointer(&receiving->thread, darn_packet_thread_stop);
    if (receiving->config.sdp) {
        darn_standard_receiver_finish(receiving->receiver, darn_now());
        play_due_frames(receiving, darn_now());
        publish(receiving);
    }
    darn_mailbox_deliver(receiving->played);
}

const GError *darn_receiving_refusal(const darn_receiving *receiving)
{
    return receiving->config.sdp ? darn_standard_receiver_refusal(receiving->receiver) : NULL;
}

void darn_receiving_free(darn_receiving *receiving)
{
    if (!receiving)
        return;
    darn_packet_thread_stop(receiving->thread);
    darn_mailbox_free(receiving->played);
    darn_timer_free(receiving->leave_timer);
    darn_receiver_free(receiving->receiver);
    g_mutex_clear(&receiving->lock);
    g_free(receiving);
}

void darn_receiving_take_packet(darn_receiving *receiving, const darn_packet *packet)
{
    darn_packet_thread_post(receiving->thread, packet);
}

static report read_report(darn_receiving *receiving)
{
    g_mutex_lock(&receiving->lock);
    report latest = receiving->published;
    g_mutex_unlock(&receiving->lock);
    return latest;
}

darn_instant darn_receiving_last_heard(darn_receiving *receiving)
{
    return read_report(receiving).last_heard;
}

darn_lag darn_receiving_own_lag(darn_receiving *receiving)
{
    return read_report(receiving).own_lag;
}

void darn_receiving_wait_for(darn_receiving *receiving, darn_lag sound_lag)
{
    g_mutex_lock(&receiving->lock);
    /* Frames that were waiting for the sound may now be overdue. */
    bool is_sooner = sound_lag < receiving->sound_lag - DARN_MILLISECOND;
    receiving->sound_lag = sound_lag;
    g_mutex_unlock(&receiving->lock);
    if (is_sooner)
        darn_packet_thread_wake(receiving->thread);
}

darn_receiving_stats darn_receiving_get_stats(darn_receiving *receiving)
{
    return read_report(receiving).stats;
}

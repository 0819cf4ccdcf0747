#include "tools/live/live_sender.h"

#include "tools/live/frame_clock.h"
#include "tools/loop/job_thread.h"

/* A standard player tells the frame rate from the timestamps, so a file's pictures keep their even
 * ones until they are this far behind. */
#define MAX_BACKLOG (500 * DARN_MILLISECOND)

/* A live source that is silent for this long, and for two frames, sends only when it changes. */
#define STALL (100 * DARN_MILLISECOND)

struct darn_live_sender {
    darn_live_sender_config config;
    darn_timer *timer;
    darn_timer *repeat_timer;
    darn_job_thread *encoder;
    int64_t reserved_bps;
    darn_sender_stats earlier; /* the totals of the streams before this one */
    int64_t streams;
    bool has_warned;
    GError *error;

    darn_sender *core;        /* NULL while there is no stream */
    darn_video_format source; /* the format that it was prepared for */
    darn_frame_clock clock;
    darn_taken_picture newest; /* if it is live */
    bool is_heard;
    bool has_receiver;
    bool is_finishing;
    bool is_stale; /* it is given up once the encoder lets go of it */

    /* The encoder's, while it is busy. */
    darn_taken_picture picture;
    GError *failure;
    darn_duration encoding_time;
    bool is_encoding;
};

static void wake_owner(const darn_live_sender *sender)
{
    if (sender->config.wake)
        darn_timer_set(sender->config.wake, DARN_LONG_AGO);
}

static void drive(void *context)
{
    darn_live_sender *sender = context;
    if (!sender->core || sender->is_stale)
        return;
    uint8_t datagram[DARN_MAX_MTU];
    for (size_t size; (size = darn_sender_poll(sender->core, darn_now(), datagram)) > 0;)
        darn_transport_send(sender->config.transport, (darn_span){datagram, size});
    darn_timer_set(sender->timer, darn_sender_next_deadline(sender->core));
    if (darn_sender_is_done(sender->core))
        wake_owner(sender);
}

static void repeat_picture(void *context);

darn_live_sender *darn_live_sender_new(const darn_live_sender_config *config)
{
    darn_live_sender *sender = g_new0(darn_live_sender, 1);
    sender->config = *config;
    sender->config.peer = config->peer ? config->peer : &darn_peer_darn;
    sender->timer = darn_timer_new(drive, sender);
    sender->repeat_timer = darn_timer_new(repeat_picture, sender);
    sender->encoder = darn_job_thread_start("encoder", sender);
    return sender;
}

void darn_live_sender_free(darn_live_sender *sender)
{
    if (!sender)
        return;
    darn_job_thread_stop(sender->encoder);
    darn_timer_free(sender->timer);
    darn_timer_free(sender->repeat_timer);
    darn_taken_picture_clear(&sender->newest);
    darn_sender_free(sender->core);
    darn_taken_picture_clear(&sender->picture);
    g_clear_error(&sender->failure);
    g_clear_error(&sender->error);
    g_free(sender);
}

static void await_picture(darn_live_sender *sender)
{
    darn_timer_set(sender->repeat_timer,
                   darn_now() + MAX(STALL, darn_video_format_duration(&sender->source, 2)));
}

static void begin_stream(darn_live_sender *sender)
{
    await_picture(sender);
    sender->is_heard = sender->has_receiver = true;
    sender->streams++;
    wake_owner(sender);
}

/* `core` may be NULL. */
static void replace_core(darn_live_sender *sender, darn_sender *core)
{
    if (sender->core)
        sender->earlier =
            darn_stats_add_sent(darn_sender_get_stats(sender->core), &sender->earlier);
    darn_sender_free(sender->core);
    sender->core = core;
    sender->clock = (darn_frame_clock){0};
    darn_taken_picture_clear(&sender->newest);
    sender->is_heard = sender->is_stale = false;
}

bool darn_live_sender_prepare(darn_live_sender *sender, const darn_video_format *format,
                              GError **error)
{
    if (sender->core && !sender->is_finishing && darn_video_format_equal(format, &sender->source))
        return true;

    darn_sender_config config = {
        .coding = sender->config.coding,
        .format = *format,
        .overhead = darn_transport_overhead(sender->config.transport),
        .seed = g_random_int(),
        .observer = sender->config.observer,
        .peer = sender->config.peer,
    };
    darn_sender *core = darn_sender_new(&config, darn_now(), error);
    if (!core)
        return false;
    if (sender->is_heard)
        darn_sender_succeed(core, sender->core);
    darn_sender_reserve(core, sender->reserved_bps);
    replace_core(sender, core);
    sender->source = *format;
    sender->is_finishing = false;
    if (!config.peer->exchanges_status)
        begin_stream(sender);
    drive(sender);
    return true;
}

void darn_live_sender_describe(const darn_live_sender *sender, darn_sdp *sdp)
{
    darn_sender_describe(sender->core, sdp);
}

/* Does what had to wait for the encoder. */
static void settle(darn_live_sender *sender)
{
    if (!darn_job_thread_is_busy(sender->encoder) && sender->is_stale)
        replace_core(sender, NULL);
    if (!darn_job_thread_is_busy(sender->encoder) && sender->is_finishing && sender->core)
        darn_sender_finish(sender->core, darn_now());
    drive(sender);
    wake_owner(sender);
}

static void warn_of_references(darn_live_sender *sender)
{
    if (sender->has_warned || darn_sender_get_stats(sender->core).reference_failures == 0)
        return;
    sender->has_warned = true;
    darn_tell(&sender->config.messenger, DARN_REFERENCE_FAILURE_WARNING);
}

static void probe(void *context)
{
    darn_sender_probe_picture(((darn_live_sender *)context)->core, darn_now());
}

static void finish_probe(void *context, darn_duration taken)
{
    darn_live_sender *sender = context;
    darn_sender_note_coding_time(sender->core, sender->encoding_time + taken);
    settle(sender);
}

static void encode(void *context)
{
    darn_live_sender *sender = context;
    darn_sender_encode_picture(sender->core, sender->picture.picture, &sender->failure);
}

static void finish_encoding(void *context, darn_duration taken)
{
    darn_live_sender *sender = context;
    sender->is_encoding = false;
    sender->encoding_time = taken;
    darn_taken_picture_clear(&sender->picture);
    if (sender->failure) {
        g_clear_error(&sender->error);
        sender->error = g_steal_pointer(&sender->failure);
        sender->is_finishing = true;
    } else if (!sender->is_stale) {
        darn_sender_queue_picture(sender->core, darn_now());
        drive(sender);
        warn_of_references(sender);
        darn_job_thread_begin(sender->encoder, (darn_thread_job){probe, finish_probe});
    }
    settle(sender);
}

static void send_picture(darn_live_sender *sender, const darn_taken_picture *taken)
{
    bool is_first = darn_sender_get_stats(sender->core).frames == 0;
    int64_t missed = darn_frame_clock_count(&sender->clock, &sender->source, taken->captured_at);
    if (!taken->is_live)
        missed = is_first ? 0 : taken->dropped;
    darn_instant captured_at = taken->captured_at;
    if (!taken->is_live && !sender->config.peer->exchanges_status)
        captured_at = MAX(taken->due_at, captured_at - MAX_BACKLOG);
    darn_sender_note_source(sender->core, taken->source);
    if (darn_sender_plan_picture(sender->core, missed, captured_at, darn_now())) {
        sender->picture = *taken;
        darn_picture_ref(taken->picture);
        sender->is_encoding = true;
        darn_job_thread_begin(sender->encoder, (darn_thread_job){encode, finish_encoding});
    }
    drive(sender);
}

static void repeat_picture(void *context)
{
    darn_live_sender *sender = context;
    if (!sender->newest.picture || !sender->is_heard || sender->is_finishing)
        return;
    if (!darn_job_thread_is_busy(sender->encoder)) {
        if (darn_sender_get_stats(sender->core).frames > 0 &&
            !darn_sender_is_refining(sender->core))
            return;
        sender->newest.captured_at = darn_now();
        send_picture(sender, &sender->newest);
    }
    darn_timer_set(sender->repeat_timer,
                   darn_now() + darn_video_format_duration(&sender->source, 1));
}

void darn_live_sender_send(darn_live_sender *sender, const darn_taken_picture *taken)
{
    if (sender->is_heard)
        send_picture(sender, taken);
    darn_taken_picture_clear(&sender->newest);
    if (!taken->is_live)
        return;
    sender->newest = *taken;
    darn_picture_ref(taken->picture);
    await_picture(sender);
}

void darn_live_sender_take_packet(darn_live_sender *sender, const darn_packet *packet)
{
    if (!sender->core || sender->is_stale)
        return;
    darn_sender_receive(sender->core, packet->bytes.data, packet->bytes.size, packet->arrived_at);
    darn_timer_set(sender->timer, DARN_LONG_AGO);
    if (sender->is_heard || darn_sender_last_heard(sender->core) == DARN_LONG_AGO)
        return;
    double scale = sender->config.coding.scale;
    if (scale > 0 && scale < 1 && !darn_sender_may_scale(sender->core))
        darn_tell(&sender->config.messenger, "the receiver is too old to restore a scaled picture, "
                                             "so --scale has no effect; update it");
    begin_stream(sender);
}

void darn_live_sender_restart(darn_live_sender *sender)
{
    sender->is_stale = true;
    sender->is_heard = sender->has_receiver = false;
    settle(sender);
}

void darn_live_sender_finish(darn_live_sender *sender)
{
    if (sender->is_finishing)
        return;
    sender->is_finishing = true;
    settle(sender);
}

void darn_live_sender_reserve(darn_live_sender *sender, int64_t bitrate_bps)
{
    sender->reserved_bps = bitrate_bps;
    if (sender->core)
        darn_sender_reserve(sender->core, bitrate_bps);
}

darn_live_sender_state darn_live_sender_get_state(const darn_live_sender *sender)
{
    bool is_busy = darn_job_thread_is_busy(sender->encoder);
    return (darn_live_sender_state){
        .is_busy = is_busy,
        .is_encoding = sender->is_encoding,
        .is_heard = sender->is_heard,
        .has_receiver = sender->has_receiver,
        .is_finishing = sender->is_finishing,
        .is_done = sender->is_finishing && !is_busy &&
                   (!sender->core || !sender->has_receiver || darn_sender_is_done(sender->core)),
        .heard_at = sender->core ? darn_sender_last_heard(sender->core) : DARN_LONG_AGO,
        .error = sender->error,
    };
}

void darn_live_sender_get_stats(const darn_live_sender *sender, darn_sending_stats *stats)
{
    stats->core = sender->core
                      ? darn_stats_add_sent(darn_sender_get_stats(sender->core), &sender->earlier)
                      : sender->earlier;
    stats->core.bad_packets += darn_transport_rejected(sender->config.transport);
    stats->streams = sender->streams;
}

#include "tools/live/call.h"

#include "protocol/audio.h"
#include "protocol/rtp.h"
#include "tools/live/fault.h"

#define TICK (50 * DARN_MILLISECOND)
/* The status also keeps the path open through NATs when nothing else is sent. */
#define STATUS_INTERVAL (500 * DARN_MILLISECOND)
/* Feedback comes in bursts, so its rate is measured over this long. */
#define METERING_INTERVAL (500 * DARN_MILLISECOND)
/* How long to wait for the answer to a goodbye, and how long to go on giving one. */
#define GOODBYE_PATIENCE DARN_SECOND
#define GOODBYE_LINGER (250 * DARN_MILLISECOND)
/* As long as consent to send lasts (RFC 7675, 5.1). */
#define MAX_SILENCE (30 * DARN_SECOND)

struct darn_call {
    darn_call_config config;
    darn_call_state state;
    darn_timer *timer;

    darn_sending *sending;
    darn_fault encoder_fault;
    darn_receiving *receiving;
    darn_playback *playback; /* NULL if there is no output */
    bool output_has_ended;
    darn_sound *sound;

    uint32_t ssrc;
    darn_instant status_due_at;
    darn_instant hang_up_at;
    darn_instant leave_at;

    int64_t arrived_bytes;
    int64_t status_bytes;
    int64_t metered_bytes; /* of feedback and status, at `metered_at` */
    darn_instant metered_at;
    double control_bps;
};

static bool is_connected(const darn_call *call)
{
    return call->state.connected_at != DARN_NEVER;
}

static void send_status(darn_call *call, darn_instant now)
{
    uint8_t datagram[DARN_CALL_STATUS_BYTES];
    darn_writer writer = darn_writer_of(datagram, sizeof datagram);
    darn_call_status_write(&writer, call->ssrc, &call->state.own);
    darn_transport *transport = call->config.transport;
    darn_transport_send(transport, darn_written(&writer));
    call->status_bytes += (int64_t)(writer.size + darn_transport_overhead(transport).rtcp_bytes);
    call->status_due_at = now + (call->state.own.leaving ? 0 : STATUS_INTERVAL);
}

static void leave(darn_call *call, darn_call_ending ending, darn_instant now)
{
    if (call->state.own.leaving)
        return;
    call->state.ending = ending;
    call->state.own.leaving = true;
    bool expects_answer = is_connected(call) && ending != DARN_CALL_PEER_LOST;
    call->leave_at = now + (expects_answer ? GOODBYE_PATIENCE : 0);
    call->status_due_at = now;
    darn_sending_finish(call->sending);
    darn_sound_mute(call->sound, true);
    darn_timer_set(call->timer, now);
}

/* The other end learns of a change at the next tick. */
static void take_stock(darn_call *call, darn_instant now)
{
    darn_switcher_state video = darn_call_get_video(call);
    darn_live_sender_state sender = darn_sending_get_state(call->sending);
    if (sender.error) {
        g_autofree char *text = g_strdup_printf("%s; sending no video", sender.error->message);
        darn_fault_raise(&call->encoder_fault, &call->config.messenger, text, now);
    }
    /* The last pictures of a file are still being shown, and repaired, after it has ended. */
    bool is_finishing = sender.is_finishing && !sender.is_done;
    bool has_video = !sender.error && (video.has_video || is_finishing);
    darn_call_status *own = &call->state.own;
    if (has_video != own->has_video)
        call->status_due_at = now;
    own->has_video = has_video;
    own->inputs_ended = !has_video && (video.has_ended || sender.error) &&
                        darn_sound_get_state(call->sound).input_has_ended;
}

/* Video gets what sound, feedback and status leave of the rate. */
static void share_rate(darn_call *call, darn_instant now)
{
    if (now - call->metered_at >= METERING_INTERVAL) {
        int64_t bytes =
            call->status_bytes + darn_receiving_get_stats(call->receiving).feedback_bytes;
        call->control_bps =
            8 * (double)(bytes - call->metered_bytes) / darn_seconds(now - call->metered_at);
        call->metered_bytes = bytes;
        call->metered_at = now;
    }
    darn_sound_accompany(call->sound, call->sending, call->state.connected_at,
                         call->config.coding.bitrate_bps, call->control_bps);
}

static darn_call_ending find_ending(const darn_call *call, darn_instant now)
{
    const darn_call_state *state = &call->state;
    if (state->own.inputs_ended && state->peer.inputs_ended)
        return DARN_CALL_INPUTS_ENDED;
    if (state->peer.leaving)
        return DARN_CALL_PEER_HUNG_UP;
    if (now >= call->hang_up_at || call->output_has_ended)
        return DARN_CALL_HUNG_UP;
    if (is_connected(call) && now - state->peer_heard_at > MAX_SILENCE)
        return DARN_CALL_PEER_LOST;
    return DARN_CALL_GOES_ON;
}

static void tick(void *context)
{
    darn_call *call = context;
    darn_call_state *state = &call->state;
    darn_instant now = darn_now();
    take_stock(call, now);
    share_rate(call, now);

    darn_call_ending ending = find_ending(call, now);
    if (ending != DARN_CALL_GOES_ON)
        leave(call, ending, now);
    if (state->peer.leaving)
        call->leave_at = MIN(call->leave_at, now + GOODBYE_LINGER);
    if (is_connected(call) && now >= call->status_due_at)
        send_status(call, now);
    if (now >= call->leave_at)
        *call->config.done = true;
    darn_timer_set(call->timer, now + TICK);
}

static void show_frame(void *context, const darn_played_frame *frame)
{
    const darn_call *call = context;
    const darn_picture_watcher *watcher = &call->config.peer_pictures;
    if (watcher->see)
        watcher->see(watcher->context, frame->shown.picture, &frame->format);
    if (call->playback)
        darn_playback_add(call->playback, frame);
}

/* Sound that goes with a file starts with its first picture, and not at the next tick. */
static void see_own_picture(void *context, const darn_picture *picture,
                            const darn_video_format *format)
{
    darn_call *call = context;
    share_rate(call, darn_now());
    const darn_picture_watcher *watcher = &call->config.own_pictures;
    if (watcher->see)
        watcher->see(watcher->context, picture, format);
}

static bool start_sending(darn_call *call, GError **error)
{
    const darn_call_config *config = &call->config;
    darn_sending_config sending = {.input = config->input,
                                   .transport = config->transport,
                                   .peer = config->peer,
                                   .coding = config->coding,
                                   .messenger = config->messenger,
                                   .observer = config->observer,
                                   .watcher = {see_own_picture, call}};
    call->sending = darn_sending_new(&sending, error);
    if (call->sending)
        darn_sending_start(call->sending, darn_now());
    return call->sending != NULL;
}

static bool start_receiving(darn_call *call, GError **error)
{
    const darn_call_config *config = &call->config;
    if (config->output)
        call->playback = darn_playback_new(&(darn_playback_config){
            .name = config->output,
            .queue_bytes = DARN_PLAYBACK_QUEUE_BYTES,
            .is_live = config->input.options.is_live,
            .has_sound = darn_sound_output_is_recorded(config->audio_output),
            .done = &call->output_has_ended,
            .messenger = config->messenger,
        });
    darn_receiving_config receiving = {.transport = config->transport,
                                       .sdp = config->sdp,
                                       .latency = config->latency,
                                       .on_damage = config->on_damage,
                                       .overlay = config->overlay,
                                       .at_once = {show_frame, call},
                                       .on_main_loop = config->peer_frames};
    call->receiving = darn_receiving_start(&receiving, error);
    return call->receiving != NULL;
}

static bool start_sound(darn_call *call, GError **error)
{
    const darn_call_config *config = &call->config;
    darn_sound_config sound = {.input = config->audio_input,
                               .track = config->input.options.sound,
                               .loop = config->input.options.loop,
                               .output = config->audio_output,
                               .transport = config->transport,
                               .video = call->receiving,
                               .playback = call->playback,
                               .messenger = config->messenger};
    call->sound = darn_sound_start(&sound, error);
    return call->sound != NULL;
}

static void set_time_limit(darn_call *call, darn_instant now)
{
    call->hang_up_at = call->config.duration > 0 ? now + call->config.duration : DARN_NEVER;
}

/* Of several failures, the first is the one to report. */
static bool free_call(darn_call *call, bool was_interrupted, GError **error)
{
    bool ok = !call->sending || darn_sending_close(call->sending, error);
    ok &= darn_sound_close(call->sound, ok ? error : NULL);
    darn_receiving_free(call->receiving);
    ok &= darn_playback_finish(call->playback, was_interrupted, ok ? error : NULL);
    darn_fault_clear(&call->encoder_fault);
    darn_timer_free(call->timer);
    g_free(call);
    return ok;
}

darn_call *darn_call_start(const darn_call_config *config, GError **error)
{
    darn_call *call = g_new0(darn_call, 1);
    call->config = *config;
    call->state = (darn_call_state){.connected_at = DARN_NEVER, .peer_heard_at = DARN_LONG_AGO};
    call->timer = darn_timer_new(tick, call);
    call->ssrc = g_random_int();
    call->leave_at = DARN_NEVER;
    if (!start_sending(call, error) || !start_receiving(call, error) || !start_sound(call, error)) {
        free_call(call, false, NULL);
        return NULL;
    }
    call->metered_at = darn_now();
    set_time_limit(call, call->metered_at);
    darn_timer_set(call->timer, call->metered_at);
    return call;
}

bool darn_call_close(darn_call *call, bool was_interrupted, darn_call_stats *stats, GError **error)
{
    darn_sound_stop(call->sound);
    darn_receiving_stop(call->receiving);
    if (stats)
        *stats = darn_call_get_stats(call);
    return free_call(call, was_interrupted, error);
}

void darn_call_begin_session(darn_call *call)
{
    darn_instant now = darn_now();
    if (!is_connected(call)) {
        call->state.connected_at = now;
        set_time_limit(call, now);
    }
    call->state.peer = (darn_call_status){.has_video = true};
    call->state.peer_heard_at = call->status_due_at = now;
    darn_live_sender_restart(darn_sending_sender(call->sending));
    darn_timer_set(call->timer, now);
}

/* A sender's RTCP always starts with its report, and a receiver's never does. */
static bool is_feedback(darn_span packet)
{
    return darn_is_rtcp(packet) && packet.data[1] != DARN_RTCP_SENDER_REPORT;
}

static void take_status(darn_call *call, darn_call_status status)
{
    /* A goodbye stands, even if an older message arrives after it. */
    status.leaving |= call->state.peer.leaving;
    call->state.peer = status;
}

void darn_call_take_packet(darn_call *call, const darn_packet *packet)
{
    darn_span bytes = packet->bytes;
    call->state.peer_heard_at = packet->arrived_at;
    darn_overhead overhead = darn_transport_overhead(call->config.transport);
    call->arrived_bytes +=
        (int64_t)(bytes.size + (darn_is_rtcp(bytes) ? overhead.rtcp_bytes : overhead.rtp_bytes));
    darn_call_status status;
    if (darn_call_status_parse(&status, bytes))
        take_status(call, status);
    else if (darn_is_audio(bytes))
        darn_sound_take_packet(call->sound, packet);
    else if (is_feedback(bytes))
        darn_live_sender_take_packet(darn_sending_sender(call->sending), packet);
    else
        darn_receiving_take_packet(call->receiving, packet);
}

void darn_call_mute(darn_call *call, bool muted)
{
    if (call->state.own.leaving)
        return;
    call->state.own.muted = muted;
    call->status_due_at = DARN_LONG_AGO;
    darn_sound_mute(call->sound, muted);
}

void darn_call_set_camera(darn_call *call, bool is_on)
{
    darn_switcher_set_camera(darn_sending_switcher(call->sending), is_on);
}

void darn_call_set_sharing(darn_call *call, bool shares_screen)
{
    darn_switcher_set_sharing(darn_sending_switcher(call->sending), shares_screen);
}

void darn_call_hang_up(darn_call *call)
{
    leave(call, DARN_CALL_HUNG_UP, darn_now());
}

const darn_call_state *darn_call_get_state(const darn_call *call)
{
    return &call->state;
}

darn_switcher_state darn_call_get_video(const darn_call *call)
{
    darn_switcher_state video =
        darn_switcher_get_state(darn_sending_switcher(call->sending), darn_now());
    if (call->encoder_fault.text)
        video.fault = call->encoder_fault.text;
    return video;
}

darn_sound_state darn_call_get_sound(const darn_call *call)
{
    return darn_sound_get_state(call->sound);
}

darn_call_stats darn_call_get_stats(const darn_call *call)
{
    darn_sound_state sound = darn_sound_get_state(call->sound);
    darn_call_stats stats = {
        .sent = darn_sending_get_stats(call->sending),
        .received = darn_receiving_get_stats(call->receiving),
        .audio_sent = sound.sent,
        .audio_received = sound.received,
        .status_bytes = call->status_bytes,
        .arrived_bytes = call->arrived_bytes,
    };
    darn_playback_get_stats(call->playback, &stats.received);
    return stats;
}

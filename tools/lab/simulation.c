#include "tools/lab/simulation.h"

#include <math.h>
#include <string.h>

#include "protocol/audio.h"
#include "protocol/rtp.h"
#include "receiver/standard/standard_receiver.h"

/* Far apart, so that runs with neighbouring seeds have no flow in common. */
#define FLOW_SEED_STEP 1000003U

struct darn_simulation {
    darn_simulation_settings settings;
    GPtrArray *flows; /* all that share the clock, this one included */
    darn_video_format format;
    darn_simulation_hooks hooks;
    darn_overhead overhead;
    darn_sender *sender;
    darn_receiver *receiver;
    /* Where that may let its latency grow, this one gets the same datagrams, keeps the deadline
     * and is scored in its place. Nobody hears its feedback. NULL elsewhere. */
    darn_receiver *punctual;
    darn_viewing viewing;
    darn_sdp sdp; /* under `compat` */
    darn_link_pair link;
    darn_meter *meter;
    darn_sound_ends *sound; /* NULL if there is none */
    darn_instant start;
    int64_t frames;
    darn_forecast forecast; /* of the decision in force; zeroed if it has none */
    double forecast_psnr_sum;
    double forecast_score_sum;
    int64_t forecast_frames;
    bool ended;
    darn_instant captured_at;
    darn_instant now;
};

/* Datagrams cross the link with this behind them, so that the meter learns the path's delay. It is
 * the time of leaving, or DARN_LONG_AGO if the pacer held the datagram back. */
typedef darn_instant time_stamp;

darn_simulation_settings darn_simulation_defaults(void)
{
    return (darn_simulation_settings){
        .coding = darn_coding_defaults(),
        .link = darn_link_defaults(),
        .latency = DARN_LATENCY_AUTO,
        .metrics = DARN_METRIC_ALL,
    };
}

darn_peer darn_simulation_peer(const darn_simulation_settings *settings)
{
    /* A live sender has its receiver's answer before the first picture, and so knows this. */
    darn_peer peer = darn_peer_darn;
    peer.reads_scaled_frames = peer.reads_fragments = true;
    return settings->compat ? darn_peer_standard(&settings->coding) : peer;
}

static void gob_coded(void *context, const darn_coded_gob *gob)
{
    darn_simulation *simulation = context;
    darn_meter_note_coded(simulation->meter, gob);
    if (simulation->hooks.on_coded)
        simulation->hooks.on_coded(simulation->hooks.context, gob);
}

static void decided(void *context, const darn_decision *decision)
{
    darn_simulation *simulation = context;
    simulation->forecast =
        decision->alternatives.count > 0 ? decision->chosen.forecast : (darn_forecast){0};
    if (simulation->hooks.on_decision)
        simulation->hooks.on_decision(simulation->hooks.context, decision, simulation->now);
}

static void gob_correct(void *context, darn_frame_id frame, int gob, const darn_picture *picture)
{
    darn_simulation *simulation = context;
    darn_meter_note_correct(simulation->meter, frame, gob, picture, simulation->now);
}

static void screen_judged(void *context, const darn_screen *screen)
{
    darn_simulation *simulation = context;
    if (simulation->hooks.on_screen)
        simulation->hooks.on_screen(simulation->hooks.context, screen);
}

/* The buffer has room for a time stamp. */
static void transmit(darn_simulation *simulation, bool from_sender, uint8_t *buffer, size_t size)
{
    darn_span datagram = {buffer, size};
    const darn_simulation_hooks *hooks = &simulation->hooks;
    if (hooks->on_datagram &&
        !hooks->on_datagram(hooks->context, from_sender, datagram, simulation->now))
        return;

    bool rtcp = darn_is_rtcp(datagram);
    time_stamp stamp =
        rtcp || simulation->now == simulation->captured_at ? simulation->now : DARN_LONG_AGO;
    memcpy(buffer + size, &stamp, sizeof stamp);
    darn_link_send(from_sender ? simulation->link.forward : simulation->link.reverse,
                   (darn_span){buffer, size + sizeof stamp},
                   size + (rtcp ? simulation->overhead.rtcp_bytes : simulation->overhead.rtp_bytes),
                   simulation->now);
}

static void transmit_sound(void *context, bool from_sender, darn_span datagram)
{
    uint8_t buffer[DARN_MAX_MTU + sizeof(time_stamp)];
    transmit(context, from_sender, memcpy(buffer, datagram.data, datagram.size), datagram.size);
}

static bool open_sound(darn_simulation *simulation, uint32_t seed, GError **error)
{
    if (!simulation->settings.audio_input)
        return true;
    darn_sound_ends_config config = {
        .input = simulation->settings.audio_input,
        .loop = simulation->settings.loops_audio,
        .start = simulation->start,
        .seed = seed,
        .overhead = simulation->overhead,
        .video_sender = simulation->sender,
        .video_receiver = simulation->receiver,
        .transmit = transmit_sound,
        .context = simulation,
    };
    simulation->sound = darn_sound_ends_new(&config, error);
    return simulation->sound != NULL;
}

static darn_receiver *new_receiver(darn_simulation *simulation, const darn_receiver_config *config,
                                   GError **error)
{
    return simulation->settings.compat ? darn_standard_receiver_new(config, &simulation->sdp, error)
                                       : darn_receiver_new(config, error);
}

static bool open_receivers(darn_simulation *simulation, uint32_t seed, GError **error)
{
    const darn_simulation_settings *settings = &simulation->settings;
    darn_receiver_config config = {
        .latency = settings->latency,
        .on_damage = settings->on_damage,
        .seed = seed,
        .observer = {.gob_correct = gob_correct, .context = simulation},
    };
    simulation->receiver = new_receiver(simulation, &config, error);
    /* With sound, the deadline moves with the latency. */
    if (!simulation->receiver || settings->latency != DARN_LATENCY_AUTO || settings->audio_input ||
        !darn_link_varies_delay(&settings->link))
        return simulation->receiver != NULL;
    config.keeps_usual_latency = true;
    config.observer = (darn_receiver_observer){0};
    simulation->punctual = new_receiver(simulation, &config, error);
    return simulation->punctual != NULL;
}

static bool open_ends(darn_simulation *simulation, GError **error)
{
    const darn_simulation_settings *settings = &simulation->settings;
    guint32 seed = (guint32)settings->link.seed + (simulation->flows->len - 1) * FLOW_SEED_STEP;
    darn_peer peer = darn_simulation_peer(settings);
    darn_sender_config sender = {
        .peer = &peer,
        .coding = settings->coding,
        .format = simulation->format,
        .overhead = simulation->overhead,
        .seed = seed,
        .observer = {.gob_coded = gob_coded, .decided = decided, .context = simulation},
    };
    simulation->sender = darn_sender_new(&sender, simulation->start, error);
    if (!simulation->sender)
        return false;
    if (settings->compat) {
        simulation->sdp = darn_sdp_make(0, 0, 0);
        darn_sender_describe(simulation->sender, &simulation->sdp);
    }
    return open_receivers(simulation, seed, error) && open_sound(simulation, seed, error);
}

/* Takes over the link and a reference to `flows`, also if it fails. */
static darn_simulation *flow_new(const darn_simulation *from, GError **error)
{
    g_autoptr(darn_simulation) simulation = g_memdup2(from, sizeof *from);
    const darn_simulation_settings *settings = &simulation->settings;
    g_ptr_array_add(simulation->flows, simulation);
    /* Nothing is encrypted here, but every byte that a call over IPv4 would send is counted. */
    simulation->overhead = darn_overhead_of(false, true);
    if (!open_ends(simulation, error))
        return NULL;

    simulation->meter = darn_meter_new(&(darn_meter_config){
        .format = simulation->format,
        .gobs = darn_sender_get_stats(simulation->sender).gobs,
        .latency =
            settings->latency == DARN_LATENCY_AUTO ? DARN_USUAL_AUTO_LATENCY : settings->latency,
        .metrics = settings->metrics,
        .mean_delay = (settings->link.rtt + settings->link.jitter) / 2,
        .on_screen = screen_judged,
        .context = simulation,
    });
    return g_steal_pointer(&simulation);
}

darn_simulation *darn_simulation_new(const darn_simulation_settings *settings,
                                     const darn_video_format *format,
                                     const darn_simulation_hooks *hooks, GError **error)
{
    darn_simulation flow = {.settings = *settings, .format = *format};
    if (hooks)
        flow.hooks = *hooks;
    if (!darn_link_pair_open(&flow.link, &settings->link, 0, error))
        return NULL;
    flow.flows = g_ptr_array_new();
    return flow_new(&flow, error);
}

darn_simulation *darn_simulation_join(darn_simulation *first, const darn_video_format *format,
                                      darn_instant start, GError **error)
{
    darn_simulation flow = {
        .settings = first->settings,
        .flows = g_ptr_array_ref(first->flows),
        .format = *format,
        .link = darn_link_pair_join(&first->link),
        .start = start,
        .now = start,
    };
    return flow_new(&flow, error);
}

void darn_simulation_free(darn_simulation *simulation)
{
    if (!simulation)
        return;
    g_ptr_array_remove(simulation->flows, simulation);
    g_ptr_array_unref(simulation->flows);
    darn_sound_ends_free(simulation->sound);
    darn_sender_free(simulation->sender);
    darn_receiver_free(simulation->receiver);
    darn_receiver_free(simulation->punctual);
    darn_viewing_clear(&simulation->viewing);
    darn_sdp_clear(&simulation->sdp);
    darn_link_pair_close(&simulation->link);
    darn_meter_free(simulation->meter);
    g_free(simulation);
}

static void run_sender(darn_simulation *simulation)
{
    darn_instant now = simulation->now;
    darn_span arrived;
    while (darn_link_poll(simulation->link.reverse, now, &arrived)) {
        arrived.size -= sizeof(time_stamp);
        if (simulation->sound && darn_is_audio(arrived))
            darn_sound_ends_receive(simulation->sound, false, arrived, now);
        else
            darn_sender_receive(simulation->sender, arrived.data, arrived.size, now);
    }

    uint8_t buffer[DARN_MAX_MTU + sizeof(time_stamp)];
    for (size_t size; (size = darn_sender_poll(simulation->sender, now, buffer)) > 0;)
        transmit(simulation, true, buffer, size);
}

/* A standard receiver counts from the first frame that it could show. */
static void place_standard_frame(darn_simulation *simulation, darn_shown_frame *shown)
{
    int32_t age_ticks =
        (int32_t)(darn_sender_timestamp(simulation->sender, simulation->now) - shown->timestamp);
    double seconds =
        darn_seconds(simulation->now - darn_rtp_duration(age_ticks) - simulation->start);
    shown->frame = llround(seconds * darn_video_format_fps(&simulation->format));
}

static void view(darn_simulation *simulation, const darn_shown_frame *shown)
{
    darn_instant now = simulation->now;
    if (shown->fresh)
        darn_viewing_add(
            &simulation->viewing,
            simulation->start + darn_video_format_duration(&simulation->format, shown->frame), now);
    /* A standard receiver has no observer. */
    if (simulation->settings.compat && shown->fresh && !shown->damaged)
        darn_meter_note_correct(simulation->meter, shown->frame, 0, shown->picture, now);
    if (simulation->sound)
        darn_sound_ends_note_shown(simulation->sound, shown, now);
    if (simulation->hooks.on_shown)
        simulation->hooks.on_shown(simulation->hooks.context, shown, now);
}

static void show_frames(darn_simulation *simulation, darn_receiver *receiver)
{
    for (darn_shown_frame shown; darn_receiver_poll_frame(receiver, simulation->now, &shown);) {
        if (shown.is_surplus)
            continue;
        if (simulation->settings.compat)
            place_standard_frame(simulation, &shown);
        if (receiver == simulation->receiver)
            view(simulation, &shown);
        if (!simulation->punctual || receiver == simulation->punctual)
            darn_meter_note_shown(simulation->meter, &shown, simulation->now);
    }
}

static void run_receiver(darn_simulation *simulation)
{
    darn_instant now = simulation->now;
    darn_span arrived;
    while (darn_link_poll(simulation->link.forward, now, &arrived)) {
        time_stamp stamp;
        arrived.size -= sizeof stamp;
        memcpy(&stamp, arrived.data + arrived.size, sizeof stamp);
        if (simulation->sound && darn_is_audio(arrived)) {
            darn_sound_ends_receive(simulation->sound, true, arrived, now);
            continue;
        }
        darn_meter_note_path_delay(simulation->meter, now - stamp);
        darn_receiver_receive(simulation->receiver, arrived.data, arrived.size, now);
        if (simulation->punctual)
            darn_receiver_receive(simulation->punctual, arrived.data, arrived.size, now);
    }
    if (simulation->sound) {
        darn_sound_ends_run(simulation->sound, now);
        darn_meter_note_sound_lag(simulation->meter, darn_sound_ends_lag(simulation->sound));
    }

    show_frames(simulation, simulation->receiver);
    uint8_t buffer[DARN_MAX_MTU + sizeof(time_stamp)];
    for (size_t size; (size = darn_receiver_poll(simulation->receiver, now, buffer)) > 0;)
        transmit(simulation, false, buffer, size);
    if (!simulation->punctual)
        return;
    show_frames(simulation, simulation->punctual);
    while (darn_receiver_poll(simulation->punctual, now, buffer) > 0)
        continue;
}

static darn_instant next_event(const darn_simulation *simulation)
{
    darn_instant ends = MIN(darn_sender_next_deadline(simulation->sender),
                            darn_receiver_next_deadline(simulation->receiver));
    if (simulation->punctual)
        ends = MIN(ends, darn_receiver_next_deadline(simulation->punctual));
    darn_instant links = MIN(darn_link_deadline(simulation->link.forward),
                             darn_link_deadline(simulation->link.reverse));
    darn_instant sound =
        simulation->sound ? darn_sound_ends_next_deadline(simulation->sound) : DARN_NEVER;
    return MIN(MIN(ends, links), sound);
}

/* Returns NULL if nothing more happens by `end`. */
static darn_simulation *next_flow(const GPtrArray *flows, darn_instant end, darn_instant *at)
{
    darn_simulation *next = NULL;
    *at = DARN_NEVER;
    for (unsigned i = 0; i < flows->len; i++) {
        darn_simulation *flow = flows->pdata[i];
        darn_instant due = MAX(flow->now, next_event(flow));
        if (due < *at && due <= end) {
            *at = due;
            next = flow;
        }
    }
    return next;
}

/* What is due at `end` itself happens too: feedback that ties with a capture comes first. */
static void run_until(const darn_simulation *simulation, darn_instant end)
{
    darn_instant at;
    for (darn_simulation *flow; (flow = next_flow(simulation->flows, end, &at));) {
        flow->now = at;
        run_sender(flow);
        run_receiver(flow);
    }
}

darn_instant darn_simulation_next_capture(const darn_simulation *simulation)
{
    return simulation->start + darn_video_format_duration(&simulation->format, simulation->frames);
}

bool darn_simulation_feed(darn_simulation *simulation, const darn_picture *picture, GError **error)
{
    darn_instant at = darn_simulation_next_capture(simulation);
    simulation->frames++;
    run_until(simulation, at);
    simulation->now = simulation->captured_at = at;
    darn_meter_note_capture(simulation->meter, picture, at);
    bool sent = darn_sender_send_picture(simulation->sender, picture, at, at, error);
    simulation->forecast_psnr_sum += simulation->forecast.psnr_db;
    simulation->forecast_score_sum += simulation->forecast.viewer_score;
    simulation->forecast_frames += simulation->forecast.psnr_db != 0;
    return sent && (!simulation->sound || darn_sound_ends_check(simulation->sound, error));
}

darn_sender *darn_simulation_sender(darn_simulation *simulation)
{
    return simulation->sender;
}

void darn_simulation_change_link(darn_simulation *simulation, const darn_link_settings *settings)
{
    darn_link_change(simulation->link.forward, settings, simulation->now);
    darn_link_change(simulation->link.reverse, settings, simulation->now);
}

void darn_simulation_end(darn_simulation *simulation)
{
    if (simulation->ended)
        return;
    simulation->ended = true;
    /* Another flow may have moved the shared link's time on. */
    for (unsigned i = 0; i < simulation->flows->len; i++) {
        const darn_simulation *flow = simulation->flows->pdata[i];
        simulation->now = MAX(simulation->now, flow->now);
    }
    darn_sender_finish(simulation->sender, simulation->now);
    if (simulation->sound)
        darn_sound_ends_finish(simulation->sound);
}

darn_simulation_result darn_simulation_finish(darn_simulation *simulation)
{
    for (unsigned i = 0; i < simulation->flows->len; i++)
        darn_simulation_end(simulation->flows->pdata[i]);
    run_until(simulation, DARN_NEVER);
    double forecasts = simulation->forecast_frames > 0 ? (double)simulation->forecast_frames : NAN;
    return (darn_simulation_result){
        .duration = darn_video_format_duration(&simulation->format, simulation->frames),
        .meter = darn_meter_finish(simulation->meter),
        .viewing = darn_viewing_read(&simulation->viewing, simulation->captured_at),
        .sound = darn_sound_ends_read(simulation->sound),
        .forecast_psnr = simulation->forecast_psnr_sum / forecasts,
        .forecast_viewer_score = simulation->forecast_score_sum / forecasts,
        .sender = darn_sender_get_stats(simulation->sender),
        .receiver = darn_receiver_get_stats(simulation->receiver),
        .forward = darn_link_get_stats(simulation->link.forward),
        .reverse = darn_link_get_stats(simulation->link.reverse),
    };
}

double darn_simulation_kbps(const darn_simulation_result *result, int64_t bytes)
{
    return result->duration > 0 ? (double)bytes * 8 / darn_milliseconds(result->duration) : 0;
}

#include <inttypes.h>

#include "protocol/audio.h"
#include "tools/cli/commands.h"
#include "tools/cli/endpoint.h"
#include "tools/cli/input_options.h"
#include "tools/cli/monitor.h"
#include "tools/cli/output.h"
#include "tools/cli/site_options.h"
#include "tools/cli/standard.h"
#include "tools/live/sound.h"
#include "tools/options/coding_options.h"
#include "tools/stats/decision_json.h"

#define NOTABLE_SILENCE (3 * DARN_SECOND)

typedef struct {
    darn_input_settings input;
    darn_endpoint_settings endpoint;
    darn_coding coding;
    darn_standard_send_settings standard;
    bool browser;
    bool whep;
    darn_site_settings site;
} send_settings;

typedef struct {
    const send_settings *settings;
    const char *address;
    darn_peer peer;            /* unless there is a site */
    darn_site *site;           /* under --browser or --whep */
    darn_standard_offer offer; /* under --compat */
    darn_sending *sending;
    darn_sound *sound; /* NULL unless it is asked for */
    darn_instant met_at;
    darn_monitor *monitor;
    darn_sending_stats reported;
    bool is_pipe;
    bool had_session;
    bool wrong_key;
    bool told_of_silence;
    bool done;
} send_run;

static const darn_option site_options[] = {
    {"browser", DARN_OPTION_FLAG, offsetof(send_settings, browser),
     .help = "print a link at which a web browser can watch, and wait on [ADDR:]PORT"},
    {"whep", DARN_OPTION_FLAG, offsetof(send_settings, whep),
     .help = "likewise, serve the stream to a WHEP client; with --plain, over HTTP"},
    {0},
};

static bool has_site(const send_settings *settings)
{
    return settings->browser || settings->whep;
}

static void on_session(void *context)
{
    send_run *run = context;
    run->had_session = true;
    run->wrong_key = false;
    darn_live_sender_restart(darn_sending_sender(run->sending));
}

static void accompany(const send_run *run, darn_instant met_at)
{
    if (run->sound)
        darn_sound_accompany(run->sound, run->sending, met_at, run->settings->coding.bitrate_bps,
                             0);
}

static void on_viewer_left(void *context, bool said_goodbye)
{
    send_run *run = context;
    darn_monitor_clear_line(run->monitor);
    darn_print_message("the viewer %s; waiting for another",
                       said_goodbye ? "has left" : "fell silent");
    darn_live_sender_restart(darn_sending_sender(run->sending));
    /* A file waits for the next viewer, and so must its sound. The next picture starts it again. */
    accompany(run, DARN_NEVER);
}

static void show_link(void *context, const darn_site_link *link)
{
    const send_run *run = context;
    darn_monitor_clear_line(run->monitor);
    darn_site_link_print(
        link, g_strcmp0(run->settings->endpoint.monitor.stats_file, "-") == 0 ? stderr : stdout);
}

static void notice(void *context, const char *text)
{
    darn_monitor_clear_line(((send_run *)context)->monitor);
    darn_print_message("%s", text);
}

static void on_packet(void *context, const darn_packet *packet)
{
    const send_run *run = context;
    if (!darn_is_audio(packet->bytes))
        darn_live_sender_take_packet(darn_sending_sender(run->sending), packet);
    else if (run->sound)
        darn_sound_take_packet(run->sound, packet);
}

static void on_picture(void *context, const darn_picture *picture G_GNUC_UNUSED,
                       const darn_video_format *format G_GNUC_UNUSED)
{
    send_run *run = context;
    if (darn_sending_get_state(run->sending).has_receiver)
        run->met_at = MIN(run->met_at, darn_now());
    accompany(run, run->met_at);
}

/* Anybody could forge the refusal, so it cannot end a run that has had a session. */
static void on_wrong_key(void *context, const char *address)
{
    send_run *run = context;
    if (!run->had_session) {
        run->done = true;
    } else if (!run->wrong_key) {
        darn_monitor_clear_line(run->monitor);
        darn_print_message("wrong key: the receiver at %s now has another; still trying", address);
    }
    run->wrong_key = true;
}

/* Tells the user of each trouble once, when it first shows. */
static void warn(send_run *run, const darn_sending_stats *stats)
{
    darn_monitor_clear_line(run->monitor);
    if (run->is_pipe && stats->unheard_frames > 0 && run->reported.unheard_frames == 0)
        darn_print_message("live input is being dropped until a receiver answers");
    run->reported = *stats;
    darn_live_sender_state state = darn_sending_get_state(run->sending);
    if (run->told_of_silence || run->site || !run->peer.exchanges_status || !state.is_heard ||
        state.is_finishing || darn_now() - state.heard_at < NOTABLE_SILENCE)
        return;
    run->told_of_silence = true;
    darn_print_message(
        "feedback from %s has stopped, so the receiver has gone or the way back is "
        "cut; to keep sending without it, give --congestion off --gop 30, or --compat "
        "if there is no way back even to connect",
        run->address);
}

static json_t *to_json(const send_run *run, const darn_sending_stats *stats)
{
    json_t *object = darn_stats_sending_to_json(stats);
    if (run->sound) {
        darn_audio_sender_stats sound = darn_sound_get_state(run->sound).sent;
        json_object_set_new(object, "audio_sent", darn_stats_audio_sent_to_json(&sound));
    }
    return object;
}

static json_t *probe(void *context, darn_duration interval, GString *line)
{
    send_run *run = context;
    darn_sending_stats stats = darn_sending_get_stats(run->sending);
    const darn_sender_stats *core = &stats.core;
    if (run->site && !darn_sending_get_state(run->sending).has_receiver)
        g_string_append(line, "waiting for a viewer");
    else if (!run->site && run->peer.exchanges_status &&
             darn_now() - darn_sending_get_state(run->sending).heard_at > interval)
        g_string_append_printf(line, "waiting for a receiver at %s", run->address);
    else
        g_string_append_printf(
            line, "%" PRId64 " frames  %.0f kbit/s  QP %d  RTT %.0f ms  loss %.1f%%  repair %s",
            core->frames,
            darn_monitor_kbps(core->wire_bytes - run->reported.core.wire_bytes, interval), core->qp,
            darn_milliseconds(core->rtt), 100 * core->loss, darn_repair_names[core->repair]);
    warn(run, &stats);
    return to_json(run, &stats);
}

static bool summarise(const send_run *run, GError **error)
{
    const darn_sender_stats *core = &run->reported.core;
    if (run->wrong_key && !run->had_session)
        return darn_fail(error,
                         "wrong key: the receiver at %s has another; give both ends the same key "
                         "file",
                         run->address);
    if (run->reported.streams == 0 && run->site)
        return darn_fail(error, "no viewer came; it must reach the port over both TCP and UDP");
    if (run->reported.streams == 0)
        return darn_fail(error,
                         "no receiver answered at %s; check that \"darn recv\" runs there, and "
                         "that both ends use a key or both use --plain",
                         run->address);
    darn_duration length = run->reported.length;
    darn_print_message("sent %" PRId64 " frames (%.1f s) at %.0f kbit/s; key frames: %" PRId64
                       ", repaired GOBs: %" PRId64,
                       core->frames, darn_seconds(length),
                       darn_monitor_kbps(core->wire_bytes, length), core->keyframes,
                       core->repaired_gobs);
    return true;
}

static void record_decision(void *context, const darn_decision *decision)
{
    darn_monitor_record(((send_run *)context)->monitor, "decision",
                        darn_decision_to_json(decision));
}

static bool start_sound(send_run *run, darn_audio_track *track, darn_transport *transport,
                        GError **error)
{
    const darn_input_settings *input = &run->settings->input;
    if (g_str_equal(input->audio, "none"))
        return true;
    darn_sound_config config = {.input = input->audio,
                                .track = track,
                                .loop = input->loop,
                                .output = "none",
                                .transport = transport,
                                .messenger = darn_monitor_messenger(&run->monitor)};
    run->sound = darn_sound_start(&config, error);
    return run->sound != NULL;
}

/* Of several failures, the first is the one to report. */
static bool send_input(send_run *run, const darn_input_config *input, darn_transport *transport,
                       GError **error)
{
    const send_settings *settings = run->settings;
    darn_sending_config config = {
        .input = *input,
        .transport = transport,
        .peer = run->site ? darn_site_peer(run->site) : &run->peer,
        .coding = settings->coding,
        .duration = settings->endpoint.duration,
        .done = &run->done,
        .messenger = darn_monitor_messenger(&run->monitor),
        .observer = {.decided = record_decision, .context = run},
        .watcher = {on_picture, run},
    };
    run->is_pipe = darn_source_get_kind(input->source) == DARN_SOURCE_PIPE;
    run->sending = darn_sending_new(&config, error);
    if (!run->sending)
        return false;
    const darn_standard_send_settings *standard = &settings->standard;
    if ((!standard->compat ||
         darn_standard_send_offer(standard, &run->offer, run->sending, error)) &&
        start_sound(run, input->options.sound, transport, error))
        run->monitor = darn_monitor_start(&settings->endpoint.monitor, NULL, probe, run, error);
    if (!run->monitor) {
        darn_sound_close(run->sound, NULL);
        darn_sending_close(run->sending, NULL);
        return false;
    }

    darn_sending_start(run->sending, darn_now() + standard->start_after);
    if (!darn_loop_run(&run->done, DARN_NEVER)) {
        darn_sending_finish(run->sending);
        darn_loop_run(&run->done, DARN_NEVER);
    }

    darn_sending_stats stats = darn_sending_get_stats(run->sending);
    warn(run, &stats);
    json_t *summary = to_json(run, &stats);
    darn_sound_close(run->sound, NULL); /* only an output can fail */
    bool ok = darn_sending_close(run->sending, error) && summarise(run, error);
    return darn_monitor_finish(run->monitor, summary, ok ? error : NULL) && ok;
}

static bool check_kind(const send_settings *settings, GError **error)
{
    if (settings->browser + settings->whep + settings->standard.compat > 1)
        return darn_refuse(error, "choose one of --browser, --whep and --compat");
    if (has_site(settings))
        return true;
    return darn_site_settings_check_unused(&settings->site, "--browser or --whep", error) &&
           (settings->standard.compat ||
            darn_transport_settings_check(&settings->endpoint.transport, error));
}

static bool check_settings(const send_settings *settings, const darn_peer *peer, GError **error)
{
    const darn_endpoint_settings *endpoint = &settings->endpoint;
    const darn_input_settings *input = &settings->input;
    bool compat = settings->standard.compat;
    if (!darn_standard_send_check(&settings->standard, endpoint, input->name, error) ||
        !check_kind(settings, error) || !darn_endpoint_check(endpoint, input->name, NULL, error) ||
        !darn_endpoint_check_apart("stats", endpoint->monitor.stats_file, "audio input",
                                   input->audio, error) ||
        !darn_site_settings_check_kept(&settings->site, "stats", endpoint->monitor.stats_file,
                                       error) ||
        !darn_peer_check(peer, settings->whep ? "--whep" : "--compat", &settings->coding, error))
        return false;
    if (compat && !g_str_equal(input->audio, "none"))
        return darn_refuse(error, "--compat carries video only; leave out --audio-input");
    return input->name ||
           darn_refuse(error, "say what to send with --input FILE, or try --input test");
}

static darn_transport *open_transport(send_run *run, GError **error)
{
    const send_settings *settings = run->settings;
    const darn_transport_settings *keys = &settings->endpoint.transport;
    darn_transport_handler handler = {on_session, on_packet, on_wrong_key, run};
    if (settings->standard.compat)
        return darn_standard_send_open(&settings->standard, run->address, !keys->plain, &run->offer,
                                       &handler, error);
    return darn_transport_settings_open(keys, DARN_ROLE_CALLER, run->address, &handler, error);
}

static darn_site *open_site(send_run *run, GError **error)
{
    const send_settings *settings = run->settings;
    const darn_transport_settings *keys = &settings->endpoint.transport;
    darn_site_config config = {
        .kind = settings->whep ? DARN_SITE_WHEP : DARN_SITE_WATCH,
        .settings = settings->site,
        .address = run->address,
        .is_plain = keys->plain,
        .uses_dscp = keys->dscp,
        .latency = DARN_LATENCY_AUTO,
        .handler = {on_session, on_packet, NULL, run},
        .show_link = show_link,
        .notice = notice,
        .left = on_viewer_left,
    };
    return darn_site_settings_check(&config, keys->key_file, error) ? darn_site_open(&config, error)
                                                                    : NULL;
}

static bool open_and_send(send_run *run, bool is_sound_unsaid, GError **error)
{
    const send_settings *settings = run->settings;
    bool compat = settings->standard.compat;
    g_autoptr(darn_site) site = run->site = has_site(settings) ? open_site(run, error) : NULL;
    g_autoptr(darn_transport) transport = has_site(settings) ? NULL : open_transport(run, error);
    if (!site && !transport)
        return false;
    darn_input_config input;
    bool opened = darn_input_settings_open(&settings->input, false, &input, error);
    g_autoptr(darn_audio_track) track G_GNUC_UNUSED = input.options.sound;
    if (opened && is_sound_unsaid && darn_source_has_sound(input.source))
        darn_print_message("the input's sound is not sent%s",
                           compat ? ", since --compat carries video only"
                                  : "; to send it, give --audio-input the same name as --input");
    return opened && send_input(run, &input, site ? darn_site_transport(site) : transport, error);
}

static bool run_send(const void *data, char **operands, GError **error)
{
    send_settings settings = *(const send_settings *)data;
    bool is_sound_unsaid = !settings.input.audio;
    if (is_sound_unsaid)
        settings.input.audio = "none";
    if (!operands[0] && !has_site(&settings))
        return darn_refuse(error,
                           "HOST:PORT is missing; give it, or --browser for a link to watch at");
    send_run run = {&settings, operands[0],
                    settings.standard.compat || settings.whep ? darn_peer_standard(&settings.coding)
                                                              : darn_peer_darn,
                    .met_at = DARN_NEVER};
    if (!settings.standard.compat && !settings.whep && darn_coding_caveat(&settings.coding))
        darn_print_message("%s", darn_coding_caveat(&settings.coding));
    bool ok =
        check_settings(&settings, &run.peer, error) && open_and_send(&run, is_sound_unsaid, error);
    darn_sdp_clear(&run.offer.sdp);
    return ok;
}

static void set_defaults(void *data)
{
    send_settings *settings = data;
    settings->coding = darn_coding_defaults();
}

const darn_command darn_send_command = {
    .name = "send",
    .operands = "[HOST:PORT]",
    .summary = "send live video to a receiver",
    .description = "A file plays at its own frame rate, from the moment that a receiver answers. "
                   "Either end may start first, and either may be restarted. --duration also "
                   "limits the wait for a receiver. Ctrl-C ends the stream.",
    .examples = "darn send localhost:5004 --key-file call.key --input talk.mp4 --bitrate 1M\n"
                "darn send localhost:5004 --plain --input talk.mp4 --audio-input talk.mp4\n"
                "darn send [::1]:5004 --plain --input test --loop\n"
                "darn send --browser --input screen\n"
                "darn send 127.0.0.1:5004 --compat --sdp talk.sdp --start-after 5 --input talk.mp4",
    .groups =
        (const darn_option_group[]){
            {"Input", darn_input_options, offsetof(send_settings, input)},
            DARN_SHAPE_GROUP(offsetof(send_settings, input.shape)),
            {"Key", darn_key_options, offsetof(send_settings, endpoint.transport)},
            {"Session", darn_endpoint_options, offsetof(send_settings, endpoint)},
            {"Statistics", darn_monitor_options, offsetof(send_settings, endpoint.monitor)},
            {"Coding", darn_coding_options, offsetof(send_settings, coding)},
            {"Standard peers", darn_standard_send_options, offsetof(send_settings, standard)},
            {"WebRTC", site_options, 0},
            {"Address", darn_reach_options, offsetof(send_settings, site)},
            {"Certificate", darn_certificate_options, offsetof(send_settings, site)},
            {"Token", darn_token_options, offsetof(send_settings, site)},
            {0},
        },
    .settings_size = sizeof(send_settings),
    .set_defaults = set_defaults,
    .run = run_send,
};

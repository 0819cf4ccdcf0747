#include <inttypes.h>

#include "protocol/audio.h"
#include "protocol/rtp.h"
#include "tools/cli/commands.h"
#include "tools/cli/endpoint.h"
#include "tools/cli/monitor.h"
#include "tools/cli/output.h"
#include "tools/cli/recent_share.h"
#include "tools/cli/site_options.h"
#include "tools/cli/standard.h"
#include "tools/live/sound.h"
#include "tools/media/libav.h"
#include "tools/media/sink.h"
#include "tools/options/playout_options.h"
#include "tools/stats/frame_json.h"

/* Anybody can offer a wrong key, and should not be able to fill the log that way. */
#define WRONG_KEY_MESSAGE_INTERVAL (10 * DARN_SECOND)

typedef struct {
    const char *output;
    const char *audio_output; /* NULL unless it is given */
    bool live;
    bool overlay;
    darn_duration latency;
    darn_on_damage on_damage;
    darn_endpoint_settings endpoint;
    darn_standard_recv_settings standard;
    bool whip;
    darn_site_settings site;
} recv_settings;

typedef struct {
    const recv_settings *settings;
    const char *address;
    const darn_sdp *sdp; /* of a standard peer's stream, or NULL */
    darn_transport *transport;
    darn_receiving *receiving;
    darn_playback *playback;
    darn_sound *sound; /* NULL unless it is asked for */
    bool would_mention_sound;
    bool had_client; /* of WHIP */
    darn_monitor *monitor;
    darn_receiving_stats reported;
    darn_recent_share loss;
    darn_recent_share damage;
    darn_instant wrong_key_reported;
    bool done;
} recv_run;

static const darn_option options[] = {
    {"output", DARN_OPTION_STRING, offsetof(recv_settings, output), "FILE",
     .help = "a .y4m, .mp4 or .mkv file, - for y4m on standard output, or window"},
    DARN_AUDIO_OUTPUT_OPTION(offsetof(recv_settings, audio_output)),
    {"live", DARN_OPTION_FLAG, offsetof(recv_settings, live),
     .help = "a pipe is a live screen: drop pictures rather than fall behind"},
    DARN_ON_DAMAGE_OPTION(offsetof(recv_settings, on_damage)),
    DARN_OVERLAY_OPTION(offsetof(recv_settings, overlay)),
    DARN_LATENCY_OPTION(offsetof(recv_settings, latency)),
    {0},
};

static const darn_option site_options[] = {
    {"whip", DARN_OPTION_FLAG, offsetof(recv_settings, whip),
     .help =
         "print an address to which a WHIP client, such as OBS, can send; with --plain, over HTTP"},
    {0},
};

static void notice(void *context, const char *text)
{
    darn_monitor_clear_line(((recv_run *)context)->monitor);
    darn_print_message("%s", text);
}

static void show_link(void *context, const darn_site_link *link)
{
    const recv_run *run = context;
    bool stdout_is_taken = g_str_equal(run->settings->output, "-") ||
                           g_strcmp0(run->settings->endpoint.monitor.stats_file, "-") == 0;
    darn_monitor_clear_line(run->monitor);
    darn_site_link_print(link, stdout_is_taken ? stderr : stdout);
}

static void on_client(void *context)
{
    recv_run *run = context;
    run->had_client = true;
    notice(run, "connected");
}

static void on_client_left(void *context, bool said_goodbye)
{
    recv_run *run = context;
    run->done |= said_goodbye;
    if (!said_goodbye)
        notice(run, "the sender fell silent; waiting for another");
}

static void on_packet(void *context, const darn_packet *packet)
{
    recv_run *run = context;
    if (run->settings->standard.sdp_file || !darn_is_audio(packet->bytes)) {
        darn_receiving_take_packet(run->receiving, packet);
    } else if (run->sound) {
        darn_sound_take_packet(run->sound, packet);
    } else if (run->would_mention_sound && darn_is_rtcp(packet->bytes)) {
        run->would_mention_sound = false;
        darn_monitor_clear_line(run->monitor);
        darn_print_message("the sender's sound is not played; to hear it, give --audio-output "
                           "speaker");
    }
}

static darn_receiving_stats get_stats(const recv_run *run)
{
    darn_receiving_stats stats = darn_receiving_get_stats(run->receiving);
    darn_playback_get_stats(run->playback, &stats);
    stats.core.bad_packets += darn_transport_rejected(run->transport);
    return stats;
}

static json_t *to_json(const recv_run *run, const darn_receiving_stats *stats)
{
    json_t *object = darn_stats_receiving_to_json(stats);
    if (run->sound) {
        darn_audio_receiver_stats sound = darn_sound_get_state(run->sound).received;
        json_object_set_new(object, "audio_received", darn_stats_audio_received_to_json(&sound));
    }
    return object;
}

static void on_wrong_key(void *context, const char *address)
{
    recv_run *run = context;
    darn_instant now = darn_now();
    if (now - run->wrong_key_reported < WRONG_KEY_MESSAGE_INTERVAL)
        return;
    run->wrong_key_reported = now;
    darn_monitor_clear_line(run->monitor);
    darn_print_message("wrong key: the sender at %s has another; still listening", address);
}

static void report_changes(recv_run *run, const darn_receiving_stats *stats)
{
    darn_monitor_clear_line(run->monitor);
    if (stats->streams > MAX(run->reported.streams, 1))
        darn_print_message("a new stream has taken over");
    run->reported = *stats;
}

static json_t *probe(void *context, darn_duration interval, GString *line)
{
    recv_run *run = context;
    darn_receiving_stats stats = get_stats(run);
    const darn_receiver_stats *core = &stats.core;
    darn_recent_share_update(&run->loss, core->lost_packets, core->packets + core->lost_packets);
    darn_recent_share_update(&run->damage, core->damaged_frames, core->frames);
    if (darn_now() - darn_receiving_last_heard(run->receiving) > interval)
        g_string_append_printf(line, "waiting for a sender on %s", run->address);
    else if (run->sdp && core->frames == 0)
        g_string_append(line, "waiting for a key frame");
    else
        g_string_append_printf(
            line, "%" PRId64 " frames  %.0f kbit/s  RTT %.0f ms  loss %.1f%%  damaged %.1f%%",
            core->frames, darn_monitor_kbps(core->bytes - run->reported.core.bytes, interval),
            darn_milliseconds(core->rtt), run->loss.percent, run->damage.percent);
    report_changes(run, &stats);
    return to_json(run, &stats);
}

static bool check_shown(const recv_run *run, GError **error)
{
    const darn_receiver_stats *core = &run->reported.core;
    if (core->packets == 0 && run->had_client)
        return (run->sound && darn_sound_get_state(run->sound).received.packets > 0) ||
               darn_fail(error, "the client connected, but sent no video");
    if (core->packets == 0 && run->settings->whip)
        return darn_fail(error, "no video arrived; the client needs the token, and must reach the "
                                "port over both TCP and UDP");
    if (core->frames == 0 && run->sdp)
        return darn_standard_recv_explain(run->receiving, core, run->address, error);
    if (core->frames == 0 && run->wrong_key_reported != DARN_LONG_AGO)
        return darn_fail(error, "no video arrived, as the sender had the wrong key; give both ends "
                                "the same key file");
    if (core->frames == 0)
        return darn_fail(error,
                         "no video arrived on %s; check the sender's address, and that both ends "
                         "use a key or both use --plain",
                         run->address);
    return true;
}

static void summarise(const darn_receiver_stats *core)
{
    if (core->packets == 0) {
        darn_print_message("received sound, but no video");
        return;
    }
    darn_print_message(
        "received %" PRId64 " frames, %" PRId64 " of them damaged; %" PRId64
        " packets (%.1f%%) were lost",
        core->frames, core->damaged_frames, core->lost_packets,
        darn_monitor_percent(core->lost_packets, core->packets + core->lost_packets));
}

static void show_frame(void *context, const darn_played_frame *frame)
{
    darn_playback_add(((recv_run *)context)->playback, frame);
}

static void record_frame(void *context, const darn_played_frame *frame)
{
    darn_monitor_record(((recv_run *)context)->monitor, "frame", darn_frame_to_json(&frame->shown));
}

static bool wants_sound(const recv_settings *settings)
{
    return settings->audio_output && !g_str_equal(settings->audio_output, "none");
}

static bool records_sound(const recv_settings *settings)
{
    return settings->audio_output && darn_sound_output_is_recorded(settings->audio_output);
}

static bool start(recv_run *run, const recv_settings *settings, GError **error)
{
    darn_playback_config playback = {.name = settings->output,
                                     .queue_bytes = DARN_PLAYBACK_QUEUE_BYTES,
                                     .is_live = settings->live,
                                     .has_sound = records_sound(settings),
                                     .done = &run->done,
                                     .messenger = darn_monitor_messenger(&run->monitor)};
    run->playback = darn_playback_new(&playback);
    darn_receiving_config video = {.transport = run->transport,
                                   .sdp = run->sdp,
                                   .latency = settings->latency,
                                   .on_damage = settings->on_damage,
                                   .overlay = settings->overlay,
                                   .done = &run->done,
                                   .at_once = {show_frame, run},
                                   .on_main_loop = {record_frame, run}};
    run->receiving = darn_receiving_start(&video, error);
    if (!run->receiving)
        return false;
    if (wants_sound(settings)) {
        darn_sound_config sound = {.input = "none",
                                   .output = settings->audio_output,
                                   .transport = run->transport,
                                   .video = run->receiving,
                                   .playback = run->playback,
                                   .messenger = playback.messenger};
        run->sound = darn_sound_start(&sound, error);
        if (!run->sound)
            return false;
    }
    run->monitor = darn_monitor_start(&settings->endpoint.monitor, NULL, probe, run, error);
    return run->monitor != NULL;
}

/* Of several failures, the first is the one to report. */
static bool close_outputs(recv_run *run, bool was_interrupted, GError **error)
{
    bool ok = darn_sound_close(run->sound, error);
    darn_receiving_free(run->receiving);
    return darn_playback_finish(run->playback, was_interrupted, ok ? error : NULL) && ok;
}

static bool receive(recv_run *run, const recv_settings *settings, GError **error)
{
    if (!start(run, settings, error)) {
        close_outputs(run, false, NULL);
        return false;
    }
    darn_duration duration = settings->endpoint.duration;
    bool was_interrupted =
        !darn_loop_run(&run->done, duration > 0 ? darn_now() + duration : DARN_NEVER);

    if (run->sound)
        darn_sound_stop(run->sound);
    darn_receiving_stop(run->receiving);
    darn_receiving_stats stats = get_stats(run);
    report_changes(run, &stats);
    json_t *summary = to_json(run, &stats);
    g_autoptr(GError) nothing_shown = NULL;
    check_shown(run, &nothing_shown);
    bool ok = close_outputs(run, was_interrupted, error) &&
              (!nothing_shown || darn_fail(error, "%s", nothing_shown->message));
    if (ok)
        summarise(&stats.core);
    return darn_monitor_finish(run->monitor, summary, ok ? error : NULL) && ok;
}

static bool check_files(const recv_settings *settings, GError **error)
{
    const char *sound = records_sound(settings) ? settings->audio_output : NULL;
    const darn_endpoint_settings *endpoint = &settings->endpoint;
    const darn_site_settings *site = &settings->site;
    return darn_site_settings_check_kept(site, "output", settings->output, error) &&
           darn_site_settings_check_kept(site, "audio-output", sound, error) &&
           darn_site_settings_check_kept(site, "stats", endpoint->monitor.stats_file, error) &&
           darn_endpoint_check_apart("audio-output", sound, "key file",
                                     endpoint->transport.key_file, error) &&
           darn_endpoint_check_distinct("stats", endpoint->monitor.stats_file, "audio-output",
                                        sound, error) &&
           darn_endpoint_check_distinct("output", settings->output, "audio-output", sound, error);
}

static bool check_settings(const recv_settings *settings, const char *address, GError **error)
{
    bool is_standard = settings->standard.sdp_file != NULL;
    if (!is_standard && settings->standard.feedback_to)
        return darn_refuse(error, "--feedback-to needs --sdp");
    if (is_standard && settings->whip)
        return darn_refuse(error, "--sdp and --whip cannot be used together");
    if (!settings->whip && !darn_site_settings_check_unused(&settings->site, "--whip", error))
        return false;
    if (!is_standard && !settings->whip && !address)
        return darn_refuse(
            error,
            "[ADDR:]PORT is missing; give it, or --sdp FILE for the stream of a standard peer");
    if (is_standard && wants_sound(settings))
        return darn_refuse(error, "--sdp plays video only; leave out --audio-output");
    return (is_standard || settings->whip ||
            darn_transport_settings_check(&settings->endpoint.transport, error)) &&
           darn_endpoint_check(&settings->endpoint, NULL, settings->output, error) &&
           check_files(settings, error) && darn_sink_check(settings->output, error);
}

static bool receive_by_whip(recv_run *run, const char *address, GError **error)
{
    const darn_transport_settings *keys = &run->settings->endpoint.transport;
    darn_site_config config = {
        .kind = DARN_SITE_WHIP,
        .settings = run->settings->site,
        .address = address,
        .is_plain = keys->plain,
        .uses_dscp = keys->dscp,
        .handler = {on_client, on_packet, NULL, run},
        .show_link = show_link,
        .notice = notice,
        .left = on_client_left,
    };
    g_autoptr(darn_site) site = darn_site_settings_check(&config, keys->key_file, error)
                                    ? darn_site_open(&config, error)
                                    : NULL;
    if (!site)
        return false;
    darn_libav_silence();
    run->address = "the WHIP address";
    run->sdp = darn_site_video(site);
    run->transport = darn_site_transport(site);
    return receive(run, run->settings, error);
}

static bool run_recv(const void *data, char **operands, GError **error)
{
    const recv_settings *settings = data;
    const darn_standard_recv_settings *standard = &settings->standard;
    g_auto(darn_sdp) sdp = {0};
    if (!check_settings(settings, operands[0], error) ||
        (standard->sdp_file &&
         !darn_standard_recv_read(standard, &settings->endpoint, settings->output, &sdp, error)))
        return false;

    g_autofree char *described_port = g_strdup_printf("%d", sdp.port);
    recv_run run = {.settings = settings,
                    .address = operands[0] ? operands[0] : described_port,
                    .sdp = standard->sdp_file ? &sdp : NULL,
                    .would_mention_sound = !settings->audio_output,
                    .wrong_key_reported = DARN_LONG_AGO};
    if (settings->whip)
        return receive_by_whip(&run, operands[0], error);
    /* New keys bring a new stream, which the receiving half tells from the old by itself. */
    darn_transport_handler handler = {NULL, on_packet, on_wrong_key, &run};
    g_autoptr(darn_transport) transport =
        run.sdp ? darn_standard_recv_open(standard, run.address, &sdp, &handler, error)
                : darn_transport_settings_open(&settings->endpoint.transport, DARN_ROLE_LISTENER,
                                               run.address, &handler, error);
    run.transport = transport;
    return transport && receive(&run, settings, error);
}

static void set_defaults(void *data)
{
    recv_settings *settings = data;
    settings->output = "window";
    settings->latency = DARN_LATENCY_AUTO;
}

const darn_command darn_recv_command = {
    .name = "recv",
    .operands = "[[ADDR:]PORT]",
    .summary = "receive live video, and show or save it",
    .description = "With no address it listens on all, IPv4 and IPv6. It ends with the stream, "
                   "after --duration, or on Ctrl-C. If the sender dies it waits for another, and "
                   "the output carries on.",
    .examples = "darn recv 5004 --key-file call.key\n"
                "darn recv 127.0.0.1:5004 --plain --output received.mkv --stats received.jsonl\n"
                "darn recv --sdp camera.sdp\n"
                "darn recv --whip --plain --audio-output speaker",
    .groups =
        (const darn_option_group[]){
            {"Output", options, 0},
            {"Key", darn_key_options, offsetof(recv_settings, endpoint.transport)},
            {"Session", darn_endpoint_options, offsetof(recv_settings, endpoint)},
            {"Statistics", darn_monitor_options, offsetof(recv_settings, endpoint.monitor)},
            {"Standard peers", darn_standard_recv_options, offsetof(recv_settings, standard)},
            {"WebRTC", site_options, 0},
            {"Address", darn_reach_options, offsetof(recv_settings, site)},
            {"Certificate", darn_certificate_options, offsetof(recv_settings, site)},
            {"Token", darn_token_options, offsetof(recv_settings, site)},
            {0},
        },
    .settings_size = sizeof(recv_settings),
    .set_defaults = set_defaults,
    .run = run_recv,
};

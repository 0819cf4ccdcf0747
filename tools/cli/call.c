#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "protocol/invitation.h"
#include "tools/cli/call_panel.h"
#include "tools/cli/commands.h"
#include "tools/cli/endpoint.h"
#include "tools/cli/input_options.h"
#include "tools/cli/monitor.h"
#include "tools/cli/output.h"
#include "tools/cli/site_options.h"
#include "tools/loop/loop.h"
#include "tools/media/libav.h"
#include "tools/media/sink.h"
#include "tools/net/rendezvous.h"
#include "tools/options/coding_options.h"
#include "tools/options/playout_options.h"
#include "tools/stats/decision_json.h"
#include "tools/stats/frame_json.h"

/* The port registered for RTP, and the one that has the system pick. */
#define USUAL_PORT "5004"
#define ANY_PORT "0"

typedef struct {
    bool listen;
    bool browser;
    darn_site_settings site;
    darn_input_settings input;
    const char *output;
    bool overlay;
    const char *audio_output;
    darn_duration latency;
    darn_on_damage on_damage;
    darn_endpoint_settings endpoint;
    darn_coding coding;
} call_settings;

typedef struct {
    const call_settings *settings;
    darn_site *site; /* under --browser */
    darn_call *call;
    darn_call_panel *panel;
    darn_monitor *monitor; /* NULL before and after the call */
    bool wrong_key;
    bool done;
} call_run;

#define FIELD(name) offsetof(call_settings, name)

static const darn_option rendezvous_options[] = {
    {"listen", DARN_OPTION_FLAG, FIELD(listen),
     .help = "print an invitation, and wait on [ADDR:]PORT; by default 5004, or any free port"},
    {"browser", DARN_OPTION_FLAG, FIELD(browser),
     .help = "with --listen, print a link in its place, for a party who has only a web browser"},
    {0},
};

static const darn_option media_options[] = {
    {"output", DARN_OPTION_STRING, FIELD(output), "FILE",
     .help = "window, none, a .y4m, .mp4 or .mkv file, or - for y4m on standard output"},
    DARN_OVERLAY_OPTION(FIELD(overlay)),
    DARN_AUDIO_OUTPUT_OPTION(FIELD(audio_output)),
    DARN_ON_DAMAGE_OPTION(FIELD(on_damage)),
    DARN_LATENCY_OPTION(FIELD(latency)),
    {0},
};

static bool is(const char *name, const char *word)
{
    return g_strcmp0(name, word) == 0;
}

static void tell(void *context, const char *text)
{
    darn_messenger messenger = darn_monitor_messenger(&((call_run *)context)->monitor);
    darn_tell(&messenger, "%s", text);
}

/* What stands in the way of meeting is shown in the window too. */
static void notice(void *context, const char *text)
{
    tell(context, text);
    darn_call_panel_show_notice(((call_run *)context)->panel, text);
}

static FILE *stream_for_code(const call_settings *settings)
{
    return is(settings->output, "-") || is(settings->endpoint.monitor.stats_file, "-") ? stderr
                                                                                       : stdout;
}

static void show_code(void *context, const char *code)
{
    const call_run *run = context;
    const call_settings *settings = run->settings;
    const char *hint =
        settings->listen
            ? "give this invitation to the other party, and to nobody else:"
            : "if the call does not connect, have the other party paste this reply code:";
    tell(context, hint);
    darn_call_panel_show_code(run->panel, hint, code);
    fprintf(stream_for_code(settings), "%s\n", code);
    fflush(stream_for_code(settings));
}

static void show_link(void *context, const darn_site_link *link)
{
    const call_run *run = context;
    darn_monitor_clear_line(run->monitor);
    darn_site_link_print(link, stream_for_code(run->settings));
    darn_call_panel_show_code(run->panel,
                              "give this link to the other party, and to nobody else:", link->url);
}

static void on_session(void *context)
{
    call_run *run = context;
    tell(run, "connected");
    darn_call_begin_session(run->call);
}

static void on_packet(void *context, const darn_packet *packet)
{
    darn_call_take_packet(((call_run *)context)->call, packet);
}

/* Anybody could forge a refusal, and another of the invitation's addresses may yet answer. */
static void on_wrong_key(void *context, const char *address)
{
    call_run *run = context;
    g_autofree char *text = g_strdup_printf(
        "wrong key: %s has another invitation; each is good for one run of --listen", address);
    if (!run->wrong_key)
        notice(run, text);
    run->wrong_key = true;
}

static void record_decision(void *context, const darn_decision *decision)
{
    const call_run *run = context;
    darn_monitor_record(run->monitor, "decision", darn_decision_to_json(decision));
}

static void record_frame(void *context, const darn_played_frame *frame)
{
    darn_monitor_record(((call_run *)context)->monitor, "frame", darn_frame_to_json(&frame->shown));
}

static json_t *probe(void *context, darn_duration interval, GString *line)
{
    const call_run *run = context;
    darn_call_panel_report(run->panel, interval, line);
    darn_call_stats stats = darn_call_get_stats(run->call);
    return darn_stats_call_to_json(&stats);
}

static bool summarise(const call_run *run, const darn_call_state *state,
                      const darn_call_stats *stats, GError **error)
{
    static const char *const endings[] = {
        [DARN_CALL_GOES_ON] = "hung up",
        [DARN_CALL_HUNG_UP] = "hung up",
        [DARN_CALL_PEER_HUNG_UP] = "the other end hung up",
        [DARN_CALL_INPUTS_ENDED] = "neither end has more to send",
        [DARN_CALL_PEER_LOST] = "gave up",
    };
    if (state->connected_at == DARN_NEVER && run->site)
        return darn_fail(error,
                         "no browser joined; it must reach the link's port over both TCP and UDP");
    if (state->connected_at == DARN_NEVER)
        return darn_fail(error, "the two ends never met; check that the invitation is the newest, "
                                "and across NATs give both ends --stun or --turn");
    darn_print_message("%s after %.0f s; sent %" PRId64 " frames and received %" PRId64 ", %" PRId64
                       " of them damaged",
                       endings[state->ending], darn_seconds(darn_now() - state->connected_at),
                       stats->sent.core.frames, stats->received.core.frames,
                       stats->received.core.damaged_frames);
    return state->ending != DARN_CALL_PEER_LOST ||
           darn_fail(error, "the other end fell silent; check the network, and call again");
}

static const char *video_file(const call_settings *settings)
{
    return is(settings->output, "window") || is(settings->output, "none") ? NULL : settings->output;
}

static bool start_call(call_run *run, darn_transport *transport, const darn_input_config *input,
                       GError **error)
{
    const call_settings *settings = run->settings;
    darn_call_config config = {
        .transport = transport,
        .peer = run->site ? darn_site_peer(run->site) : NULL,
        .sdp = run->site ? darn_site_video(run->site) : NULL,
        .input = *input,
        .output = video_file(settings),
        .overlay = settings->overlay,
        .audio_input = settings->input.audio,
        .audio_output = settings->audio_output,
        .coding = settings->coding,
        .latency = settings->latency,
        .on_damage = settings->on_damage,
        .duration = settings->endpoint.duration,
        .done = &run->done,
        .messenger = {tell, run},
        .observer = {.decided = record_decision, .context = run},
        .peer_frames = {record_frame, run},
    };
    darn_call_panel_watch(run->panel, &config);
    run->call = darn_call_start(&config, error);
    if (!run->call)
        return false;
    run->monitor = darn_monitor_start(&settings->endpoint.monitor, NULL, probe, run, error);
    if (!run->monitor)
        darn_call_close(run->call, false, NULL, NULL);
    return run->monitor != NULL;
}

/* Of several failures, the first is the one to report. */
static bool talk(call_run *run, GError **error)
{
    darn_call_panel_attach(run->panel, run->call);
    bool was_interrupted = !darn_loop_run(&run->done, DARN_NEVER);
    if (was_interrupted) {
        darn_call_hang_up(run->call);
        darn_loop_run(&run->done, DARN_NEVER);
    }
    darn_monitor_clear_line(run->monitor);
    darn_call_state state = *darn_call_get_state(run->call);
    darn_call_stats stats;
    bool ok = darn_call_close(run->call, was_interrupted, &stats, error) &&
              summarise(run, &state, &stats, error);
    return darn_monitor_finish(g_steal_pointer(&run->monitor), darn_stats_call_to_json(&stats),
                               ok ? error : NULL) &&
           ok;
}

static darn_rendezvous *meet(call_run *run, const char *operand, GError **error)
{
    const call_settings *settings = run->settings;
    darn_rendezvous_config config = {
        .handler = {on_session, on_packet, on_wrong_key, run},
        .servers = settings->site.servers,
        .advertised = settings->site.advertised,
        .ignores_stdin = is(settings->input.name, "-"),
        .show_code = show_code,
        .notice = notice,
    };
    if (!settings->listen)
        return darn_rendezvous_join(operand, &config, error);
    /* An advertised address leads to one port, so no other will do in its place. */
    if (!operand && settings->site.advertised)
        operand = USUAL_PORT;
    darn_rendezvous *rendezvous =
        operand ? NULL : darn_rendezvous_invite(USUAL_PORT, &config, NULL);
    return rendezvous ? rendezvous
                      : darn_rendezvous_invite(operand ? operand : ANY_PORT, &config, error);
}

static darn_site *open_site(call_run *run, const char *operand, GError **error)
{
    const call_settings *settings = run->settings;
    darn_site_config config = {
        .kind = DARN_SITE_CALL,
        .settings = settings->site,
        .address = operand,
        .uses_dscp = settings->endpoint.transport.dscp,
        .latency = settings->latency,
        .on_damage = settings->on_damage,
        .handler = {on_session, on_packet, NULL, run},
        .show_link = show_link,
        .notice = notice,
    };
    darn_libav_silence();
    return darn_site_settings_check(&config, NULL, error) ? darn_site_open(&config, error) : NULL;
}

static bool check_files(const call_settings *settings, GError **error)
{
    const char *video = video_file(settings);
    const char *stats = settings->endpoint.monitor.stats_file;
    const char *sound = is(settings->audio_output, "none") ? NULL : settings->audio_output;
    const char *const options[] = {"output", "audio-output", "stats"};
    const char *const written[] = {video, sound, stats};
    for (size_t i = 0; i < G_N_ELEMENTS(written); i++) {
        if (!darn_endpoint_check_apart(options[i], written[i], "input", settings->input.name,
                                       error) ||
            !darn_endpoint_check_apart(options[i], written[i], "audio input", settings->input.audio,
                                       error) ||
            !darn_site_settings_check_kept(&settings->site, options[i], written[i], error))
            return false;
    }
    return darn_endpoint_check_distinct("stats", stats, "output", video, error) &&
           darn_endpoint_check_distinct("stats", stats, "audio-output", sound, error) &&
           darn_endpoint_check_distinct("output", video, "audio-output", sound, error) &&
           (!video || darn_sink_check(video, error));
}

static bool check_role(const call_settings *settings, const char *operand, GError **error)
{
    bool listens = settings->listen;
    if (!listens && settings->site.advertised)
        return darn_refuse(error, "--advertise goes with --listen");
    if (!listens && settings->browser)
        return darn_refuse(error, "--browser goes with --listen");
    if (!settings->browser && (settings->site.certificate_file || settings->site.key_file))
        return darn_refuse(error, "--certificate and --private-key need --browser");
    if (!listens && !operand)
        return darn_refuse(error, "give --listen to start a call, or an invitation to join one");
    if (listens && operand && strstr(operand, DARN_INVITATION_PREFIX))
        return darn_refuse(error,
                           "--listen starts a call; leave it out to join with an invitation");
    return true;
}

static bool make_call(const call_settings *settings, const char *operand, GError **error)
{
    call_run run = {.settings = settings};
    if (darn_coding_caveat(&settings->coding))
        darn_print_message("%s", darn_coding_caveat(&settings->coding));
    g_autoptr(darn_site) site = run.site =
        settings->browser ? open_site(&run, operand, error) : NULL;
    g_autoptr(darn_rendezvous) rendezvous = settings->browser ? NULL : meet(&run, operand, error);
    if (!site && !rendezvous)
        return false;
    darn_transport *transport =
        site ? darn_site_transport(site) : darn_rendezvous_transport(rendezvous);
    if (settings->endpoint.transport.dscp)
        darn_transport_use_dscp(transport);
    darn_input_config input;
    bool opened = darn_input_settings_open(&settings->input, true, &input, error);
    g_autoptr(darn_audio_track) track G_GNUC_UNUSED = input.options.sound;
    if (!opened)
        return false;
    g_autoptr(darn_call_panel) panel =
        darn_call_panel_new(is(settings->output, "window"), (darn_messenger){tell, &run});
    run.panel = panel;
    return start_call(&run, transport, &input, error) && talk(&run, error);
}

static bool run_call(const void *data, char **operands, GError **error)
{
    const call_settings *settings = data;
    if (!check_role(settings, operands[0], error) || !check_files(settings, error) ||
        !darn_coding_check(&settings->coding, error))
        return false;
    /* The global main context is left to the window. */
    g_autoptr(GMainContext) loop = g_main_context_new();
    g_main_context_push_thread_default(loop);
    bool ok = make_call(settings, operands[0], error);
    g_main_context_pop_thread_default(loop);
    return ok;
}

static void set_defaults(void *data)
{
    *(call_settings *)data = (call_settings){
        .input.name = "camera",
        .output = "window",
        .input.audio = "microphone",
        .audio_output = "speaker",
        .latency = DARN_LATENCY_AUTO,
        .coding = darn_coding_defaults(),
    };
}

const darn_command darn_call_command = {
    .name = "call",
    .operands = "[INVITATION|PORT]",
    .summary = "talk with somebody, in video and sound",
    .description = "One end listens and prints an invitation, and the other joins with it. In the "
                   "window, M mutes, C turns the camera off, S shares the screen, F fills the "
                   "screen, I shows the link's state and Q hangs up, as does Ctrl-C. The call goes "
                   "on without a device that is missing or fails, and takes it up when it works. "
                   "--input none sends no video. It ends by itself when neither end has more to "
                   "send.",
    .examples = "darn call --listen\n"
                "darn call --listen --browser\n"
                "darn call " DARN_INVITATION_PREFIX "... --input screen\n"
                "darn call --listen 6000 --input a.mp4 --audio-input a.mp4 --output b.mkv",
    .groups =
        (const darn_option_group[]){
            {"Meeting", rendezvous_options, 0},
            {"Address", darn_reach_options, FIELD(site)},
            {"Certificate", darn_certificate_options, FIELD(site)},
            {"Input", darn_input_options, FIELD(input)},
            DARN_SHAPE_GROUP(FIELD(input.shape)),
            {"Output", media_options, 0},
            {"Session", darn_endpoint_options, FIELD(endpoint)},
            {"Statistics", darn_monitor_options, FIELD(endpoint.monitor)},
            {"Coding", darn_coding_options, FIELD(coding)},
            {0},
        },
    .settings_size = sizeof(call_settings),
    .set_defaults = set_defaults,
    .run = run_call,
};

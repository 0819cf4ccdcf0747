#include "tools/cli/standard.h"

#include <inttypes.h>

#include "tools/cli/monitor.h"
#include "tools/cli/output.h"
#include "tools/live/standard_receiving.h"
#include "tools/loop/loop.h"
#include "tools/media/libav.h"
#include "tools/media/sink.h"

#define FIELD(name) offsetof(darn_standard_recv_settings, name)

const darn_option darn_standard_recv_options[] = {
    {"sdp", DARN_OPTION_STRING, FIELD(sdp_file), "FILE",
     .help = "play the ordinary RTP stream that this describes; - for standard input"},
    {"feedback-to", DARN_OPTION_STRING, FIELD(feedback_to), "HOST:PORT",
     .help = "send RTCP here, not to where the sender's comes from"},
    {0},
};

bool darn_standard_recv_is_asked(const darn_standard_recv_settings *settings)
{
    return settings->sdp_file || settings->feedback_to;
}

static json_t *probe(void *context, darn_duration interval G_GNUC_UNUSED, GString *line)
{
    darn_receiving_stats stats = darn_standard_receiving_get_stats(context);
    if (stats.core.frames == 0)
        g_string_append(line,
                        stats.streams == 0 ? "waiting for a sender" : "waiting for a key frame");
    else
        g_string_append_printf(line, "%" PRId64 " frames  lost packets %" PRId64 "  damaged %.1f%%",
                               stats.core.frames, stats.core.lost_packets,
                               darn_monitor_percent(stats.core.damaged_frames, stats.core.frames));
    return darn_stats_receiving_to_json(&stats);
}

static bool receive(darn_standard_receiving_config config, darn_playback_config output,
                    const darn_endpoint_settings *endpoint, GError **error)
{
    bool done = false;
    darn_monitor *monitor = NULL;
    config.done = output.done = &done;
    output.messenger = darn_monitor_messenger(&monitor);
    config.playback = darn_playback_new(&output);
    g_autoptr(darn_standard_receiving) receiving = darn_standard_receiving_open(&config, error);
    if (receiving)
        monitor = darn_monitor_start(&endpoint->monitor, NULL, probe, receiving, error);
    if (!monitor) {
        darn_playback_finish(config.playback, false, NULL);
        return false;
    }
    bool was_interrupted = !darn_loop_run(
        &done, endpoint->duration > 0 ? darn_now() + endpoint->duration : DARN_NEVER);

    bool played = darn_standard_receiving_finish(receiving, error);
    darn_receiving_stats stats = darn_standard_receiving_get_stats(receiving);
    played &= darn_playback_finish(config.playback, was_interrupted, played ? error : NULL);
    bool recorded =
        darn_monitor_finish(monitor, darn_stats_receiving_to_json(&stats), played ? error : NULL);
    if (played)
        darn_print_message("received %" PRId64 " frames, %" PRId64 " of them damaged; %" PRId64
                           " packets were lost, and %" PRId64 " resent",
                           stats.core.frames, stats.core.damaged_frames, stats.core.lost_packets,
                           stats.core.resent_packets);
    return played && recorded;
}

bool darn_standard_recv(const darn_standard_recv_settings *settings, const char *address,
                        darn_playback_config output, const darn_receiver_config *playing,
                        const darn_endpoint_settings *endpoint, GError **error)
{
    const char *path = settings->sdp_file;
    if (!path)
        return darn_refuse(error, "--feedback-to needs --sdp");
    g_auto(darn_sdp) sdp = {0};
    if (!darn_standard_check(endpoint, path, NULL, output.name, error) ||
        !darn_sink_check(output.name, error) ||
        !darn_sdp_read(&sdp, g_str_equal(path, "-") ? "/dev/stdin" : path, error))
        return false;
    if (sdp.encrypted && endpoint->transport.plain)
        return darn_refuse(error, "\"%s\" describes an encrypted stream; drop --plain", path);
    if (!sdp.encrypted && !endpoint->transport.plain)
        darn_print_message("\"%s\" has no key, so anybody on the path can watch or interfere",
                           path);

    darn_libav_silence();
    g_autofree char *port = g_strdup_printf("%d", sdp.port);
    darn_standard_receiving_config config = {
        .sdp = &sdp,
        .address = address ? address : port,
        .feedback_to = settings->feedback_to,
        .latency = playing->latency,
        .on_damage = playing->on_damage,
    };
    return receive(config, output, endpoint, error);
}

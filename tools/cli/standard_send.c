#include "tools/cli/standard.h"

#include <errno.h>
#include <glib/gstdio.h>
#include <inttypes.h>
#include <stdio.h>

#include "sender/standard_sender.h"
#include "tools/cli/monitor.h"
#include "tools/cli/output.h"
#include "tools/live/standard_sending.h"
#include "tools/loop/loop.h"

#define FIELD(name) offsetof(darn_standard_send_settings, name)

const darn_option darn_standard_send_options[] = {
    {"compat", DARN_OPTION_FLAG, FIELD(compat),
     .help = "send one ordinary RTP stream, for ffplay, ffmpeg or GStreamer"},
    {"sdp", DARN_OPTION_STRING, FIELD(sdp_file), "FILE",
     .help = "write its description, with a fresh key unless --plain; - for standard output"},
    {"start-after", DARN_OPTION_TIME, FIELD(start_after), "SECONDS",
     .help = "wait this long after writing the SDP, for the player to start", .unit = DARN_SECOND},
    {"from", DARN_OPTION_STRING, FIELD(local_address), "[ADDR:]PORT",
     .help = "send from this port, and hear feedback on it and on the next"},
    {"rtcp-mux", DARN_OPTION_FLAG, FIELD(rtcp_mux),
     .help = "keep RTCP on the port of the stream, not on the next"},
    {0},
};

typedef struct {
    darn_standard_sending *sending;
    int64_t reported_bytes;
} send_run;

bool darn_standard_send_is_asked(const darn_standard_send_settings *settings)
{
    return settings->compat || settings->sdp_file || settings->start_after > 0 ||
           settings->local_address || settings->rtcp_mux;
}

static bool write_to_pipe(const char *path, const char *text)
{
    FILE *file = fopen(path, "we");
    if (!file)
        return false;
    bool written = fputs(text, file) >= 0;
    return fclose(file) == 0 && written;
}

/* A new file is renamed into place: a player that waits for it never reads half, and nobody who
 * could read the old one gets the key. */
static bool write_sdp(const char *path, const char *text, bool holds_key, GError **error)
{
    if (g_str_equal(path, "-")) {
        fputs(text, stdout);
        return darn_print_flush(error);
    }
    if (g_file_test(path, G_FILE_TEST_EXISTS) && !g_file_test(path, G_FILE_TEST_IS_REGULAR))
        return write_to_pipe(path, text) ||
               darn_fail(error, "cannot write \"%s\": %s", path, g_strerror(errno));
    if (g_file_test(path, G_FILE_TEST_IS_SYMLINK))
        return darn_fail(error,
                         "cannot write \"%s\": it is a link; name the file itself, or - for "
                         "standard output",
                         path);
    g_unlink(path); /* or newer versions of GLib keep its mode */
    g_autoptr(GError) cause = NULL;
    return g_file_set_contents_full(path, text, -1, G_FILE_SET_CONTENTS_CONSISTENT,
                                    holds_key ? 0600 : 0666, &cause) ||
           darn_fail(error, "cannot write \"%s\": %s", path, cause->message);
}

static json_t *probe(void *context, darn_duration interval, GString *line)
{
    send_run *run = context;
    darn_sending_stats stats = darn_standard_sending_get_stats(run->sending);
    g_string_append_printf(line, "%" PRId64 " frames  %.0f kbit/s  QP %d  key frames %" PRId64,
                           stats.core.frames,
                           darn_monitor_kbps(stats.core.wire_bytes - run->reported_bytes, interval),
                           stats.core.qp, stats.core.keyframes);
    run->reported_bytes = stats.core.wire_bytes;
    return darn_stats_sending_to_json(&stats);
}

static void summarise(const darn_sender_stats *stats, darn_duration length)
{
    if (stats->reference_failures > 0)
        darn_print_message(DARN_REFERENCE_FAILURE_WARNING);
    darn_print_message("sent %" PRId64 " frames in %.1f s at %.0f kbit/s; key frames: %" PRId64
                       ", of which %" PRId64 " on request",
                       stats->frames, darn_seconds(length),
                       darn_monitor_kbps(stats->wire_bytes, length), stats->keyframes,
                       stats->repaired_gobs);
}

static bool send_source(const darn_standard_send_settings *settings,
                        darn_standard_sending_config *config,
                        const darn_monitor_settings *monitoring, GError **error)
{
    darn_monitor *monitor = NULL;
    config->messenger = darn_monitor_messenger(&monitor);
    g_autoptr(darn_standard_sending) sending = darn_standard_sending_open(config, error);
    if (!sending)
        return false;
    g_autofree char *sdp = darn_standard_sending_describe(sending);
    if (!write_sdp(settings->sdp_file, sdp, config->encrypted, error))
        return false;
    send_run run = {.sending = sending};
    monitor = darn_monitor_start(monitoring, NULL, probe, &run, error);
    if (!monitor)
        return false;

    darn_instant start = darn_now() + settings->start_after;
    darn_standard_sending_start(sending, start);
    if (!darn_loop_run(config->done, DARN_NEVER)) {
        darn_standard_sending_finish(sending);
        darn_loop_run(config->done, DARN_NEVER);
    }

    darn_sending_stats stats = darn_standard_sending_get_stats(sending);
    bool sent = darn_standard_sending_check(sending, error);
    bool recorded =
        darn_monitor_finish(monitor, darn_stats_sending_to_json(&stats), sent ? error : NULL);
    if (sent)
        summarise(&stats.core, MAX(darn_now() - start, 0));
    return sent && recorded;
}

bool darn_standard_send(const darn_standard_send_settings *settings, const char *address,
                        const darn_input_settings *input, const darn_endpoint_settings *endpoint,
                        const darn_coding *coding, GError **error)
{
    if (!settings->compat)
        return darn_refuse(error, "--sdp, --start-after, --from and --rtcp-mux need --compat");
    if (!settings->sdp_file)
        return darn_refuse(error, "--compat needs --sdp FILE, from which the player learns of the "
                                  "stream");
    if (!g_str_equal(input->audio, "none"))
        return darn_refuse(error, "--compat carries video only; leave out --audio-input");
    if (!input->name)
        return darn_refuse(error, "say what to send with --input FILE, or try --input test");
    if (!darn_standard_check(endpoint, settings->sdp_file, input->name, NULL, error) ||
        !darn_standard_coding_check(coding, error))
        return false;

    bool done = false;
    darn_standard_sending_config config = {
        .address = address,
        .local_address = settings->local_address,
        .rtcp_mux = settings->rtcp_mux,
        .encrypted = !endpoint->transport.plain,
        .coding = *coding,
        .duration = endpoint->duration,
        .done = &done,
    };
    if (!darn_input_settings_open(input, false, &config.input, error))
        return false;
    if (darn_source_has_sound(config.input.source))
        darn_print_message("the input's sound is not sent, since --compat carries video only");
    return send_source(settings, &config, &endpoint->monitor, error);
}

#include "tools/cli/standard.h"

#include <errno.h>
#include <glib/gstdio.h>
#include <stdio.h>
#include <string.h>

#include "tools/cli/output.h"
#include "tools/media/libav.h"

#define SEND(name) offsetof(darn_standard_send_settings, name)
#define RECV(name) offsetof(darn_standard_recv_settings, name)

const darn_option darn_standard_send_options[] = {
    {"compat", DARN_OPTION_FLAG, SEND(compat),
     .help = "send one ordinary RTP stream, for ffplay, ffmpeg or GStreamer"},
    {"sdp", DARN_OPTION_STRING, SEND(sdp_file), "FILE",
     .help = "write its description, with a fresh key unless --plain; - for standard output"},
    {"start-after", DARN_OPTION_TIME, SEND(start_after), "SECONDS",
     .help = "wait this long after writing the SDP, for the player to start", .unit = DARN_SECOND},
    {"from", DARN_OPTION_STRING, SEND(local_address), "[ADDR:]PORT",
     .help = "send from this port, and hear feedback on it and on the next"},
    {"rtcp-mux", DARN_OPTION_FLAG, SEND(rtcp_mux),
     .help = "keep RTCP on the port of the stream, not on the next"},
    {0},
};

const darn_option darn_standard_recv_options[] = {
    {"sdp", DARN_OPTION_STRING, RECV(sdp_file), "FILE",
     .help = "play the ordinary RTP stream that this describes; - for standard input"},
    {"feedback-to", DARN_OPTION_STRING, RECV(feedback_to), "HOST:PORT",
     .help = "send RTCP here, not to where the sender's comes from"},
    {0},
};

/* What both commands refuse. */
static bool check_endpoint(const darn_endpoint_settings *endpoint, const char *sdp_file,
                           const char *input, const char *output, GError **error)
{
    if (endpoint->transport.key_file)
        return darn_refuse(error, "--key-file cannot be used with --sdp: a standard peer makes no "
                                  "handshake, and the key is in the SDP");
    if (endpoint->transport.dscp)
        return darn_refuse(error, "--dscp cannot be used with --sdp: the packets of a standard "
                                  "stream are not rated");
    g_autofree char *sdp_path = g_canonicalize_filename(sdp_file, NULL);
    bool is_written = output == NULL;
    return darn_endpoint_check_apart("sdp", sdp_path, "input", input, error) &&
           darn_endpoint_check_apart("output", output, "SDP", sdp_path, error) &&
           darn_endpoint_check_distinct("stats", endpoint->monitor.stats_file, "sdp",
                                        is_written ? sdp_file : sdp_path, error);
}

bool darn_standard_send_check(const darn_standard_send_settings *settings,
                              const darn_endpoint_settings *endpoint, const char *input,
                              GError **error)
{
    if (!settings->compat && (settings->sdp_file || settings->start_after > 0 ||
                              settings->local_address || settings->rtcp_mux))
        return darn_refuse(error, "--sdp, --start-after, --from and --rtcp-mux need --compat");
    if (settings->compat && !settings->sdp_file)
        return darn_refuse(error, "--compat needs --sdp FILE, from which the player learns of the "
                                  "stream");
    return !settings->compat || check_endpoint(endpoint, settings->sdp_file, input, NULL, error);
}

darn_transport *darn_standard_send_open(const darn_standard_send_settings *settings,
                                        const char *address, bool encrypted,
                                        darn_standard_offer *offer,
                                        const darn_transport_handler *handler, GError **error)
{
    if (!darn_address_find(address, &offer->player, error))
        return NULL;
    int port = darn_address_port(&offer->player);
    offer->sdp = darn_sdp_make(port, settings->rtcp_mux ? port : port + 1, 0);
    if (offer->sdp.rtcp_port > UINT16_MAX) {
        darn_refuse(error, "no port follows %d for RTCP; choose another, or --rtcp-mux", port);
        return NULL;
    }
    if (encrypted && !darn_sdp_generate_key(&offer->sdp, error))
        return NULL;
    darn_standard_ports_config ports = {&offer->sdp, settings->local_address,
                                        .player = &offer->player};
    return darn_transport_new_standard(&ports, handler, error);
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

bool darn_standard_send_offer(const darn_standard_send_settings *settings,
                              darn_standard_offer *offer, const darn_sending *sending,
                              GError **error)
{
    darn_live_sender_describe(darn_sending_sender(sending), &offer->sdp);
    g_autofree char *host = darn_address_to_text(&offer->player);
    *strrchr(host, ':') = '\0';
    g_autofree char *text =
        darn_sdp_to_text(&offer->sdp, g_strstrip(g_strdelimit(host, "[]", ' ')));
    return write_sdp(settings->sdp_file, text, offer->sdp.encrypted, error);
}

bool darn_standard_recv_read(const darn_standard_recv_settings *settings,
                             const darn_endpoint_settings *endpoint, const char *output,
                             darn_sdp *sdp, GError **error)
{
    const char *path = settings->sdp_file;
    if (!check_endpoint(endpoint, path, NULL, output, error) ||
        !darn_sdp_read(sdp, g_str_equal(path, "-") ? "/dev/stdin" : path, error))
        return false;
    if (sdp->encrypted && endpoint->transport.plain)
        return darn_refuse(error, "\"%s\" describes an encrypted stream; drop --plain", path);
    if (!sdp->encrypted && !endpoint->transport.plain)
        darn_print_message("\"%s\" has no key, so anybody on the path can watch or interfere",
                           path);
    darn_libav_silence();
    return true;
}

darn_transport *darn_standard_recv_open(const darn_standard_recv_settings *settings,
                                        const char *address, const darn_sdp *sdp,
                                        const darn_transport_handler *handler, GError **error)
{
    darn_address feedback_to;
    if (settings->feedback_to && !darn_address_find(settings->feedback_to, &feedback_to, error))
        return NULL;
    darn_standard_ports_config ports = {sdp, address,
                                        .feedback_to = settings->feedback_to ? &feedback_to : NULL};
    return darn_transport_new_standard(&ports, handler, error);
}

bool darn_standard_recv_explain(const darn_receiving *receiving, const darn_receiver_stats *stats,
                                const char *address, GError **error)
{
    const GError *refusal = darn_receiving_refusal(receiving);
    if (refusal)
        return darn_fail(error, "cannot play the stream: %s", refusal->message);
    if (stats->packets > 0)
        return darn_fail(error, "packets arrived, but no picture could be decoded; have the sender "
                                "repeat its key frames and parameter sets, and check that the SDP "
                                "has its key if it encrypts");
    if (stats->bad_packets > 0)
        return darn_fail(error,
                         "what arrived on %s does not fit the SDP's key or payload type; get "
                         "the SDP of the sender's present run",
                         address);
    return darn_fail(error, "no video arrived on %s; check the sender's address", address);
}

/* Writing the answer to a WebRTC offer. */
#include <arpa/inet.h>

#include "protocol/rtcp.h"
#include "protocol/webrtc/terms.h"

/* Chromium would otherwise start at 300 kbit/s and a small size, which a recording then keeps. */
#define START_HINT "x-google-start-bitrate=1000"

G_GNUC_PRINTF(2, 3) static void add_line(GString *text, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    g_string_append_vprintf(text, format, arguments);
    va_end(arguments);
    g_string_append(text, "\r\n");
}

static void add_candidates(GString *text, const darn_ice_offer *ice)
{
    static const char *const kinds[] = {[DARN_ICE_HOST] = "host",
                                        [DARN_ICE_REFLEXIVE] = "srflx raddr 0.0.0.0 rport 9",
                                        [DARN_ICE_RELAYED] = "relay raddr 0.0.0.0 rport 9"};
    for (int i = 0; i < ice->candidate_count; i++) {
        const darn_ice_candidate *candidate = &ice->candidates[i];
        char ip[INET6_ADDRSTRLEN];
        inet_ntop(candidate->address.is_ipv6 ? AF_INET6 : AF_INET, candidate->address.ip, ip,
                  sizeof ip);
        add_line(text, "a=candidate:%d 1 udp %u %s %d typ %s", i + 1, candidate->priority, ip,
                 candidate->address.port, kinds[candidate->kind]);
    }
    add_line(text, "a=end-of-candidates");
}

static void add_opus(GString *text, const darn_section_terms *section)
{
    int type = section->rtp.payload_types[DARN_STREAM_MEDIA];
    bool is_carrier = section->content == DARN_CONTENT_CARRIER;
    add_line(text, "a=rtpmap:%d opus/48000/2", type);
    /* The page sends one datagram in place of each frame, so there they are short. */
    add_line(text, "a=fmtp:%d %s", type,
             is_carrier ? "minptime=10;maxaveragebitrate=6000" : "useinbandfec=1");
    add_line(text, "a=ptime:%d", is_carrier ? 10 : 20);
    if (is_carrier)
        add_line(text, DARN_CARRIER_ATTRIBUTE);
}

static void add_format_parameters(GString *text, const darn_section_terms *section)
{
    g_autoptr(GString) list = g_string_new(NULL);
    if (section->content == DARN_CONTENT_H264)
        g_string_append_printf(list, ";level-asymmetry-allowed=1;packetization-mode=%d",
                               section->h264_mode);
    if (section->content == DARN_CONTENT_H264 && section->h264_profile[0])
        g_string_append_printf(list, ";profile-level-id=%s", section->h264_profile);
    if (section->receives)
        g_string_append(list, ";" START_HINT);
    if (list->len > 0)
        add_line(text, "a=fmtp:%d %s", section->rtp.payload_types[DARN_STREAM_MEDIA],
                 list->str + 1);
}

static void add_video(GString *text, const darn_section_terms *section)
{
    const darn_rtp_terms *rtp = &section->rtp;
    int type = rtp->payload_types[DARN_STREAM_MEDIA];
    bool is_h264 = section->content == DARN_CONTENT_H264;
    add_line(text, "a=rtpmap:%d %s/90000", type, is_h264 ? "H264" : "VP8");
    add_format_parameters(text, section);
    add_line(text, "a=rtcp-fb:%d nack", type);
    add_line(text, "a=rtcp-fb:%d nack pli", type);
    if (rtp->transport_sequence_id) {
        add_line(text, "a=rtcp-fb:%d transport-cc", type);
        add_line(text, "a=extmap:%d " DARN_TRANSPORT_SEQUENCE_URI, rtp->transport_sequence_id);
    }
    if (rtp->playout_delay_id)
        add_line(text, "a=extmap:%d " DARN_PLAYOUT_DELAY_URI, rtp->playout_delay_id);
    int rtx = rtp->payload_types[DARN_STREAM_RTX];
    if (rtx) {
        add_line(text, "a=rtpmap:%d rtx/90000", rtx);
        add_line(text, "a=fmtp:%d apt=%d", rtx, type);
    }
    int fec = rtp->payload_types[DARN_STREAM_FEC];
    if (fec) {
        add_line(text, "a=rtpmap:%d flexfec-03/90000", fec);
        add_line(text, "a=fmtp:%d repair-window=10000000", fec);
    }
}

/* The peer tells Darn's streams apart by these alone. */
static void add_sources(GString *text, const darn_section_terms *section, uint32_t name)
{
    static const char *const groups[] = {[DARN_STREAM_RTX] = "FID", [DARN_STREAM_FEC] = "FEC-FR"};
    const darn_rtp_terms *rtp = &section->rtp;
    bool is_carrier = section->content == DARN_CONTENT_CARRIER;
    add_line(text, "a=msid:%s track-%u", is_carrier ? "carrier" : "darn", rtp->ssrc);
    for (int stream = DARN_STREAM_RTX; stream < DARN_STREAMS; stream++) {
        if (rtp->payload_types[stream])
            add_line(text, "a=ssrc-group:%s %u %u", groups[stream], rtp->ssrc, rtp->ssrc + stream);
    }
    for (int stream = 0; stream < DARN_STREAMS; stream++) {
        if (rtp->payload_types[stream])
            add_line(text, "a=ssrc:%u cname:" DARN_CNAME_FORMAT, rtp->ssrc + stream, name);
    }
}

static void begin_section(GString *text, const darn_section_terms *section)
{
    bool is_refused = section->content == DARN_CONTENT_REFUSED;
    g_string_append_printf(text, "m=%s %d %s", section->kind, is_refused ? 0 : 9,
                           section->protocol);
    for (int stream = 0; stream < DARN_STREAMS && !is_refused; stream++) {
        if (section->rtp.payload_types[stream])
            g_string_append_printf(text, " %d", section->rtp.payload_types[stream]);
    }
    add_line(text, "%s%s", is_refused ? " " : "", is_refused ? section->first_format : "");
    add_line(text, "c=IN IP4 0.0.0.0");
    add_line(text, "a=mid:%s", section->mid);
}

static void add_media(GString *text, const darn_section_terms *section, uint32_t name)
{
    static const char *const directions[2][2] = {{"inactive", "recvonly"},
                                                 {"sendonly", "sendrecv"}};
    add_line(text, "a=%s", directions[section->sends][section->receives]);
    add_line(text, "a=rtcp-mux");
    if (section->content == DARN_CONTENT_OPUS || section->content == DARN_CONTENT_CARRIER)
        add_opus(text, section);
    else
        add_video(text, section);
    if (section->sends)
        add_sources(text, section, name);
}

char *darn_webrtc_answer(const darn_webrtc_terms *terms, const darn_ice_offer *ice,
                         const char *fingerprint)
{
    GString *text = g_string_new(NULL);
    add_line(text, "v=0\r\no=- %u 1 IN IP4 0.0.0.0\r\ns=-\r\nt=0 0", terms->ssrc);
    if (terms->is_bundled) {
        g_string_append(text, "a=group:BUNDLE");
        for (int i = 0; i < terms->section_count; i++) {
            if (terms->sections[i].content != DARN_CONTENT_REFUSED)
                g_string_append_printf(text, " %s", terms->sections[i].mid);
        }
        g_string_append(text, "\r\n");
    }
    bool has_candidates = false;
    for (int i = 0; i < terms->section_count; i++) {
        begin_section(text, &terms->sections[i]);
        if (terms->sections[i].content == DARN_CONTENT_REFUSED)
            continue;
        add_line(text, "a=ice-ufrag:%s\r\na=ice-pwd:%s", ice->fragment, ice->password);
        add_line(text, "a=fingerprint:%s", fingerprint);
        add_line(text, "a=setup:%s", terms->is_dtls_client ? "active" : "passive");
        add_media(text, &terms->sections[i], terms->ssrc);
        if (!has_candidates)
            add_candidates(text, ice);
        has_candidates = true;
    }
    return g_string_free(text, false);
}

/* Reading the description of a standard peer's stream. */
#include "protocol/sdp.h"

#include <string.h>

#include "common/limits.h"
#include "protocol/sdp_lines.h"

#define SUITE "AES_CM_128_HMAC_SHA1_80"
#define BASE64_LETTERS G_CSET_A_2_Z G_CSET_a_2_z G_CSET_DIGITS "+/"

/* GLib's decoder passes over what it does not know, and over a last group with no padding. */
static GBytes *decode_base64(const char *text)
{
    size_t letters = strspn(text, BASE64_LETTERS);
    if (letters == 0 || letters % 4 == 1 || text[letters + strspn(text + letters, "=")] != '\0')
        return NULL;
    g_autofree char *padded =
        g_strdup_printf("%.*s%.*s", (int)letters, text, (int)((4 - letters % 4) % 4), "==");
    gsize size;
    guchar *bytes = g_base64_decode(padded, &size);
    return g_bytes_new_take(bytes, size);
}

static bool read_format(darn_sdp *sdp, darn_sdp_section stream, GError **error)
{
    darn_sdp_field map = darn_sdp_find_for(stream, "a=rtpmap:", sdp->payload_type);
    if (g_strcmp0(darn_sdp_after(map.text, "H264/"), "90000") != 0)
        return darn_sdp_fault(error, map.line, "the clock rate of H.264 must be 90000");
    darn_sdp_field format = darn_sdp_find_for(stream, "a=fmtp:", sdp->payload_type);
    g_autofree char *mode = darn_sdp_parameter(stream, sdp->payload_type, "packetization-mode");
    if (mode && darn_sdp_number(mode, "", 1) < 0)
        return darn_sdp_fault(error, format.line, "packetization-mode must be 0 or 1");

    g_autofree char *list = darn_sdp_parameter(stream, sdp->payload_type, "sprop-parameter-sets");
    g_auto(GStrv) sets = g_strsplit(list ? list : "", ",", 0);
    for (char **set = sets; *set; set++) {
        /* Cameras write all sorts of things here, and then send the right sets in band. */
        GBytes *nal = *g_strstrip(*set) != '\0' ? decode_base64(*set) : NULL;
        if (nal)
            g_ptr_array_add(sdp->parameter_sets, nal);
    }
    return true;
}

/* `words` are what follows the suite: "inline:KEY[|LIFETIME][|MKI:LENGTH] [PARAMETER]...". */
static bool read_key(darn_sdp *sdp, char **words, int line, GError **error)
{
    const char *value = words[0] ? darn_sdp_after(words[0], "inline:") : NULL;
    if (value && strpbrk(value, ":;"))
        return darn_sdp_fault(error, line,
                              "Darn takes a single key, with no master key identifier");
    g_autofree char *encoded = value ? g_strndup(value, strcspn(value, "|")) : g_strdup("");
    g_autoptr(GBytes) key = decode_base64(encoded);
    if (!key || g_bytes_get_size(key) != sizeof sdp->key.bytes)
        return darn_sdp_fault(error, line, "the key must be \"inline:\" and 40 letters of base64");
    for (char **word = words + 1; *word; word++) {
        if (**word != '-' && !darn_sdp_after(*word, "WSH="))
            return darn_sdp_fault(error, line, "Darn supports no session parameter after the key");
    }
    memcpy(sdp->key.bytes, g_bytes_get_data(key, NULL), sizeof sdp->key.bytes);
    sdp->encrypted = true;
    return true;
}

/* FFmpeg gives a key under the profile RTP/AVP, so a key counts whatever the profile. */
static bool read_crypto(darn_sdp *sdp, darn_sdp_section stream, bool required, GError **error)
{
    for (const darn_text_line *line = stream.begin; line < stream.end; line++) {
        const char *rest = darn_sdp_after(line->text, "a=crypto:");
        g_auto(GStrv) words = darn_sdp_words(rest ? rest : "");
        if (g_strv_length(words) >= 2 && g_ascii_strcasecmp(words[1], SUITE) == 0)
            return read_key(sdp, words + 2, line->number, error);
    }
    darn_sdp_field other = darn_sdp_find(stream, "a=crypto:");
    if (other.line)
        return darn_sdp_fault(error, other.line, "the crypto suite must be " SUITE);
    return !required ||
           darn_sdp_fault(error, stream.begin->number,
                          "the stream is encrypted, but no a=crypto line gives its key");
}

static bool read_delivery(darn_sdp *sdp, darn_sdp_section session, darn_sdp_section stream,
                          GError **error)
{
    darn_sdp_field connection =
        darn_sdp_find(darn_sdp_find(stream, "c=").line ? stream : session, "c=");
    if (g_regex_match_simple("^IN\\s+IP[46]\\s+(2(2[4-9]|3\\d)\\.|ff[0-9a-f]{2}:)", connection.text,
                             G_REGEX_CASELESS, 0))
        return darn_sdp_fault(error, connection.line, "Darn does not join multicast groups");

    sdp->wants_arrival_reports = darn_sdp_find(stream, "a=rtcp-fb:* ack ccfb").line != 0;
    darn_sdp_field rtcp = darn_sdp_find(stream, "a=rtcp:");
    if (darn_sdp_find(stream, "a=rtcp-mux").line)
        sdp->rtcp_port = sdp->port;
    else if (rtcp.line)
        sdp->rtcp_port = (int)darn_sdp_number(rtcp.text, " \t", UINT16_MAX);
    if (sdp->rtcp_port < 1 || sdp->rtcp_port > UINT16_MAX)
        return darn_sdp_fault(error, rtcp.line ? rtcp.line : stream.begin->number,
                              "the port for RTCP must be from 1 to 65535");

    darn_sdp_field rate = darn_sdp_find(stream, "a=framerate:");
    char *end;
    sdp->fps = g_ascii_strtod(rate.text, &end);
    if (*end != '\0' || !(sdp->fps >= 0 && sdp->fps <= DARN_MAX_FPS))
        return darn_sdp_fault(
            error, rate.line,
            "the frame rate must be a number such as 29.97, up to " G_STRINGIFY(DARN_MAX_FPS));
    return true;
}

/* The first of a video stream's payload types that is H.264, or -1. Port 0 turns a stream off. */
static int find_h264(darn_sdp_section stream, char **words)
{
    if (!words[0] || !words[1] || !words[2] || g_ascii_strcasecmp(words[0], "video") != 0 ||
        g_str_equal(words[1], "0"))
        return -1;
    for (char **word = words + 3; *word; word++) {
        int type = darn_sdp_type_if(stream, *word, "H264/");
        if (type >= 0)
            return type;
    }
    return -1;
}

/* `words` are those of the m= line: "video PORT PROFILE TYPE...". */
static bool read_stream(darn_sdp *sdp, darn_sdp_section session, darn_sdp_section stream,
                        char **words, GError **error)
{
    int port = (int)darn_sdp_number(words[1], "", UINT16_MAX);
    if (port < 1)
        return darn_sdp_fault(error, stream.begin->number, "the port must be from 1 to 65535");
    if (!g_regex_match_simple("^RTP/S?AVPF?$", words[2], G_REGEX_CASELESS, 0))
        return darn_sdp_fault(error, stream.begin->number,
                              "the transport must be RTP/AVP, RTP/AVPF, RTP/SAVP or RTP/SAVPF");
    *sdp = darn_sdp_make(port, port + 1, find_h264(stream, words));
    sdp->rtx_payload_type = darn_sdp_find_rtx(stream, sdp->payload_type);
    return read_format(sdp, stream, error) && read_delivery(sdp, session, stream, error) &&
           read_crypto(sdp, stream, darn_sdp_after(words[2], "RTP/S") != NULL, error);
}

static bool read_sections(darn_sdp *sdp, darn_text *text, GError **error)
{
    g_autoptr(GArray) lines = g_array_new(false, false, sizeof(darn_text_line));
    g_autoptr(GArray) array = darn_sdp_split(text, lines, error);
    if (!array)
        return false;
    const darn_sdp_section *sections = &g_array_index(array, darn_sdp_section, 0);
    for (guint i = 1; i < array->len; i++) {
        g_auto(GStrv) words = darn_sdp_words(darn_sdp_after(sections[i].begin->text, "m="));
        if (find_h264(sections[i], words) >= 0)
            return read_stream(sdp, sections[0], sections[i], words, error);
    }
    darn_sdp_field video = darn_sdp_find(
        (darn_sdp_section){sections[0].begin, sections[array->len - 1].end}, "m=video");
    if (video.line)
        return darn_sdp_fault(
            error, video.line,
            "the stream needs a port, and a payload type that an a=rtpmap line calls H264");
    return darn_fail(error, "it has no m=video line");
}

bool darn_sdp_read(darn_sdp *sdp, const char *path, GError **error)
{
    g_autoptr(darn_text) text = darn_text_read(path, DARN_SDP_MAX_BYTES, error);
    if (!text)
        return false;
    if (read_sections(sdp, text, error))
        return true;
    g_prefix_error(error, "cannot use \"%s\": ", path);
    darn_sdp_clear(sdp);
    return false;
}

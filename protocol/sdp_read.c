/* Reading a description. Its lines may come in any order within a section, so the reader keeps them
 * all and looks up what it needs. */
#include "protocol/sdp.h"

#include <string.h>

#include "common/text.h"

#define MAX_FILE_BYTES ((size_t)64 << 10)
#define PAYLOAD_TYPES 128
#define SUITE "AES_CM_128_HMAC_SHA1_80"
#define BASE64_LETTERS G_CSET_A_2_Z G_CSET_a_2_z G_CSET_DIGITS "+/"

/* Consecutive lines: the session's, or one stream's from its m= line on. */
typedef struct {
    const darn_text_line *begin;
    const darn_text_line *end;
} section;

/* What follows a line's prefix. */
typedef struct {
    int line; /* 0 if there is no such line */
    const char *text;
} field;

static bool fault(GError **error, int line, const char *cause)
{
    return darn_fail(error, "line %d: %s", line, cause);
}

static const char *skip_space(const char *text)
{
    return text + strspn(text, " \t");
}

/* What follows the prefix and any space, or NULL. */
static const char *after(const char *text, const char *prefix)
{
    size_t length = strlen(prefix);
    if (g_ascii_strncasecmp(text, prefix, length) != 0)
        return NULL;
    return skip_space(text + length);
}

static GStrv split_words(const char *text)
{
    return g_regex_split_simple("\\s+", text, 0, 0);
}

/* Returns -1 unless the text is a number up to `most`, followed by its end or one of `ends`. */
static int parse_number(const char *text, const char *ends, int most)
{
    char *end;
    guint64 value = g_ascii_strtoull(text, &end, 10);
    return g_ascii_isdigit(*text) && strchr(ends, *end) && value <= (guint64)most ? (int)value : -1;
}

static field find(section lines, const char *prefix)
{
    for (const darn_text_line *line = lines.begin; line < lines.end; line++) {
        const char *rest = after(line->text, prefix);
        if (rest)
            return (field){line->number, rest};
    }
    return (field){0, ""};
}

/* Finds "PREFIX TYPE text". */
static field find_for(section lines, const char *prefix, int payload_type)
{
    for (const darn_text_line *line = lines.begin; line < lines.end; line++) {
        const char *rest = after(line->text, prefix);
        if (rest && parse_number(rest, " \t", PAYLOAD_TYPES - 1) == payload_type)
            return (field){line->number, skip_space(rest + strspn(rest, G_CSET_DIGITS))};
    }
    return (field){0, ""};
}

/* The value of a format parameter, or NULL. The caller frees it. */
static char *find_parameter(field format, const char *name)
{
    g_auto(GStrv) parameters = g_strsplit(format.text, ";", 0);
    for (char **parameter = parameters; *parameter; parameter++) {
        const char *rest = after(g_strstrip(*parameter), name);
        if (rest && *rest == '=')
            return g_strdup(skip_space(rest + 1));
    }
    return NULL;
}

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

static bool read_format(darn_sdp *sdp, section stream, GError **error)
{
    field map = find_for(stream, "a=rtpmap:", sdp->payload_type);
    if (g_strcmp0(after(map.text, "H264/"), "90000") != 0)
        return fault(error, map.line, "the clock rate of H.264 must be 90000");
    field format = find_for(stream, "a=fmtp:", sdp->payload_type);
    g_autofree char *mode = find_parameter(format, "packetization-mode");
    if (mode && parse_number(mode, "", 1) < 0)
        return fault(error, format.line, "packetization-mode must be 0 or 1");

    g_autofree char *list = find_parameter(format, "sprop-parameter-sets");
    g_auto(GStrv) sets = g_strsplit(list ? list : "", ",", 0);
    for (char **set = sets; *set; set++) {
        /* Cameras write all sorts of things here, and then send the right sets in band. */
        GBytes *nal = *g_strstrip(*set) != '\0' ? decode_base64(*set) : NULL;
        if (nal)
            g_ptr_array_add(sdp->parameter_sets, nal);
    }
    return true;
}

static int find_rtx(section stream, int payload_type)
{
    for (int type = 0; type < PAYLOAD_TYPES; type++) {
        g_autofree char *original = find_parameter(find_for(stream, "a=fmtp:", type), "apt");
        if (original && parse_number(original, "", PAYLOAD_TYPES - 1) == payload_type &&
            after(find_for(stream, "a=rtpmap:", type).text, "rtx/"))
            return type;
    }
    return DARN_SDP_NO_RTX;
}

/* `words` are what follows the suite: "inline:KEY[|LIFETIME][|MKI:LENGTH] [PARAMETER]...". */
static bool read_key(darn_sdp *sdp, char **words, int line, GError **error)
{
    const char *value = words[0] ? after(words[0], "inline:") : NULL;
    if (value && strpbrk(value, ":;"))
        return fault(error, line, "Darn takes a single key, with no master key identifier");
    g_autofree char *encoded = value ? g_strndup(value, strcspn(value, "|")) : g_strdup("");
    g_autoptr(GBytes) key = decode_base64(encoded);
    if (!key || g_bytes_get_size(key) != sizeof sdp->key.bytes)
        return fault(error, line, "the key must be \"inline:\" and 40 letters of base64");
    for (char **word = words + 1; *word; word++) {
        if (**word != '-' && !after(*word, "WSH="))
            return fault(error, line, "Darn supports no session parameter after the key");
    }
    memcpy(sdp->key.bytes, g_bytes_get_data(key, NULL), sizeof sdp->key.bytes);
    sdp->encrypted = true;
    return true;
}

/* FFmpeg gives a key under the profile RTP/AVP, so a key counts whatever the profile. */
static bool read_crypto(darn_sdp *sdp, section stream, bool required, GError **error)
{
    for (const darn_text_line *line = stream.begin; line < stream.end; line++) {
        const char *rest = after(line->text, "a=crypto:");
        g_auto(GStrv) words = split_words(rest ? rest : "");
        if (g_strv_length(words) >= 2 && g_ascii_strcasecmp(words[1], SUITE) == 0)
            return read_key(sdp, words + 2, line->number, error);
    }
    field other = find(stream, "a=crypto:");
    if (other.line)
        return fault(error, other.line, "the crypto suite must be " SUITE);
    return !required || fault(error, stream.begin->number,
                              "the stream is encrypted, but no a=crypto line gives its key");
}

static bool read_delivery(darn_sdp *sdp, section session, section stream, GError **error)
{
    field connection = find(find(stream, "c=").line ? stream : session, "c=");
    if (g_regex_match_simple("^IN\\s+IP[46]\\s+(2(2[4-9]|3\\d)\\.|ff[0-9a-f]{2}:)", connection.text,
                             G_REGEX_CASELESS, 0))
        return fault(error, connection.line, "Darn does not join multicast groups");

    sdp->wants_arrival_reports = find(stream, "a=rtcp-fb:* ack ccfb").line != 0;
    field rtcp = find(stream, "a=rtcp:");
    if (find(stream, "a=rtcp-mux").line)
        sdp->rtcp_port = sdp->port;
    else if (rtcp.line)
        sdp->rtcp_port = parse_number(rtcp.text, " \t", UINT16_MAX);
    if (sdp->rtcp_port < 1 || sdp->rtcp_port > UINT16_MAX)
        return fault(error, rtcp.line ? rtcp.line : stream.begin->number,
                     "the port for RTCP must be from 1 to 65535");

    field rate = find(stream, "a=framerate:");
    char *end;
    sdp->fps = g_ascii_strtod(rate.text, &end);
    if (*end != '\0' || !(sdp->fps >= 0 && sdp->fps <= DARN_MAX_FPS))
        return fault(
            error, rate.line,
            "the frame rate must be a number such as 29.97, up to " G_STRINGIFY(DARN_MAX_FPS));
    return true;
}

/* The first of a video stream's payload types that is H.264, or -1. Port 0 turns a stream off. */
static int find_h264(section stream, char **words)
{
    if (!words[0] || !words[1] || !words[2] || g_ascii_strcasecmp(words[0], "video") != 0 ||
        g_str_equal(words[1], "0"))
        return -1;
    for (char **word = words + 3; *word; word++) {
        int type = parse_number(*word, "", PAYLOAD_TYPES - 1);
        if (type >= 0 && after(find_for(stream, "a=rtpmap:", type).text, "H264/"))
            return type;
    }
    return -1;
}

/* `words` are those of the m= line: "video PORT PROFILE TYPE...". */
static bool read_stream(darn_sdp *sdp, section session, section stream, char **words,
                        GError **error)
{
    int port = parse_number(words[1], "", UINT16_MAX);
    if (port < 1)
        return fault(error, stream.begin->number, "the port must be from 1 to 65535");
    if (!g_regex_match_simple("^RTP/S?AVPF?$", words[2], G_REGEX_CASELESS, 0))
        return fault(error, stream.begin->number,
                     "the transport must be RTP/AVP, RTP/AVPF, RTP/SAVP or RTP/SAVPF");
    *sdp = darn_sdp_make(port, port + 1, find_h264(stream, words));
    sdp->rtx_payload_type = find_rtx(stream, sdp->payload_type);
    return read_format(sdp, stream, error) && read_delivery(sdp, session, stream, error) &&
           read_crypto(sdp, stream, after(words[2], "RTP/S") != NULL, error);
}

static section section_from(const darn_text_line *begin, const darn_text_line *end)
{
    const darn_text_line *line = begin + 1;
    while (line < end && !after(line->text, "m="))
        line++;
    return (section){begin, line};
}

static bool read_lines(darn_sdp *sdp, darn_text *text, GError **error)
{
    g_autoptr(GArray) lines = g_array_new(false, false, sizeof(darn_text_line));
    for (darn_text_line line; darn_text_next_line(text, &line);) {
        if (lines->len == 0 && g_str_equal(line.text, "SDP:"))
            continue; /* FFmpeg's heading */
        if (!g_ascii_isalpha(line.text[0]) || line.text[1] != '=')
            return fault(error, line.number, "a line of SDP begins with a letter and \"=\"");
        g_array_append_val(lines, line);
    }
    if (lines->len == 0)
        return darn_fail(error, "it is empty");

    const darn_text_line *begin = &g_array_index(lines, darn_text_line, 0);
    const darn_text_line *end = begin + lines->len;
    section session = section_from(begin, end);
    for (const darn_text_line *line = begin; line < end; line++) {
        const char *media = after(line->text, "m=");
        if (!media)
            continue;
        g_auto(GStrv) words = split_words(media);
        section stream = section_from(line, end);
        if (find_h264(stream, words) >= 0)
            return read_stream(sdp, session, stream, words, error);
    }
    field video = find((section){begin, end}, "m=video");
    if (video.line)
        return fault(
            error, video.line,
            "the stream needs a port, and a payload type that an a=rtpmap line calls H264");
    return darn_fail(error, "it has no m=video line");
}

bool darn_sdp_read(darn_sdp *sdp, const char *path, GError **error)
{
    g_autoptr(darn_text) text = darn_text_read(path, MAX_FILE_BYTES, error);
    if (!text)
        return false;
    if (read_lines(sdp, text, error))
        return true;
    g_prefix_error(error, "cannot use \"%s\": ", path);
    darn_sdp_clear(sdp);
    return false;
}

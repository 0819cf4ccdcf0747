/* Reading a WebRTC offer, and choosing from it. */
#include <arpa/inet.h>
#include <string.h>

#include "protocol/sdp_lines.h"
#include "protocol/webrtc/terms.h"

/* With the limit on bytes, these bound the time that an offer can take. */
#define MAX_LINES 1024
#define MAX_FORMATS 96

#define MAX_EXTENSION_ID 14 /* of the one-byte form */
#define ICE_CHARACTERS G_CSET_A_2_Z G_CSET_a_2_z G_CSET_DIGITS "+/"
#define TOKEN_CHARACTERS ICE_CHARACTERS "-_.{}"
#define MIN_FRAGMENT_CHARACTERS 4
#define MIN_PASSWORD_CHARACTERS 22

typedef struct {
    darn_sdp_section session;
    darn_sdp_section media;
    char **formats; /* the words of the m= line from the fourth on */
} offered;

static bool copy_word(char *to, size_t capacity, const char *word, const char *alphabet)
{
    size_t length = strspn(word, alphabet);
    bool fits = length > 0 && length < capacity && word[length] == '\0';
    g_strlcpy(to, fits ? word : "", capacity);
    return fits;
}

static bool copy_token(darn_sdp_token token, const char *word)
{
    return copy_word(token, sizeof(darn_sdp_token), word, TOKEN_CHARACTERS);
}

static darn_sdp_field find_anywhere(const offered *offer, const char *prefix)
{
    darn_sdp_field own = darn_sdp_find(offer->media, prefix);
    return own.line ? own : darn_sdp_find(offer->session, prefix);
}

/* Types that RTCP could be taken for (RFC 5761, section 4), and PCMU's, count as none. */
static uint8_t usable_type(int type)
{
    return type > 0 && (type < 64 || type > 95) ? (uint8_t)type : 0;
}

static uint8_t find_type(const offered *offer, const char *encoding)
{
    uint8_t type = 0;
    for (char **word = offer->formats; *word && type == 0; word++)
        type = usable_type(darn_sdp_type_if(offer->media, *word, encoding));
    return type;
}

static int find_extension(const offered *offer, const char *uri)
{
    for (const darn_text_line *line = offer->media.begin; line < offer->media.end; line++) {
        const char *rest = darn_sdp_after(line->text, "a=extmap:");
        if (rest && g_str_has_suffix(rest, uri))
            return (int)MAX(darn_sdp_number(rest, " \t/", MAX_EXTENSION_ID), 0);
    }
    return 0;
}

/* How well a format of H.264 suits Darn's stream, which is of the High profile; 0 if not at all.
 * Decoders that name only a lesser profile take it all the same. */
static int rate_h264(const offered *offer, int type)
{
    g_autofree char *mode = darn_sdp_parameter(offer->media, type, "packetization-mode");
    g_autofree char *profile = darn_sdp_parameter(offer->media, type, "profile-level-id");
    if (g_strcmp0(mode, "1") != 0)
        return 0;
    if (profile && darn_sdp_after(profile, "64"))
        return 3;
    return profile && darn_sdp_after(profile, "4d") ? 2 : 1;
}

/* Darn sends only H.264. To receive, it takes the first that it can decode. */
static void choose_video(darn_section_terms *section, const offered *offer)
{
    int best = 0;
    for (char **word = offer->formats; *word; word++) {
        uint8_t h264 = usable_type(darn_sdp_type_if(offer->media, *word, "H264/90000"));
        uint8_t vp8 = usable_type(darn_sdp_type_if(offer->media, *word, "VP8/90000"));
        int rating = h264 || vp8 ? 1 + (h264 && section->sends ? rate_h264(offer, h264) : 0) : 0;
        if (rating <= best)
            continue;
        best = rating;
        section->content = h264 ? DARN_CONTENT_H264 : DARN_CONTENT_VP8;
        section->rtp.payload_types[DARN_STREAM_MEDIA] = h264 ? h264 : vp8;
    }
    section->sends &= best > 1;
}

static void negotiate_video(darn_section_terms *section, const offered *offer)
{
    choose_video(section, offer);
    uint8_t *types = section->rtp.payload_types;
    g_autofree char *profile =
        darn_sdp_parameter(offer->media, types[DARN_STREAM_MEDIA], "profile-level-id");
    section->h264_mode = rate_h264(offer, types[DARN_STREAM_MEDIA]) > 0;
    copy_token(section->h264_profile, profile ? profile : "");
    types[DARN_STREAM_RTX] = usable_type(darn_sdp_find_rtx(offer->media, types[DARN_STREAM_MEDIA]));
    /* Without its own stream, a resend must be the very same packet, or SRTP would leak both. */
    if (types[DARN_STREAM_RTX] || !section->sends)
        section->rtp.transport_sequence_id = find_extension(offer, DARN_TRANSPORT_SEQUENCE_URI);
    if (!section->sends)
        return;
    section->rtp.playout_delay_id = find_extension(offer, DARN_PLAYOUT_DELAY_URI);
    /* Darn does not read FlexFEC, so it does not invite it. */
    types[DARN_STREAM_FEC] = section->receives ? 0 : find_type(offer, "flexfec-03/90000");
}

static void negotiate_audio(darn_section_terms *section, const offered *offer)
{
    section->rtp.payload_types[DARN_STREAM_MEDIA] = find_type(offer, "opus/48000");
    if (section->rtp.payload_types[DARN_STREAM_MEDIA] == 0)
        return;
    darn_sdp_field mark = darn_sdp_find(offer->media, DARN_CARRIER_ATTRIBUTE);
    int64_t ssrc = darn_sdp_number(darn_sdp_find(offer->media, "a=ssrc:").text, " \t", UINT32_MAX);
    if (!mark.line) {
        section->content = DARN_CONTENT_OPUS;
    } else if (*mark.text == '\0' && ssrc >= 0) {
        section->content = DARN_CONTENT_CARRIER;
        section->peer_ssrc = (uint32_t)ssrc;
    }
}

const darn_section_terms *darn_webrtc_find_track(const darn_webrtc_terms *terms, darn_track track)
{
    for (int i = 0; i < terms->section_count; i++) {
        const darn_section_terms *section = &terms->sections[i];
        bool is_sound = section->content == DARN_CONTENT_OPUS;
        const bool has[] = {
            [DARN_TRACK_VIDEO_OUT] = section->sends && !is_sound,
            [DARN_TRACK_VIDEO_IN] =
                section->receives && !is_sound && section->content != DARN_CONTENT_CARRIER,
            [DARN_TRACK_SOUND_OUT] = section->sends && is_sound,
            [DARN_TRACK_SOUND_IN] = section->receives && is_sound,
        };
        if (has[track])
            return section;
    }
    return NULL;
}

/* Fills in the section after the last, as far as the directions and the earlier ones leave room. */
static void negotiate_media(darn_webrtc_terms *terms, const offered *offer,
                            darn_webrtc_directions directions)
{
    darn_section_terms *section = &terms->sections[terms->section_count];
    bool is_audio = g_str_equal(section->kind, "audio");
    bool is_carrier = is_audio && darn_sdp_find(offer->media, DARN_CARRIER_ATTRIBUTE).line;
    bool is_sound = is_audio && !is_carrier;
    bool is_inactive = find_anywhere(offer, "a=inactive").line;
    section->sends =
        directions.sends && !is_inactive && !find_anywhere(offer, "a=sendonly").line &&
        !darn_webrtc_find_track(terms, is_sound ? DARN_TRACK_SOUND_OUT : DARN_TRACK_VIDEO_OUT);
    section->receives =
        directions.receives && !is_inactive && !find_anywhere(offer, "a=recvonly").line &&
        !darn_webrtc_find_track(terms, is_sound ? DARN_TRACK_SOUND_IN : DARN_TRACK_VIDEO_IN);
    if (is_carrier)
        section->receives = section->sends;
    if (is_audio)
        negotiate_audio(section, offer);
    else if (g_str_equal(section->kind, "video"))
        negotiate_video(section, offer);
    if (section->content == DARN_CONTENT_REFUSED)
        section->sends = section->receives = false;
    section->rtp.ssrc = terms->ssrc + (is_sound ? DARN_STREAMS : 0);
}

/* "FOUNDATION COMPONENT udp PRIORITY ADDRESS PORT typ KIND ...". A name in place of the address is
 * passed over: the peer's own checks will show where it is. */
static bool read_candidate(darn_ice_candidate *candidate, const char *text)
{
    g_auto(GStrv) words = darn_sdp_words(text);
    if (g_strv_length(words) < 8 || !g_str_equal(words[1], "1") ||
        g_ascii_strcasecmp(words[2], "udp") != 0)
        return false;
    int64_t priority = darn_sdp_number(words[3], "", INT32_MAX);
    int64_t port = darn_sdp_number(words[5], "", UINT16_MAX);
    *candidate =
        (darn_ice_candidate){DARN_ICE_HOST,
                             (uint32_t)priority,
                             {.is_ipv6 = strchr(words[4], ':') != NULL, .port = (uint16_t)port}};
    if (!g_str_equal(words[7], "host"))
        candidate->kind = g_str_equal(words[7], "relay") ? DARN_ICE_RELAYED : DARN_ICE_REFLEXIVE;
    darn_transport_address *address = &candidate->address;
    return priority > 0 && port > 0 &&
           inet_pton(address->is_ipv6 ? AF_INET6 : AF_INET, words[4], address->ip) == 1 &&
           darn_transport_address_is_unicast(address);
}

static bool read_ice(darn_ice_offer *ice, const offered *offer, GError **error)
{
    copy_word(ice->fragment, sizeof ice->fragment, find_anywhere(offer, "a=ice-ufrag:").text,
              ICE_CHARACTERS);
    copy_word(ice->password, sizeof ice->password, find_anywhere(offer, "a=ice-pwd:").text,
              ICE_CHARACTERS);
    if (strlen(ice->fragment) < MIN_FRAGMENT_CHARACTERS ||
        strlen(ice->password) < MIN_PASSWORD_CHARACTERS)
        return darn_fail(error, "it needs an a=ice-ufrag and an a=ice-pwd as in RFC 8839");
    for (const darn_text_line *line = offer->media.begin;
         line < offer->media.end && ice->candidate_count < DARN_MAX_ICE_CANDIDATES; line++) {
        const char *rest = darn_sdp_after(line->text, "a=candidate:");
        ice->candidate_count +=
            rest && read_candidate(&ice->candidates[ice->candidate_count], rest);
    }
    return true;
}

/* Pairs of hexadecimal digits, with colons between them (RFC 8122, 5). */
static bool is_digest(const char *text, size_t bytes)
{
    size_t length = 0;
    while (length % 3 == 2 ? text[length] == ':' : g_ascii_isxdigit(text[length]))
        length++;
    return length == 3 * bytes - 1 && text[length] == '\0';
}

static bool read_transport(darn_webrtc_terms *terms, const offered *offer, GError **error)
{
    static const char *const hashes[] = {"a=fingerprint:sha-256", "a=fingerprint:sha-384",
                                         "a=fingerprint:sha-512"};
    static const size_t digest_bytes[] = {32, 48, 64};
    for (size_t i = 0; i < G_N_ELEMENTS(hashes) && !terms->fingerprint[0]; i++) {
        darn_sdp_field digits = find_anywhere(offer, hashes[i]);
        if (!digits.line)
            continue;
        if (!is_digest(digits.text, digest_bytes[i]))
            return darn_sdp_fault(error, digits.line, "the fingerprint is not a whole digest");
        g_snprintf(terms->fingerprint, sizeof terms->fingerprint, "%s %s",
                   strchr(hashes[i], ':') + 1, digits.text);
    }
    if (!terms->fingerprint[0])
        return darn_fail(error, "it needs an a=fingerprint of SHA-256, SHA-384 or SHA-512");
    if (!darn_sdp_find(offer->media, "a=rtcp-mux").line)
        return darn_fail(error, "it needs a=rtcp-mux");
    terms->is_dtls_client = darn_sdp_after(find_anywhere(offer, "a=setup:").text, "passive");
    return read_ice(&terms->ice, offer, error);
}

/* The first section that is taken up describes the transport of all. */
static bool read_section(darn_webrtc_terms *terms, offered offer, darn_webrtc_directions directions,
                         GError **error)
{
    darn_section_terms *section = &terms->sections[terms->section_count];
    int line = offer.media.begin->number;
    g_auto(GStrv) words = darn_sdp_words(darn_sdp_after(offer.media.begin->text, "m="));
    guint count = g_strv_length(words);
    if (count < 4 || count > 3 + MAX_FORMATS || !copy_token(section->kind, words[0]) ||
        !copy_token(section->protocol, words[2]) || !copy_token(section->first_format, words[3]))
        return darn_sdp_fault(error, line,
                              "an m= line needs a kind, a port, a protocol, and up to " G_STRINGIFY(
                                  MAX_FORMATS) " formats");
    if (!copy_token(section->mid, darn_sdp_find(offer.media, "a=mid:").text))
        return darn_sdp_fault(error, line, "the section needs a short a=mid");
    offer.formats = words + 3;
    bool is_off = g_str_equal(words[1], "0") && !darn_sdp_find(offer.media, "a=bundle-only").line;
    if (!is_off && strstr(section->protocol, "RTP/SAVP"))
        negotiate_media(terms, &offer, directions);
    terms->section_count++;
    if (section->content == DARN_CONTENT_REFUSED)
        return true;
    if (!terms->fingerprint[0])
        return read_transport(terms, &offer, error);
    return terms->is_bundled ||
           darn_fail(error,
                     "its streams must share one transport; set the bundle policy to max-bundle");
}

bool darn_webrtc_negotiate(darn_webrtc_terms *terms, const GString *offer,
                           darn_webrtc_directions directions, uint32_t ssrc, GError **error)
{
    *terms = (darn_webrtc_terms){.ssrc = ssrc};
    g_autoptr(darn_text) text = offer->len <= DARN_SDP_MAX_BYTES ? darn_text_new(offer) : NULL;
    if (!text)
        return darn_fail(error, "it must be text of at most %zu bytes", DARN_SDP_MAX_BYTES);
    g_autoptr(GArray) lines = g_array_new(false, false, sizeof(darn_text_line));
    g_autoptr(GArray) array = darn_sdp_split(text, lines, error);
    if (!array)
        return false;
    if (lines->len > MAX_LINES || array->len > 1 + DARN_MAX_SECTIONS)
        return darn_fail(error, "it may have %d lines and %d streams", MAX_LINES,
                         DARN_MAX_SECTIONS);
    const darn_sdp_section *sections = &g_array_index(array, darn_sdp_section, 0);
    terms->is_bundled = darn_sdp_find(sections[0], "a=group:BUNDLE").line;
    for (guint i = 1; i < array->len; i++) {
        if (!read_section(terms, (offered){sections[0], sections[i], NULL}, directions, error))
            return false;
    }
    for (int i = 0; i < terms->section_count; i++) {
        if (terms->sections[i].sends || terms->sections[i].receives)
            return true;
    }
    return darn_fail(error, "it has no stream that Darn can use; Darn %s",
                     directions.sends ? "sends H.264 in packetization mode 1, and Opus"
                                      : "receives H.264, VP8 and Opus");
}

/* What an offer and its answer settle between a WebRTC peer and Darn (RFC 8829). The peer always
 * offers, and all streams share one transport (BUNDLE, RFC 9143). docs/browser.md has the rules. */
#ifndef DARN_PROTOCOL_WEBRTC_TERMS_H
#define DARN_PROTOCOL_WEBRTC_TERMS_H

#include "protocol/invitation.h"
#include "protocol/rtp.h"

#define DARN_MAX_SECTIONS 8
#define DARN_MAX_TOKEN_CHARACTERS 32
/* "sha-512", a space, and 64 bytes with colons between. */
#define DARN_MAX_FINGERPRINT_CHARACTERS (8 + 3 * 64 - 1)

/* The attribute by which the page marks a stream of Opus as one that carries Darn's own datagrams.
 * Its value is the version of that arrangement. */
#define DARN_CARRIER_ATTRIBUTE "a=darn-carrier:1"

#define DARN_TRANSPORT_SEQUENCE_URI                                                                \
    "http://www.ietf.org/id/draft-holmer-rmcat-transport-wide-cc-extensions-01"
#define DARN_PLAYOUT_DELAY_URI "http://www.webrtc.org/experiments/rtp-hdrext/playout-delay"

typedef enum {
    DARN_CONTENT_REFUSED,
    DARN_CONTENT_OPUS,
    DARN_CONTENT_CARRIER,
    DARN_CONTENT_H264,
    DARN_CONTENT_VP8,
} darn_section_content;

typedef char darn_sdp_token[DARN_MAX_TOKEN_CHARACTERS + 1];

/* One m= section. */
typedef struct {
    darn_sdp_token kind; /* these four as offered */
    darn_sdp_token protocol;
    darn_sdp_token first_format;
    darn_sdp_token mid;
    darn_section_content content;
    bool sends; /* as Darn sees it, like the next */
    bool receives;
    darn_rtp_terms rtp;
    int h264_mode;               /* of packetization */
    darn_sdp_token h264_profile; /* may be empty */
    uint32_t peer_ssrc;          /* of a carrier */
} darn_section_terms;

typedef struct {
    int section_count;
    darn_section_terms sections[DARN_MAX_SECTIONS];
    bool is_bundled;
    darn_ice_offer ice;
    char fingerprint[DARN_MAX_FINGERPRINT_CHARACTERS + 1];
    bool is_dtls_client; /* Darn is */
    uint32_t ssrc;       /* Darn's first; the others follow it */
} darn_webrtc_terms;

/* What Darn has a use for. Video and sound go together. */
typedef struct {
    bool sends;
    bool receives;
} darn_webrtc_directions;

/* Reads an offer, and takes up at most one stream of each kind in each direction. */
bool darn_webrtc_negotiate(darn_webrtc_terms *terms, const GString *offer,
                           darn_webrtc_directions directions, uint32_t ssrc, GError **error);

/* The caller frees it. */
char *darn_webrtc_answer(const darn_webrtc_terms *terms, const darn_ice_offer *ice,
                         const char *fingerprint);

typedef enum {
    DARN_TRACK_VIDEO_OUT, /* H.264, or the carrier */
    DARN_TRACK_VIDEO_IN,
    DARN_TRACK_SOUND_OUT,
    DARN_TRACK_SOUND_IN,
} darn_track;

/* The section that has a track, or NULL. */
const darn_section_terms *darn_webrtc_find_track(const darn_webrtc_terms *terms, darn_track track);

#endif

/* The parts of a WebRTC offer, as a browser would write them. */
#ifndef DARN_TESTS_SUPPORT_WEBRTC_OFFER_H
#define DARN_TESTS_SUPPORT_WEBRTC_OFFER_H

#include "protocol/webrtc/terms.h"

#define OFFER_HEAD                                                                                 \
    "v=0\r\no=- 1 2 IN IP4 127.0.0.1\r\ns=-\r\nt=0 0\r\na=group:BUNDLE 0 1 2\r\n"                  \
    "a=ice-ufrag:name\r\na=ice-pwd:twenty+two+characters+\r\na=fingerprint:sha-256 "               \
    "AA:BB:AA:BB:AA:BB:AA:BB:AA:BB:AA:BB:AA:BB:AA:BB:"                                             \
    "AA:BB:AA:BB:AA:BB:AA:BB:AA:BB:AA:BB:AA:BB:AA:BB\r\n"
#define OFFER_SOUND                                                                                \
    "m=audio 9 UDP/TLS/RTP/SAVPF 0 109\r\na=mid:0\r\na=rtcp-mux\r\na=rtpmap:109 opus/48000/2\r\n"  \
    "a=candidate:1 1 udp 100 192.0.2.7 4000 typ host\r\n"                                          \
    "a=candidate:2 1 udp 100 name.local 4000 typ host\r\n"                                         \
    "a=candidate:3 1 tcp 100 192.0.2.7 9 typ host\r\n"                                             \
    "a=candidate:4 1 udp 100 224.0.0.1 4000 typ host\r\n"
#define OFFER_VIDEO(mid, direction)                                                                \
    "m=video 9 UDP/TLS/RTP/SAVPF 120 121 102 103 104 111 112 49\r\na=mid:" mid "\r\n"              \
    "a=rtcp-mux\r\na=" direction "\r\na=extmap:3 " DARN_TRANSPORT_SEQUENCE_URI "\r\n"              \
    "a=extmap:5 " DARN_PLAYOUT_DELAY_URI "\r\n"                                                    \
    "a=rtpmap:120 VP8/90000\r\na=rtpmap:121 rtx/90000\r\na=fmtp:121 apt=120\r\n"                   \
    "a=rtpmap:102 H264/90000\r\na=fmtp:102 packetization-mode=1;profile-level-id=42e01f\r\n"       \
    "a=rtpmap:103 rtx/90000\r\na=fmtp:103 apt=102\r\n"                                             \
    "a=rtpmap:104 H264/90000\r\na=fmtp:104 packetization-mode=0;profile-level-id=64001f\r\n"       \
    "a=rtpmap:111 H264/90000\r\na=fmtp:111 packetization-mode=1;profile-level-id=4d001f\r\n"       \
    "a=rtpmap:112 rtx/90000\r\na=fmtp:112 apt=111\r\na=rtpmap:49 flexfec-03/90000\r\n"
#define OFFER_CARRIER                                                                              \
    "m=audio 9 UDP/TLS/RTP/SAVPF 109\r\na=mid:2\r\n" DARN_CARRIER_ATTRIBUTE "\r\na=rtcp-mux\r\n"   \
    "a=rtpmap:109 opus/48000/2\r\na=ssrc:4000000000 cname:page\r\n"

#define OFFER_OF_PAGE OFFER_HEAD OFFER_SOUND OFFER_VIDEO("1", "sendonly") OFFER_CARRIER
#define OFFER_OF_PLAIN_PAGE                                                                        \
    OFFER_HEAD OFFER_SOUND OFFER_VIDEO("1", "sendonly") OFFER_VIDEO("2", "recvonly")

#define OFFER_CARRIER_SSRC 4000000000U
#define OFFER_OWN_SSRC 1000

/* For a call, in which Darn has the SSRCs from OFFER_OWN_SSRC. */
static inline bool offer_negotiate(darn_webrtc_terms *terms, const char *text, GError **error)
{
    g_autoptr(GString) offer = g_string_new(text);
    return darn_webrtc_negotiate(terms, offer, (darn_webrtc_directions){true, true}, OFFER_OWN_SSRC,
                                 error);
}

#endif

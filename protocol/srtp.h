/* SRTP and SRTCP, in both directions and for any SSRC: with AES-128-GCM (RFC 7714) between Darn's
 * own ends, and with AES_CM_128_HMAC_SHA1_80 (RFC 3711) towards standard peers. */
#ifndef DARN_PROTOCOL_SRTP_H
#define DARN_PROTOCOL_SRTP_H

#include "common/limits.h"
#include "protocol/bytes.h"

#include <glib.h>

#define DARN_SRTP_KEY_BYTES 16
#define DARN_SRTP_SALT_BYTES 12
/* A packet that was held up is still of use, so this is most of a second at the highest bit rate.
 * libsrtp's default of 128 would be 12 ms. */
#define DARN_SRTP_REPLAY_PACKETS 8192

#define DARN_COUNTER_MODE_SALT_BYTES 14

/* Each is a master key followed by its salt. */
typedef struct {
    uint8_t outbound[DARN_SRTP_KEY_BYTES + DARN_COUNTER_MODE_SALT_BYTES];
    uint8_t inbound[DARN_SRTP_KEY_BYTES + DARN_COUNTER_MODE_SALT_BYTES];
    bool is_counter_mode; /* the older suite */
    bool allows_resends;  /* as darn_srtp_new_sdes() does */
} darn_srtp_keys;

/* The master key and salt of AES_CM_128_HMAC_SHA1_80, as an SDP file gives them (RFC 4568). */
typedef struct {
    uint8_t bytes[DARN_SRTP_KEY_BYTES + DARN_COUNTER_MODE_SALT_BYTES];
} darn_sdes_key;

/* What that suite adds to a packet: the tag, and for RTCP the index as well. */
#define DARN_SDES_RTP_BYTES 10
#define DARN_SDES_RTCP_BYTES 14

typedef struct darn_srtp darn_srtp;

/* Returns NULL if libsrtp was built without AES-GCM. The keys are copied. */
darn_srtp *darn_srtp_new(const darn_srtp_keys *keys);

/* One key serves both directions, which their SSRCs keep apart. A sequence number may be protected
 * again, for a plain resend: the caller must give the very same packet, or it leaks both. */
darn_srtp *darn_srtp_new_sdes(const darn_sdes_key *key);

void darn_srtp_free(darn_srtp *srtp);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(darn_srtp, darn_srtp_free)

/* Tells RTCP from RTP, encrypted or not (RFC 5761, section 4). */
bool darn_srtp_is_rtcp(darn_span packet);

/* Takes RTP or RTCP, and returns the size written. Returns 0 if the packet is malformed or too
 * large, or if its sequence number was used before: GCM must never repeat a nonce. */
size_t darn_srtp_protect(darn_srtp *srtp, darn_span packet, uint8_t datagram[DARN_MAX_MTU]);

/* Returns the packet, which is valid until another is opened. It is empty if the datagram is
 * forged, damaged or replayed, and such a datagram leaves no trace. */
darn_span darn_srtp_unprotect(darn_srtp *srtp, darn_span datagram);

#endif

/* The parts of a handshake. dtls.c drives it, dtls_psk.c has the two ends prove a shared key, and
 * dtls_certificate.c has them prove their fingerprints. */
#ifndef DARN_PROTOCOL_DTLS_STATE_H
#define DARN_PROTOCOL_DTLS_STATE_H

#include <openssl/ssl.h>

#include "protocol/dtls.h"

#define DARN_DTLS_GCM_PROFILE "SRTP_AEAD_AES_128_GCM"
#define DARN_DTLS_NAME_CHARACTERS 16

typedef struct {
    uint8_t data[DARN_MAX_MTU];
    size_t size;
} darn_dtls_output;

struct darn_dtls_context {
    SSL_CTX *ssl;
    /* The rest is for a shared key. */
    darn_key key;
    darn_key cookie_secret;
    darn_span address; /* of the hello that is being judged, like the next two */
    int64_t period;
    darn_dtls_output challenge;
};

struct darn_dtls {
    darn_dtls_context *context;
    SSL *ssl;
    darn_dtls_state state;
    darn_dtls_output flight;
    bool identity_exchanged;
    char name[DARN_DTLS_NAME_CHARACTERS + 1]; /* only a server's is set */
    char *fingerprint;                        /* that the peer's certificate must have */
};

/* Returns NULL if OpenSSL lacks one of these. */
darn_dtls_context *darn_dtls_context_make(const char *ciphers, const char *srtp_profiles);

darn_dtls *darn_dtls_make(darn_dtls_context *context);
void darn_dtls_feed(darn_dtls *dtls, darn_span datagram);

/* Replaces `output` if OpenSSL has written anything. */
bool darn_dtls_collect(darn_dtls *dtls, darn_dtls_output *output);

/* Returns whether that led to a new flight. */
bool darn_dtls_advance(darn_dtls *dtls);

#endif

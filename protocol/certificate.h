/* A self-signed X.509 certificate and its key, made for one run. */
#ifndef DARN_PROTOCOL_CERTIFICATE_H
#define DARN_PROTOCOL_CERTIFICATE_H

#include <openssl/types.h>

#include "common/error.h"

typedef struct {
    X509 *x509;
    EVP_PKEY *key;
} darn_certificate;

bool darn_certificate_generate(darn_certificate *certificate, GError **error);

/* Accepts a zeroed one. */
void darn_certificate_clear(darn_certificate *certificate);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(darn_certificate, darn_certificate_clear)

/* The certificate and then its key, as PEM. The caller frees it. */
char *darn_certificate_to_pem(const darn_certificate *certificate);

/* As SDP writes it (RFC 8122): "sha-256 4A:AD:...". Returns NULL if there is no such hash. The
 * caller frees it. */
char *darn_certificate_fingerprint(const X509 *x509, const char *hash);

#endif

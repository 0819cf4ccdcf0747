/* Handshakes with a WebRTC peer, whose certificate must have the fingerprint that its offer gave
 * (RFC 8827, 6.5). */
#include <string.h>

#include "protocol/dtls_state.h"

#define CIPHER_SUITES "ECDHE+AESGCM"
/* GStreamer and aiortc know only the second. */
#define SRTP_PROFILES DARN_DTLS_GCM_PROFILE ":SRTP_AES128_CM_SHA1_80"

static int check_fingerprint(X509_STORE_CTX *store, void *unused G_GNUC_UNUSED)
{
    const SSL *ssl = X509_STORE_CTX_get_ex_data(store, SSL_get_ex_data_X509_STORE_CTX_idx());
    darn_dtls *dtls = SSL_get_app_data(ssl);
    g_autofree char *hash = g_strndup(dtls->fingerprint, strcspn(dtls->fingerprint, " "));
    g_autofree char *found = darn_certificate_fingerprint(X509_STORE_CTX_get0_cert(store), hash);
    if (found && g_ascii_strcasecmp(found, dtls->fingerprint) == 0)
        return 1;
    dtls->state = DARN_DTLS_WRONG_KEY;
    X509_STORE_CTX_set_error(store, X509_V_ERR_CERT_REJECTED);
    return 0;
}

darn_dtls_context *darn_dtls_context_new_certified(const darn_certificate *certificate,
                                                   GError **error)
{
    darn_dtls_context *context = darn_dtls_context_make(CIPHER_SUITES, SRTP_PROFILES);
    if (!context || !SSL_CTX_use_certificate(context->ssl, certificate->x509) ||
        !SSL_CTX_use_PrivateKey(context->ssl, certificate->key)) {
        darn_dtls_context_free(context);
        darn_fail(error, "cannot set up DTLS 1.2: this OpenSSL does not offer " CIPHER_SUITES);
        return NULL;
    }
    SSL_CTX_set_verify(context->ssl, SSL_VERIFY_PEER | SSL_VERIFY_FAIL_IF_NO_PEER_CERT, NULL);
    SSL_CTX_set_cert_verify_callback(context->ssl, check_fingerprint, NULL);
    return context;
}

darn_dtls *darn_dtls_begin(darn_dtls_context *context, bool is_client, const char *fingerprint)
{
    darn_dtls *dtls = darn_dtls_make(context);
    dtls->fingerprint = g_strdup(fingerprint);
    (is_client ? SSL_set_connect_state : SSL_set_accept_state)(dtls->ssl);
    darn_dtls_advance(dtls);
    return dtls;
}

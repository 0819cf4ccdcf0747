#include <openssl/err.h>
#include <string.h>

#include "protocol/dtls_state.h"

#define SRTP_EXPORTER_LABEL "EXTRACTOR-dtls_srtp"
#define SEALED_ALERT_BYTES (EVP_GCM_TLS_EXPLICIT_IV_LEN + 2 + EVP_GCM_TLS_TAG_LEN)

/* OpenSSL's retransmission reads the wall clock, so it is put off for longer than any handshake. */
static unsigned on_timer_start(SSL *ssl G_GNUC_UNUSED, unsigned previous_us G_GNUC_UNUSED)
{
    return 1000 * DARN_SECOND;
}

darn_dtls_context *darn_dtls_context_make(const char *ciphers, const char *srtp_profiles)
{
    darn_dtls_context *context = g_new0(darn_dtls_context, 1);
    SSL_CTX *ssl = context->ssl = SSL_CTX_new(DTLS_method());
    if (!ssl || !SSL_CTX_set_min_proto_version(ssl, DTLS1_2_VERSION) ||
        !SSL_CTX_set_max_proto_version(ssl, DTLS1_2_VERSION) ||
        !SSL_CTX_set_cipher_list(ssl, ciphers) ||
        SSL_CTX_set_tlsext_use_srtp(ssl, srtp_profiles) != 0) { /* this one gives 0 for success */
        darn_dtls_context_free(context);
        return NULL;
    }
    SSL_CTX_set_options(ssl, SSL_OP_NO_QUERY_MTU | SSL_OP_NO_TICKET | SSL_OP_NO_RENEGOTIATION);
    SSL_CTX_set_session_cache_mode(ssl, SSL_SESS_CACHE_OFF);
    return context;
}

void darn_dtls_context_free(darn_dtls_context *context)
{
    if (!context)
        return;
    SSL_CTX_free(context->ssl);
    darn_key_wipe(&context->key);
    darn_key_wipe(&context->cookie_secret);
    g_free(context);
}

bool darn_dtls_matches(darn_span datagram)
{
    return datagram.size >= DTLS1_RT_HEADER_LENGTH && datagram.size <= DARN_MAX_MTU &&
           datagram.data[0] >= 20 && datagram.data[0] <= 63;
}

darn_dtls *darn_dtls_make(darn_dtls_context *context)
{
    darn_dtls *dtls = g_new0(darn_dtls, 1);
    BIO *input = BIO_new(BIO_s_mem());
    BIO *output = BIO_new(BIO_s_mem());
    dtls->context = context;
    dtls->ssl = SSL_new(context->ssl);
    if (!dtls->ssl || !input || !output)
        g_error("OpenSSL is out of memory");
    SSL_set_bio(dtls->ssl, input, output);
    SSL_set_app_data(dtls->ssl, dtls);
    SSL_set_mtu(dtls->ssl, DARN_MAX_MTU);
    DTLS_set_timer_cb(dtls->ssl, on_timer_start);
    return dtls;
}

void darn_dtls_free(darn_dtls *dtls)
{
    if (!dtls)
        return;
    SSL_free(dtls->ssl);
    g_free(dtls->fingerprint);
    g_free(dtls);
}

void darn_dtls_feed(darn_dtls *dtls, darn_span datagram)
{
    BIO *input = SSL_get_rbio(dtls->ssl);
    (void)BIO_reset(input);
    BIO_write(input, datagram.data, (int)datagram.size);
}

bool darn_dtls_collect(darn_dtls *dtls, darn_dtls_output *output)
{
    int size = BIO_read(SSL_get_wbio(dtls->ssl), output->data, sizeof output->data);
    if (size > 0)
        output->size = size;
    return size > 0;
}

static darn_dtls_state judge(const darn_dtls *dtls, int result)
{
    if (result == 1)
        return SSL_get_selected_srtp_profile(dtls->ssl) ? DARN_DTLS_DONE : DARN_DTLS_FAILED;
    if (SSL_get_error(dtls->ssl, result) == SSL_ERROR_WANT_READ)
        return DARN_DTLS_RUNNING;
    int reason = ERR_GET_REASON(ERR_peek_error());
    if (dtls->identity_exchanged && reason == SSL_AD_REASON_OFFSET + SSL_AD_UNKNOWN_PSK_IDENTITY)
        return DARN_DTLS_WRONG_KEY;
    return DARN_DTLS_FAILED;
}

bool darn_dtls_advance(darn_dtls *dtls)
{
    ERR_clear_error();
    int result = SSL_do_handshake(dtls->ssl);
    if (dtls->state == DARN_DTLS_RUNNING) /* unless a callback has judged already */
        dtls->state = judge(dtls, result);
    ERR_clear_error();
    return darn_dtls_collect(dtls, &dtls->flight);
}

bool darn_dtls_receive(darn_dtls *dtls, darn_span datagram)
{
    if (dtls->state != DARN_DTLS_RUNNING)
        return false;
    darn_dtls_feed(dtls, datagram);
    return darn_dtls_advance(dtls);
}

darn_span darn_dtls_flight(const darn_dtls *dtls)
{
    return (darn_span){dtls->flight.data, dtls->flight.size};
}

darn_dtls_state darn_dtls_get_state(const darn_dtls *dtls)
{
    return dtls->state;
}

bool darn_dtls_is_goodbye(darn_dtls *dtls, darn_span datagram)
{
    /* OpenSSL drops a forged record, unless it is too short for a tag: that ends the session. */
    darn_reader header = darn_reader_of(datagram);
    bool is_alert = darn_read_u8(&header) == SSL3_RT_ALERT;
    darn_read_span(&header, DTLS1_RT_HEADER_LENGTH - 3);
    if (!is_alert || darn_read_u16(&header) != SEALED_ALERT_BYTES ||
        header.rest.size != SEALED_ALERT_BYTES)
        return false;
    uint8_t unused[SEALED_ALERT_BYTES];
    darn_dtls_feed(dtls, datagram);
    ERR_clear_error();
    int result = SSL_read(dtls->ssl, unused, sizeof unused);
    bool is_closed = SSL_get_error(dtls->ssl, result) == SSL_ERROR_ZERO_RETURN;
    ERR_clear_error();
    (void)BIO_reset(SSL_get_wbio(dtls->ssl));
    return is_closed;
}

darn_span darn_dtls_say_goodbye(darn_dtls *dtls)
{
    SSL_shutdown(dtls->ssl);
    ERR_clear_error();
    darn_dtls_collect(dtls, &dtls->flight);
    return darn_dtls_flight(dtls);
}

darn_srtp *darn_dtls_make_srtp(const darn_dtls *dtls, bool allows_resends)
{
    g_assert(dtls->state == DARN_DTLS_DONE);
    darn_srtp_keys keys = {.is_counter_mode = SSL_get_selected_srtp_profile(dtls->ssl)->id ==
                                              SRTP_AES128_CM_SHA1_80,
                           .allows_resends = allows_resends};
    size_t salt_bytes = keys.is_counter_mode ? DARN_COUNTER_MODE_SALT_BYTES : DARN_SRTP_SALT_BYTES;
    /* RFC 5764, 4.2: both keys and then both salts, the client's first. */
    uint8_t material[2 * sizeof keys.outbound];
    if (SSL_export_keying_material(dtls->ssl, material, 2 * (DARN_SRTP_KEY_BYTES + salt_bytes),
                                   SRTP_EXPORTER_LABEL, strlen(SRTP_EXPORTER_LABEL), NULL, 0,
                                   0) != 1)
        return NULL;

    const uint8_t *salts = material + 2 * (size_t)DARN_SRTP_KEY_BYTES;
    size_t ours = SSL_is_server(dtls->ssl) ? 1 : 0;
    for (size_t end = 0; end < 2; end++) {
        uint8_t *master = end == ours ? keys.outbound : keys.inbound;
        memcpy(master, material + end * DARN_SRTP_KEY_BYTES, DARN_SRTP_KEY_BYTES);
        memcpy(master + DARN_SRTP_KEY_BYTES, salts + end * salt_bytes, salt_bytes);
    }
    darn_srtp *srtp = darn_srtp_new(&keys);
    OPENSSL_cleanse(material, sizeof material);
    OPENSSL_cleanse(&keys, sizeof keys);
    return srtp;
}

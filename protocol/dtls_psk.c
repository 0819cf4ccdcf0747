/* Handshakes in which the two ends prove a shared key (ECDHE-PSK, RFC 7905). */
#include <openssl/err.h>
#include <string.h>

#include "protocol/dtls_state.h"

#define CIPHER_SUITE "ECDHE-PSK-CHACHA20-POLY1305"

/* Keeps a hello with its cookie within the smallest MTU. */
#define COOKIE_CHARACTERS 32
#define COOKIE_PERIOD (30 * DARN_SECOND)

/* The PSK identity is the start of the client's random, which names the handshake, and then a MAC
 * of that random under the key. DTLS drops a bad Finished in silence, so without the MAC a wrong
 * key would look like a dead link. As it differs each time, it does not let a user be followed. */
#define NAME_CHARACTERS DARN_DTLS_NAME_CHARACTERS
#define NAME_BYTES (NAME_CHARACTERS / 2)
#define PROOF_CHARACTERS 32

static char *make_mac(const darn_key *key, const char *label, darn_span message)
{
    g_autoptr(GHmac) mac = g_hmac_new(G_CHECKSUM_SHA256, key->bytes, sizeof key->bytes);
    g_hmac_update(mac, (const uint8_t *)label, (gssize)strlen(label) + 1);
    g_hmac_update(mac, message.data, (gssize)message.size);
    return g_strdup(g_hmac_get_string(mac));
}

static void write_name(const uint8_t *client_random, char name[NAME_CHARACTERS + 1])
{
    OPENSSL_buf2hexstr_ex(name, NAME_CHARACTERS + 1, NULL, client_random, NAME_BYTES, '\0');
}

/* Finds the handshake's name in a ClientHello or a ClientKeyExchange. */
static bool read_name(darn_span datagram, char name[NAME_CHARACTERS + 1])
{
    darn_reader reader = darn_reader_of(datagram);
    uint8_t content = darn_read_u8(&reader);
    darn_read_span(&reader, DTLS1_RT_HEADER_LENGTH - 1);
    uint8_t message = darn_read_u8(&reader);
    darn_read_span(&reader, DTLS1_HM_HEADER_LENGTH - 1);
    darn_read_u16(&reader); /* the hello's version, or the identity's length */
    darn_span start = darn_read_span(&reader, NAME_CHARACTERS);
    if (reader.failed || content != SSL3_RT_HANDSHAKE)
        return false;
    if (message == SSL3_MT_CLIENT_HELLO) {
        write_name(start.data, name);
        return true;
    }
    memcpy(name, start.data, NAME_CHARACTERS);
    name[NAME_CHARACTERS] = '\0';
    return message == SSL3_MT_CLIENT_KEY_EXCHANGE;
}

static char *make_identity(const darn_dtls *dtls)
{
    uint8_t random[SSL3_RANDOM_SIZE];
    char name[NAME_CHARACTERS + 1];
    SSL_get_client_random(dtls->ssl, random, sizeof random);
    write_name(random, name);
    g_autofree char *proof =
        make_mac(&dtls->context->key, "darn identity", (darn_span){random, sizeof random});
    return g_strdup_printf("%s%.*s", name, PROOF_CHARACTERS, proof);
}

static unsigned give_key(darn_dtls *dtls, uint8_t *psk, unsigned capacity)
{
    g_assert(capacity >= DARN_KEY_BYTES);
    dtls->identity_exchanged = true;
    memcpy(psk, dtls->context->key.bytes, DARN_KEY_BYTES);
    return DARN_KEY_BYTES;
}

static unsigned on_client_psk(SSL *ssl, const char *hint G_GNUC_UNUSED, char *identity,
                              unsigned identity_capacity, uint8_t *psk, unsigned psk_capacity)
{
    darn_dtls *dtls = SSL_get_app_data(ssl);
    g_autofree char *ours = make_identity(dtls);
    g_strlcpy(identity, ours, identity_capacity);
    return give_key(dtls, psk, psk_capacity);
}

static unsigned on_server_psk(SSL *ssl, const char *identity, uint8_t *psk, unsigned psk_capacity)
{
    darn_dtls *dtls = SSL_get_app_data(ssl);
    g_autofree char *ours = make_identity(dtls);
    if (strlen(identity) == strlen(ours) && CRYPTO_memcmp(identity, ours, strlen(ours)) == 0)
        return give_key(dtls, psk, psk_capacity);
    dtls->state = DARN_DTLS_WRONG_KEY;
    return 0; /* OpenSSL answers with the alert unknown_psk_identity */
}

static char *make_cookie(const darn_dtls_context *context, int64_t period)
{
    g_autofree char *label = g_strdup_printf("darn cookie %" G_GINT64_FORMAT, period);
    return make_mac(&context->cookie_secret, label, context->address);
}

static int on_cookie_wanted(SSL *ssl, uint8_t *cookie, unsigned *size)
{
    const darn_dtls *dtls = SSL_get_app_data(ssl);
    g_autofree char *ours = make_cookie(dtls->context, dtls->context->period);
    memcpy(cookie, ours, COOKIE_CHARACTERS);
    *size = COOKIE_CHARACTERS;
    return 1;
}

static int on_cookie_offered(SSL *ssl, const uint8_t *cookie, unsigned size)
{
    const darn_dtls *dtls = SSL_get_app_data(ssl);
    if (size != COOKIE_CHARACTERS || !dtls->context->address.data)
        return 0;
    for (int age = 0; age <= 1; age++) {
        g_autofree char *ours = make_cookie(dtls->context, dtls->context->period - age);
        if (CRYPTO_memcmp(cookie, ours, COOKIE_CHARACTERS) == 0)
            return 1;
    }
    return 0;
}

darn_dtls_context *darn_dtls_context_new(const darn_key *key, GError **error)
{
    darn_dtls_context *context = darn_dtls_context_make(CIPHER_SUITE, DARN_DTLS_GCM_PROFILE);
    if (!context || !SSL_CTX_set1_groups_list(context->ssl, "X25519")) {
        darn_fail(error, "cannot set up DTLS 1.2: this OpenSSL does not offer " CIPHER_SUITE);
    } else if (darn_key_generate(&context->cookie_secret, error)) {
        context->key = *key;
        SSL_CTX_set_psk_client_callback(context->ssl, on_client_psk);
        SSL_CTX_set_psk_server_callback(context->ssl, on_server_psk);
        SSL_CTX_set_cookie_generate_cb(context->ssl, on_cookie_wanted);
        SSL_CTX_set_cookie_verify_cb(context->ssl, on_cookie_offered);
        return context;
    }
    darn_dtls_context_free(context);
    return NULL;
}

darn_dtls *darn_dtls_connect(darn_dtls_context *context)
{
    darn_dtls *dtls = darn_dtls_make(context);
    SSL_set_connect_state(dtls->ssl);
    darn_dtls_advance(dtls);
    return dtls;
}

darn_dtls *darn_dtls_accept(darn_dtls_context *context, darn_span datagram, darn_span address,
                            darn_instant now, darn_span *challenge)
{
    g_autoptr(darn_dtls) dtls = darn_dtls_make(context);
    if (!read_name(datagram, dtls->name))
        return NULL;
    context->address = address;
    context->period = now / COOKIE_PERIOD;
    darn_dtls_feed(dtls, datagram);
    BIO_ADDR *unused = BIO_ADDR_new();
    bool verified = DTLSv1_listen(dtls->ssl, unused) == 1;
    BIO_ADDR_free(unused);
    if (verified)
        darn_dtls_advance(dtls);
    else if (darn_dtls_collect(dtls, &context->challenge) &&
             context->challenge.size < datagram.size)
        *challenge = (darn_span){context->challenge.data, context->challenge.size};
    context->address = (darn_span){0};
    ERR_clear_error();
    return verified ? g_steal_pointer(&dtls) : NULL;
}

bool darn_dtls_owns(const darn_dtls *dtls, darn_span datagram)
{
    char name[NAME_CHARACTERS + 1];
    return read_name(datagram, name) && strcmp(name, dtls->name) == 0;
}

#include "protocol/dtls.h"

#include <openssl/err.h>
#include <openssl/ssl.h>
#include <string.h>

#define CIPHER_SUITE "ECDHE-PSK-CHACHA20-POLY1305"
#define SRTP_PROFILE "SRTP_AEAD_AES_128_GCM"
#define SRTP_EXPORTER_LABEL "EXTRACTOR-dtls_srtp"

/* Keeps a hello with its cookie within the smallest MTU. */
#define COOKIE_CHARACTERS 32
#define COOKIE_PERIOD (30 * DARN_SECOND)

/* The PSK identity is the start of the client's random, which names the handshake, and then a MAC
 * of that random under the key. DTLS drops a bad Finished in silence, so without the MAC a wrong
 * key would look like a dead link. As it differs each time, it does not let a user be followed. */
#define NAME_BYTES 8
#define NAME_CHARACTERS (2 * (size_t)NAME_BYTES)
#define PROOF_CHARACTERS 32

typedef struct {
    uint8_t data[DARN_MAX_MTU];
    size_t size;
} sent_log;

struct darn_dtls_context {
    SSL_CTX *ssl;
    darn_key key;
    darn_key cookie_secret;
    /* Of the hello that is being judged. */
    darn_span address;
    int64_t period;
    sent_log challenge;
};

struct darn_dtls {
    darn_dtls_context *context;
    SSL *ssl;
    darn_dtls_state state;
    bool identity_exchanged;
    char name[NAME_CHARACTERS + 1]; /* only a server's is set */
    sent_log sent_log;
};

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

/* OpenSSL's retransmission reads the wall clock, so it is put off for longer than any handshake. */
static unsigned on_timer_start(SSL *ssl G_GNUC_UNUSED, unsigned previous_us G_GNUC_UNUSED)
{
    return 1000 * DARN_SECOND;
}

static bool configure(SSL_CTX *ssl)
{
    SSL_CTX_set_options(ssl, SSL_OP_NO_QUERY_MTU | SSL_OP_NO_TICKET | SSL_OP_NO_RENEGOTIATION);
    SSL_CTX_set_session_cache_mode(ssl, SSL_SESS_CACHE_OFF);
    SSL_CTX_set_psk_client_callback(ssl, on_client_psk);
    SSL_CTX_set_psk_server_callback(ssl, on_server_psk);
    SSL_CTX_set_cookie_generate_cb(ssl, on_cookie_wanted);
    SSL_CTX_set_cookie_verify_cb(ssl, on_cookie_offered);
    return SSL_CTX_set_min_proto_version(ssl, DTLS1_2_VERSION) &&
           SSL_CTX_set_max_proto_version(ssl, DTLS1_2_VERSION) &&
           SSL_CTX_set_cipher_list(ssl, CIPHER_SUITE) && SSL_CTX_set1_groups_list(ssl, "X25519") &&
           SSL_CTX_set_tlsext_use_srtp(ssl, SRTP_PROFILE) == 0; /* this one gives 0 for success */
}

darn_dtls_context *darn_dtls_context_new(const darn_key *key, GError **error)
{
    darn_dtls_context *context = g_new0(darn_dtls_context, 1);
    context->key = *key;
    context->ssl = SSL_CTX_new(DTLS_method());
    if (!context->ssl || !configure(context->ssl))
        darn_fail(error, "cannot set up DTLS 1.2: this OpenSSL does not offer " CIPHER_SUITE);
    else if (darn_key_generate(&context->cookie_secret, error))
        return context;
    darn_dtls_context_free(context);
    return NULL;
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

static darn_dtls *dtls_new(darn_dtls_context *context)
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
    g_free(dtls);
}

static void feed(darn_dtls *dtls, darn_span datagram)
{
    BIO *input = SSL_get_rbio(dtls->ssl);
    (void)BIO_reset(input);
    BIO_write(input, datagram.data, (int)datagram.size);
}

/* Replaces `output` if OpenSSL has written anything. */
static bool collect(darn_dtls *dtls, sent_log *output)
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

static bool advance(darn_dtls *dtls)
{
    ERR_clear_error();
    int result = SSL_do_handshake(dtls->ssl);
    if (dtls->state == DARN_DTLS_RUNNING) /* unless a callback has judged already */
        dtls->state = judge(dtls, result);
    ERR_clear_error();
    return collect(dtls, &dtls->sent_log);
}

darn_dtls *darn_dtls_connect(darn_dtls_context *context)
{
    darn_dtls *dtls = dtls_new(context);
    SSL_set_connect_state(dtls->ssl);
    advance(dtls);
    return dtls;
}

darn_dtls *darn_dtls_accept(darn_dtls_context *context, darn_span datagram, darn_span address,
                            darn_instant now, darn_span *challenge)
{
    g_autoptr(darn_dtls) dtls = dtls_new(context);
    if (!read_name(datagram, dtls->name))
        return NULL;
    context->address = address;
    context->period = now / COOKIE_PERIOD;
    feed(dtls, datagram);
    BIO_ADDR *unused = BIO_ADDR_new();
    bool verified = DTLSv1_listen(dtls->ssl, unused) == 1;
    BIO_ADDR_free(unused);
    if (verified)
        advance(dtls);
    else if (collect(dtls, &context->challenge) && context->challenge.size < datagram.size)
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

bool darn_dtls_receive(darn_dtls *dtls, darn_span datagram)
{
    if (dtls->state != DARN_DTLS_RUNNING)
        return false;
    feed(dtls, datagram);
    return advance(dtls);
}

darn_span darn_dtls_flight(const darn_dtls *dtls)
{
    return (darn_span){dtls->sent_log.data, dtls->sent_log.size};
}

darn_dtls_state darn_dtls_get_state(const darn_dtls *dtls)
{
    return dtls->state;
}

darn_srtp *darn_dtls_make_srtp(const darn_dtls *dtls)
{
    /* RFC 5764, 4.2: both keys and then both salts, the client's first. */
    struct {
        uint8_t keys[2][DARN_SRTP_KEY_BYTES];
        uint8_t salts[2][DARN_SRTP_SALT_BYTES];
    } material;
    g_assert(dtls->state == DARN_DTLS_DONE);
    if (SSL_export_keying_material(dtls->ssl, (uint8_t *)&material, sizeof material,
                                   SRTP_EXPORTER_LABEL, strlen(SRTP_EXPORTER_LABEL), NULL, 0,
                                   0) != 1)
        return NULL;

    darn_srtp_keys keys;
    int ours = SSL_is_server(dtls->ssl) ? 1 : 0;
    for (int end = 0; end < 2; end++) {
        uint8_t *master = end == ours ? keys.outbound : keys.inbound;
        memcpy(master, material.keys[end], DARN_SRTP_KEY_BYTES);
        memcpy(master + DARN_SRTP_KEY_BYTES, material.salts[end], DARN_SRTP_SALT_BYTES);
    }
    darn_srtp *srtp = darn_srtp_new(&keys);
    OPENSSL_cleanse(&material, sizeof material);
    OPENSSL_cleanse(&keys, sizeof keys);
    return srtp;
}

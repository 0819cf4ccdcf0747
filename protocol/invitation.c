#include "protocol/invitation.h"

#include "protocol/bytes.h"

#include <openssl/crypto.h>
#include <string.h>

#define VERSION "1:"
#define MAX_BODY_BYTES 768
#define CHECKSUM_BYTES 4
#define SIGNATURE_BYTES 12
#define DIGEST_BYTES 32
#define IPV4_BYTES 4
#define IPV6_BYTES 16

#define ALPHANUMERICS G_CSET_A_2_Z G_CSET_a_2_z G_CSET_DIGITS
/* RFC 8839, 5.4. */
#define CREDENTIAL_ALPHABET ALPHANUMERICS "+/"
#define MIN_FRAGMENT_CHARACTERS 4
#define MIN_PASSWORD_CHARACTERS 22

typedef struct {
    const char *name;
    const char *prefix;
} code_kind;

static const code_kind invitation_kind = {"invitation", DARN_INVITATION_PREFIX};
static const code_kind reply_kind = {"reply code", DARN_REPLY_PREFIX};

typedef struct {
    uint8_t data[MAX_BODY_BYTES];
    size_t size;
} body;

static void body_wipe(body *bytes)
{
    OPENSSL_cleanse(bytes, sizeof *bytes);
}
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(body, body_wipe)

typedef struct {
    uint8_t bytes[DIGEST_BYTES];
} digest;

static digest mac_of(const void *key, size_t key_bytes, darn_span message)
{
    digest result;
    gsize size = sizeof result.bytes;
    g_autoptr(GHmac) mac = g_hmac_new(G_CHECKSUM_SHA256, key, key_bytes);
    g_hmac_update(mac, message.data, (gssize)message.size);
    g_hmac_get_digest(mac, result.bytes, &size);
    return result;
}

static digest checksum_of(const code_kind *kind, darn_span message)
{
    return mac_of(kind->prefix, strlen(kind->prefix), message);
}

/* Adds the checksum, and spells the whole in base64url without padding (RFC 4648, 5). */
static char *seal(const code_kind *kind, darn_writer *writer)
{
    digest checksum = checksum_of(kind, darn_written(writer));
    darn_write_span(writer, (darn_span){checksum.bytes, CHECKSUM_BYTES});
    g_assert(!writer->failed);
    g_autofree char *digits = g_base64_encode(writer->data, writer->size);
    digits[strcspn(digits, "=")] = '\0';
    g_strdelimit(g_strdelimit(digits, "+", '-'), "/", '_');
    return g_strconcat(kind->prefix, VERSION, digits, NULL);
}

/* Mail and chat programs turn quotes into curly ones, and spaces into unbreakable ones. */
static char *strip(const char *text)
{
    g_autofree char *valid = g_utf8_make_valid(text, -1);
    GString *kept = g_string_new(NULL);
    for (const char *at = valid; *at; at = g_utf8_next_char(at)) {
        gunichar character = g_utf8_get_char(at);
        if (!g_unichar_isspace(character) && !g_utf8_strchr("\"'`‘’“”", -1, character))
            g_string_append_unichar(kept, character);
    }
    return g_string_free(kept, FALSE);
}

static bool decode(const char *digits, body *bytes)
{
    size_t length = strlen(digits);
    if (length > MAX_BODY_BYTES / 3 * 4 - 4 || length % 4 == 1 ||
        strspn(digits, ALPHANUMERICS "-_") != length)
        return false;
    g_autofree char *padded = g_strdup_printf("%s%.*s", digits, (int)(-length % 4), "==");
    g_strdelimit(g_strdelimit(padded, "-", '+'), "_", '/');
    int state = 0;
    guint saved = 0;
    bytes->size = g_base64_decode_step(padded, strlen(padded), bytes->data, &state, &saved);
    return true;
}

static bool take_checksum(const code_kind *kind, body *bytes)
{
    if (bytes->size < CHECKSUM_BYTES)
        return false;
    bytes->size -= CHECKSUM_BYTES;
    digest checksum = checksum_of(kind, (darn_span){bytes->data, bytes->size});
    return memcmp(checksum.bytes, bytes->data + bytes->size, CHECKSUM_BYTES) == 0;
}

static bool unseal(const code_kind *kind, const char *text, body *bytes, GError **error)
{
    if (strnlen(text, DARN_MAX_CODE_BYTES + 1) > DARN_MAX_CODE_BYTES)
        return darn_refuse(error, "the %s is too long; copy the one line alone", kind->name);
    g_autofree char *code = strip(text);
    if (kind == &invitation_kind && g_str_has_prefix(code, DARN_REPLY_PREFIX))
        return darn_refuse(error, "that is a reply code, not an invitation; paste it into the "
                                  "\"darn call --listen\" that is waiting");
    if (!g_str_has_prefix(code, kind->prefix))
        return darn_refuse(error, "the %s should start with \"%s\"; copy the whole line",
                           kind->name, kind->prefix);
    const char *rest = code + strlen(kind->prefix);
    bool is_ours = g_str_has_prefix(rest, VERSION);
    if (!is_ours && strchr(rest, ':'))
        return darn_refuse(error,
                           "the %s is of an unknown version; use the same version of darn at "
                           "both ends",
                           kind->name);
    if (!is_ours || !decode(rest + strlen(VERSION), bytes) || !take_checksum(kind, bytes))
        return darn_refuse(error, "the %s is cut short or damaged; copy the whole line again",
                           kind->name);
    return true;
}

static void write_address(darn_writer *writer, const darn_transport_address *address)
{
    size_t size = address->is_ipv6 ? IPV6_BYTES : IPV4_BYTES;
    darn_write_u8(writer, size);
    darn_write_span(writer, (darn_span){address->ip, size});
    darn_write_u16(writer, address->port);
}

bool darn_transport_address_is_unicast(const darn_transport_address *address)
{
    static const uint8_t nothing[IPV6_BYTES] = {0};
    static const uint8_t mapped_ipv4[] = {[10] = 0xff, 0xff};
    if (!address->is_ipv6)
        return address->ip[0] != 0 && address->ip[0] < 224;
    return address->ip[0] != 0xff && memcmp(address->ip, nothing, sizeof nothing) != 0 &&
           memcmp(address->ip, mapped_ipv4, sizeof mapped_ipv4) != 0;
}

static darn_transport_address read_address(darn_reader *reader)
{
    darn_span ip = darn_read_span(reader, darn_read_u8(reader));
    darn_transport_address address = {.is_ipv6 = ip.size == IPV6_BYTES,
                                      .port = darn_read_u16(reader)};
    if (ip.size == IPV4_BYTES || ip.size == IPV6_BYTES)
        memcpy(address.ip, ip.data, ip.size);
    reader->failed |= address.port == 0 || !darn_transport_address_is_unicast(&address);
    return address;
}

static int read_at_most(darn_reader *reader, int most)
{
    int value = darn_read_u8(reader);
    reader->failed |= value > most;
    return MIN(value, most);
}

static void write_credential(darn_writer *writer, const char *credential)
{
    darn_write_u8(writer, strlen(credential));
    darn_write_span(writer, (darn_span){(const uint8_t *)credential, strlen(credential)});
}

/* `credential` is all zeros. */
static void read_credential(darn_reader *reader, char *credential, size_t fewest)
{
    darn_span text = darn_read_span(reader, read_at_most(reader, DARN_MAX_CREDENTIAL_CHARACTERS));
    if (text.size > 0)
        memcpy(credential, text.data, text.size);
    reader->failed |= text.size < fewest || strspn(credential, CREDENTIAL_ALPHABET) != text.size;
}

bool darn_ice_offer_has(const darn_ice_offer *offer, darn_ice_kind kind)
{
    for (int i = 0; i < offer->candidate_count; i++) {
        if (offer->candidates[i].kind == kind)
            return true;
    }
    return false;
}

static void write_offer(darn_writer *writer, const darn_ice_offer *offer)
{
    darn_write_u8(writer, offer->candidate_count);
    if (offer->candidate_count == 0)
        return;
    write_credential(writer, offer->fragment);
    write_credential(writer, offer->password);
    for (int i = 0; i < offer->candidate_count; i++) {
        darn_write_u8(writer, offer->candidates[i].kind);
        darn_write_u32(writer, offer->candidates[i].priority);
        write_address(writer, &offer->candidates[i].address);
    }
}

static darn_ice_offer read_offer(darn_reader *reader)
{
    darn_ice_offer offer = {.candidate_count = read_at_most(reader, DARN_MAX_ICE_CANDIDATES)};
    if (offer.candidate_count == 0)
        return offer;
    read_credential(reader, offer.fragment, MIN_FRAGMENT_CHARACTERS);
    read_credential(reader, offer.password, MIN_PASSWORD_CHARACTERS);
    for (int i = 0; i < offer.candidate_count; i++) {
        darn_ice_candidate *candidate = &offer.candidates[i];
        candidate->kind = read_at_most(reader, DARN_ICE_RELAYED);
        candidate->priority = darn_read_u32(reader);
        candidate->address = read_address(reader);
        reader->failed |= candidate->priority == 0 || candidate->priority > INT32_MAX;
    }
    return offer;
}

static bool refuse_contents(const code_kind *kind, GError **error)
{
    return darn_refuse(error, "the %s holds something that darn never writes; ask for a new one",
                       kind->name);
}

char *darn_invitation_to_text(const darn_invitation *invitation)
{
    g_auto(body) bytes = {0};
    darn_writer writer = darn_writer_of(bytes.data, sizeof bytes.data);
    darn_write_span(&writer, (darn_span){invitation->key.bytes, DARN_KEY_BYTES});
    darn_write_u8(&writer, invitation->address_count);
    for (int i = 0; i < invitation->address_count; i++)
        write_address(&writer, &invitation->addresses[i]);
    write_offer(&writer, &invitation->ice);
    return seal(&invitation_kind, &writer);
}

bool darn_invitation_parse(darn_invitation *invitation, const char *text, GError **error)
{
    g_auto(body) bytes = {0};
    if (!unseal(&invitation_kind, text, &bytes, error))
        return false;
    darn_reader reader = darn_reader_of((darn_span){bytes.data, bytes.size});
    darn_span key = darn_read_span(&reader, DARN_KEY_BYTES);
    *invitation =
        (darn_invitation){.address_count = read_at_most(&reader, DARN_MAX_INVITATION_ADDRESSES)};
    for (int i = 0; i < invitation->address_count; i++)
        invitation->addresses[i] = read_address(&reader);
    invitation->ice = read_offer(&reader);
    if (reader.failed || reader.rest.size > 0 || invitation->address_count == 0)
        return refuse_contents(&invitation_kind, error);
    memcpy(invitation->key.bytes, key.data, DARN_KEY_BYTES);
    return true;
}

void darn_invitation_wipe(darn_invitation *invitation)
{
    OPENSSL_cleanse(invitation, sizeof *invitation);
}

/* The key is derived, so that no signature can stand in for a MAC of the handshake. */
static digest signature_of(const darn_key *key, darn_span offer)
{
    static const uint8_t label[] = "darn reply";
    digest derived = mac_of(key->bytes, DARN_KEY_BYTES, (darn_span){label, sizeof label});
    return mac_of(derived.bytes, DIGEST_BYTES, offer);
}

char *darn_reply_to_text(const darn_ice_offer *offer, const darn_key *key)
{
    g_auto(body) bytes = {0};
    darn_writer writer = darn_writer_of(bytes.data, sizeof bytes.data);
    write_offer(&writer, offer);
    digest signature = signature_of(key, darn_written(&writer));
    darn_write_span(&writer, (darn_span){signature.bytes, SIGNATURE_BYTES});
    return seal(&reply_kind, &writer);
}

bool darn_reply_parse(darn_ice_offer *offer, const char *text, const darn_key *key, GError **error)
{
    g_auto(body) bytes = {0};
    if (!unseal(&reply_kind, text, &bytes, error))
        return false;
    darn_reader reader = darn_reader_of((darn_span){bytes.data, bytes.size});
    *offer = read_offer(&reader);
    if (reader.failed || reader.rest.size != SIGNATURE_BYTES || offer->candidate_count == 0)
        return refuse_contents(&reply_kind, error);
    digest signature = signature_of(key, (darn_span){bytes.data, bytes.size - SIGNATURE_BYTES});
    if (CRYPTO_memcmp(signature.bytes, reader.rest.data, SIGNATURE_BYTES) != 0)
        return darn_refuse(error, "the reply code answers another invitation; have the other end "
                                  "join with the one shown here");
    return true;
}

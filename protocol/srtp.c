#include "protocol/srtp.h"

#include <openssl/crypto.h>
#include <srtp2/srtp.h>
#include <string.h>

#define MIN_PACKET_BYTES 8
#define RTP_SSRC_OFFSET 8
#define SRTCP_INDEX_BYTES 4

/* The search for a stream's rollover counter tries this many with each packet. It goes twice as far
 * each time that it starts again, up to half a year at 50 Mbit/s. */
#define GUESSES_PER_PACKET 16
#define FIRST_SEARCH_LIMIT 256
#define LAST_SEARCH_LIMIT (1 << 20)

struct darn_srtp {
    srtp_t outbound;
    srtp_t inbound;
    bool is_sdes;
    darn_srtp_keys keys;
    uint32_t failures; /* of RTP packets, in a row */
    uint32_t searched; /* rollovers, of the present search */
    uint32_t search_limit;
    GByteArray *sealed;
    GByteArray *opened;
};

typedef srtp_err_status_t (*transform)(srtp_t session, void *packet, int *size);

static void *start_library(void *unused)
{
    srtp_init(); /* if it fails, so does srtp_create() */
    return unused;
}

static srtp_policy_t make_policy(darn_srtp *srtp, srtp_ssrc_t ssrc)
{
    srtp_policy_t policy = {.ssrc = ssrc, .window_size = DARN_SRTP_REPLAY_PACKETS};
    bool outbound = ssrc.type == ssrc_any_outbound;
    policy.key = outbound ? srtp->keys.outbound : srtp->keys.inbound;
    policy.allow_repeat_tx = outbound && srtp->keys.allows_resends;
    if (srtp->keys.is_counter_mode)
        srtp_crypto_policy_set_aes_cm_128_hmac_sha1_80(&policy.rtp);
    else
        srtp_crypto_policy_set_aes_gcm_128_16_auth(&policy.rtp);
    policy.rtcp = policy.rtp;
    return policy;
}

static bool open_sessions(darn_srtp *srtp)
{
    static GOnce once = G_ONCE_INIT;
    g_once(&once, start_library, NULL);

    srtp->sealed = g_byte_array_new();
    srtp->opened = g_byte_array_new();
    srtp_policy_t outbound = make_policy(srtp, (srtp_ssrc_t){.type = ssrc_any_outbound});
    srtp_policy_t inbound = make_policy(srtp, (srtp_ssrc_t){.type = ssrc_any_inbound});
    return srtp_create(&srtp->outbound, &outbound) == srtp_err_status_ok &&
           srtp_create(&srtp->inbound, &inbound) == srtp_err_status_ok;
}

darn_srtp *darn_srtp_new(const darn_srtp_keys *keys)
{
    g_autoptr(darn_srtp) srtp = g_new0(darn_srtp, 1);
    srtp->keys = *keys;
    return open_sessions(srtp) ? g_steal_pointer(&srtp) : NULL;
}

darn_srtp *darn_srtp_new_sdes(const darn_sdes_key *key)
{
    g_autoptr(darn_srtp) srtp = g_new0(darn_srtp, 1);
    srtp->is_sdes = true;
    srtp->keys.is_counter_mode = srtp->keys.allows_resends = true;
    memcpy(srtp->keys.outbound, key->bytes, sizeof key->bytes);
    memcpy(srtp->keys.inbound, key->bytes, sizeof key->bytes);
    return open_sessions(srtp) ? g_steal_pointer(&srtp) : NULL;
}

void darn_srtp_free(darn_srtp *srtp)
{
    if (!srtp)
        return;
    if (srtp->outbound)
        srtp_dealloc(srtp->outbound);
    if (srtp->inbound)
        srtp_dealloc(srtp->inbound);
    g_byte_array_unref(srtp->sealed);
    g_byte_array_unref(srtp->opened);
    OPENSSL_cleanse(srtp, sizeof *srtp);
    g_free(srtp);
}

bool darn_srtp_is_rtcp(darn_span packet)
{
    return packet.size >= 2 && packet.data[1] >= 192 && packet.data[1] <= 223;
}

/* libsrtp works in place, on aligned memory with room to spare, and spoils what it rejects. */
static darn_span apply(transform function, srtp_t session, GByteArray *work, darn_span input)
{
    if (input.size < MIN_PACKET_BYTES || input.size > UINT16_MAX)
        return (darn_span){0};
    g_byte_array_set_size(work, (guint)input.size + SRTP_MAX_TRAILER_LEN + SRTCP_INDEX_BYTES);
    memcpy(work->data, input.data, input.size);
    int size = (int)input.size;
    bool is_done = function(session, work->data, &size) == srtp_err_status_ok;
    return (darn_span){work->data, is_done ? (size_t)size : 0};
}

size_t darn_srtp_protect(darn_srtp *srtp, darn_span packet, uint8_t datagram[DARN_MAX_MTU])
{
    transform function = darn_srtp_is_rtcp(packet) ? srtp_protect_rtcp : srtp_protect;
    darn_span sealed = apply(function, srtp->outbound, srtp->sealed, packet);
    if (sealed.size == 0 || sealed.size > DARN_MAX_MTU)
        return 0;
    memcpy(datagram, sealed.data, sealed.size);
    return sealed.size;
}

/* Returns how many rollovers beyond the known ones to try next. */
static uint32_t next_guess(darn_srtp *srtp)
{
    if (srtp->searched >= srtp->search_limit) {
        bool goes_further = srtp->search_limit > 0 && srtp->search_limit < LAST_SEARCH_LIMIT;
        srtp->search_limit = goes_further ? 2 * srtp->search_limit : FIRST_SEARCH_LIMIT;
        srtp->searched = 1;
    }
    return ++srtp->searched;
}

/* The rollover counter is not sent but inferred (RFC 3711, 3.3.1). If every packet before a wrap
 * is lost, or half the sequence space in a row, the guess is one short and stays so for good. With
 * a key from a description a player may join at any time, and be any number short. */
static darn_span unprotect_after_unseen_wrap(darn_srtp *srtp, darn_span datagram)
{
    darn_span packet = {0};
    darn_reader header = darn_reader_of(datagram);
    darn_read_span(&header, RTP_SSRC_OFFSET);
    uint32_t ssrc = darn_read_u32(&header);
    if (header.failed)
        return packet;

    uint32_t rollovers = 0;
    bool known = srtp_get_stream_roc(srtp->inbound, ssrc, &rollovers) == srtp_err_status_ok;
    if (!known) {
        srtp_policy_t policy = make_policy(srtp, (srtp_ssrc_t){ssrc_specific, ssrc});
        if (srtp_add_stream(srtp->inbound, &policy) != srtp_err_status_ok)
            return packet;
    }
    int guesses = srtp->is_sdes && (!known || srtp->failures > 1) ? GUESSES_PER_PACKET : 1;
    for (int i = 0; packet.size == 0 && i < guesses; i++) {
        srtp_set_stream_roc(srtp->inbound, ssrc, rollovers + (i == 0 ? 1 : next_guess(srtp)));
        packet = apply(srtp_unprotect, srtp->inbound, srtp->opened, datagram);
    }
    srtp_set_stream_roc(srtp->inbound, ssrc, 0); /* to libsrtp, 0 means "infer it again" */
    if (packet.size == 0 && !known)
        srtp_remove_stream(srtp->inbound, g_htonl(ssrc));
    return packet;
}

darn_span darn_srtp_unprotect(darn_srtp *srtp, darn_span datagram)
{
    if (darn_srtp_is_rtcp(datagram))
        return apply(srtp_unprotect_rtcp, srtp->inbound, srtp->opened, datagram);
    darn_span packet = apply(srtp_unprotect, srtp->inbound, srtp->opened, datagram);
    packet = packet.size > 0 ? packet : unprotect_after_unseen_wrap(srtp, datagram);
    srtp->failures = packet.size > 0 ? 0 : srtp->failures + 1;
    if (packet.size > 0)
        srtp->searched = srtp->search_limit = 0;
    return packet;
}

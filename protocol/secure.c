#include "protocol/secure.h"

#include "protocol/dtls.h"
#include "protocol/roaming.h"

/* Flights are some 200 bytes, so they are repeated without waiting to learn the round trip: each
 * loss then costs 50 ms, not the second of RFC 6347. An absent listener is asked less often. */
#define REPEAT_INTERVAL (50 * DARN_MILLISECOND)
#define SLOW_REPEAT_INTERVAL (200 * DARN_MILLISECOND)
#define QUICK_REPEAT_TIME DARN_SECOND
/* A flight that goes unanswered for this long may be meant for a listener that is gone. */
#define FLIGHT_LIFETIME (2 * DARN_SECOND)
/* A listener speaks only when spoken to, so it is missed once this many packets have gone
 * unanswered, the first for this long. */
#define RECONNECT_PACKETS 6
#define RECONNECT_SILENCE (700 * DARN_MILLISECOND)
/* An answer to a new handshake may only mean that an outage is over. On a short path the handshake
 * would end before the session's next packet came, and cost a key frame; so it pauses once. */
#define SESSION_GRACE (400 * DARN_MILLISECOND)

#define MAX_CANDIDATES 16
#define CANDIDATE_LIFETIME (10 * DARN_SECOND)

/* A listener's handshake, until its keys are first used. */
typedef struct {
    darn_dtls *dtls; /* NULL if the place is free */
    darn_srtp *srtp; /* NULL until the handshake is done */
    GBytes *address;
    darn_instant expiry;
} candidate;

struct darn_secure {
    darn_role role;
    darn_dtls_context *context;
    darn_srtp *session;
    darn_roaming *roaming; /* of the session */
    darn_instant last_heard;

    /* A caller's. */
    darn_dtls *attempt;
    bool attempt_was_answered;
    darn_instant flight_made;
    darn_instant next_send;
    int64_t unanswered_packets;
    darn_instant unanswered_since;

    /* A listener's. */
    candidate candidates[MAX_CANDIDATES];
};

static void candidate_clear(candidate *entry)
{
    darn_dtls_free(entry->dtls);
    darn_srtp_free(entry->srtp);
    g_bytes_unref(entry->address);
    *entry = (candidate){.expiry = DARN_LONG_AGO};
}

darn_secure *darn_secure_new(const darn_key *key, darn_role role, GError **error)
{
    /* Better to say so now than to fail each handshake without a word. */
    g_autoptr(darn_srtp) trial = darn_srtp_new(&(darn_srtp_keys){0});
    if (!trial) {
        darn_fail(error, "cannot set up SRTP: this libsrtp2 was built without AES-GCM");
        return NULL;
    }
    g_autoptr(darn_secure) secure = g_new0(darn_secure, 1);
    secure->role = role;
    secure->last_heard = DARN_LONG_AGO;
    for (int i = 0; i < MAX_CANDIDATES; i++)
        secure->candidates[i].expiry = DARN_LONG_AGO;
    secure->context = darn_dtls_context_new(key, error);
    return secure->context ? g_steal_pointer(&secure) : NULL;
}

void darn_secure_free(darn_secure *secure)
{
    if (!secure)
        return;
    for (int i = 0; i < MAX_CANDIDATES; i++)
        candidate_clear(&secure->candidates[i]);
    darn_dtls_free(secure->attempt);
    darn_srtp_free(secure->session);
    darn_roaming_free(secure->roaming);
    darn_dtls_context_free(secure->context);
    g_free(secure);
}

static void hear_session(darn_secure *secure, darn_instant now)
{
    secure->last_heard = now;
    secure->unanswered_packets = 0;
    g_clear_pointer(&secure->attempt, darn_dtls_free);
}

static void begin_session(darn_secure *secure, darn_srtp *session, darn_span address,
                          darn_instant now)
{
    darn_roaming_free(secure->roaming);
    secure->roaming = darn_roaming_new(address, now);
    darn_srtp_free(secure->session);
    secure->session = session;
    hear_session(secure, now);
}

static darn_secure_result continue_attempt(darn_secure *secure, darn_span datagram,
                                           darn_span address, darn_instant now)
{
    darn_secure_result result = {0};
    if (!secure->attempt || darn_dtls_get_state(secure->attempt) != DARN_DTLS_RUNNING)
        return result;
    if (darn_dtls_receive(secure->attempt, datagram)) {
        bool pauses = secure->session && !secure->attempt_was_answered;
        secure->flight_made = secure->next_send = now + (pauses ? SESSION_GRACE : 0);
        secure->attempt_was_answered = true;
    }

    darn_dtls_state state = darn_dtls_get_state(secure->attempt);
    darn_srtp *session =
        state == DARN_DTLS_DONE ? darn_dtls_make_srtp(secure->attempt, false) : NULL;
    if (session)
        begin_session(secure, session, address, now);
    else if (state != DARN_DTLS_RUNNING)
        secure->next_send = now + SLOW_REPEAT_INTERVAL;
    result.new_session = session != NULL;
    result.wrong_key = state == DARN_DTLS_WRONG_KEY;
    return result;
}

/* The answer is the newest flight whether or not it is new: a repeat means that it was lost. */
static darn_secure_result continue_candidate(candidate *entry, darn_span datagram)
{
    darn_dtls_state before = darn_dtls_get_state(entry->dtls);
    darn_dtls_receive(entry->dtls, datagram);
    darn_dtls_state after = darn_dtls_get_state(entry->dtls);
    if (after != before && after == DARN_DTLS_DONE)
        entry->srtp = darn_dtls_make_srtp(entry->dtls, false);
    return (darn_secure_result){
        .wrong_key = after != before && after == DARN_DTLS_WRONG_KEY,
        .reply = darn_dtls_flight(entry->dtls),
    };
}

static darn_secure_result answer_handshake(darn_secure *secure, darn_span datagram,
                                           darn_span address, darn_instant now)
{
    g_autoptr(GBytes) from = g_bytes_new(address.data, address.size);
    candidate *oldest = secure->candidates;
    for (int i = 0; i < MAX_CANDIDATES; i++) {
        candidate *entry = &secure->candidates[i];
        if (now < entry->expiry && g_bytes_equal(entry->address, from) &&
            darn_dtls_owns(entry->dtls, datagram))
            return continue_candidate(entry, datagram);
        if (entry->expiry < oldest->expiry)
            oldest = entry;
    }

    darn_secure_result result = {0};
    darn_dtls *dtls = darn_dtls_accept(secure->context, datagram, address, now, &result.reply);
    if (dtls) {
        candidate_clear(oldest);
        *oldest = (candidate){dtls, NULL, g_steal_pointer(&from), now + CANDIDATE_LIFETIME};
        result.reply = darn_dtls_flight(dtls);
    }
    return result;
}

static darn_span unprotect(darn_srtp *srtp, darn_span datagram)
{
    return srtp && datagram.size <= DARN_MAX_MTU ? darn_srtp_unprotect(srtp, datagram)
                                                 : (darn_span){0};
}

/* A candidate's packet is opened even while the session is alive, so that it is spent and cannot be
 * replayed in a quiet moment. */
static darn_secure_result try_candidates(darn_secure *secure, darn_span datagram, darn_span address,
                                         darn_instant now)
{
    for (int i = 0; i < MAX_CANDIDATES; i++) {
        candidate *entry = &secure->candidates[i];
        darn_span packet = unprotect(now < entry->expiry ? entry->srtp : NULL, datagram);
        if (packet.size == 0)
            continue;
        if (now - secure->last_heard < DARN_TAKEOVER_SILENCE)
            break;
        begin_session(secure, g_steal_pointer(&entry->srtp), address, now);
        candidate_clear(entry);
        return (darn_secure_result){.new_session = true, .packet = packet};
    }
    return (darn_secure_result){0};
}

darn_secure_result darn_secure_receive(darn_secure *secure, darn_span datagram, darn_span address,
                                       darn_instant now)
{
    if (darn_dtls_matches(datagram))
        return secure->role == DARN_ROLE_CALLER ? continue_attempt(secure, datagram, address, now)
                                                : answer_handshake(secure, datagram, address, now);
    darn_span packet = unprotect(secure->session, datagram);
    darn_secure_result result = packet.size > 0 ? (darn_secure_result){.packet = packet}
                                                : try_candidates(secure, datagram, address, now);
    if (result.packet.size > 0) {
        hear_session(secure, now);
        result.peer_is_there = darn_roaming_hear(secure->roaming, datagram, address, now);
    }
    return result;
}

size_t darn_secure_protect(darn_secure *secure, darn_span packet, darn_instant now,
                           uint8_t datagram[DARN_MAX_MTU])
{
    if (secure->unanswered_packets++ == 0)
        secure->unanswered_since = now;
    return secure->session ? darn_srtp_protect(secure->session, packet, datagram) : 0;
}

darn_span darn_secure_poll(darn_secure *secure, darn_instant now)
{
    if (now < darn_secure_next_deadline(secure))
        return (darn_span){0};
    if (!secure->attempt || darn_dtls_get_state(secure->attempt) != DARN_DTLS_RUNNING ||
        now - secure->flight_made >= FLIGHT_LIFETIME) {
        darn_dtls_free(secure->attempt);
        secure->attempt = darn_dtls_connect(secure->context);
        secure->attempt_was_answered = false;
        secure->flight_made = now;
    }
    bool quick = now - secure->flight_made < QUICK_REPEAT_TIME;
    secure->next_send = now + (quick ? REPEAT_INTERVAL : SLOW_REPEAT_INTERVAL);
    return darn_dtls_flight(secure->attempt);
}

darn_instant darn_secure_next_deadline(const darn_secure *secure)
{
    if (secure->role == DARN_ROLE_LISTENER)
        return DARN_NEVER;
    if (secure->attempt)
        return secure->next_send;
    if (!secure->session)
        return DARN_LONG_AGO;
    if (secure->unanswered_packets < RECONNECT_PACKETS)
        return DARN_NEVER;
    return secure->unanswered_since + RECONNECT_SILENCE;
}

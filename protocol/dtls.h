/* A DTLS 1.2 handshake that yields SRTP keys (RFC 5764). Darn's own ends prove a shared key, and
 * WebRTC peers a certificate.
 *
 * It has no socket or clock. Each flight is one small datagram, which the owner sends, and sends
 * again as it sees fit. Once the handshake has ended, nothing that arrives can change it. */
#ifndef DARN_PROTOCOL_DTLS_H
#define DARN_PROTOCOL_DTLS_H

#include "protocol/certificate.h"
#include "protocol/key.h"
#include "protocol/srtp.h"

/* What the handshakes of one end share. It must outlive them. */
typedef struct darn_dtls_context darn_dtls_context;

darn_dtls_context *darn_dtls_context_new(const darn_key *key, GError **error);
darn_dtls_context *darn_dtls_context_new_certified(const darn_certificate *certificate,
                                                   GError **error);
void darn_dtls_context_free(darn_dtls_context *context);

typedef struct darn_dtls darn_dtls;

typedef enum {
    DARN_DTLS_RUNNING,
    DARN_DTLS_DONE,
    DARN_DTLS_WRONG_KEY,
    DARN_DTLS_FAILED,
} darn_dtls_state;

/* Tells DTLS from RTP and RTCP on the same port (RFC 7983). */
bool darn_dtls_matches(darn_span datagram);

/* Starts under a certified context. `fingerprint` is the peer's, as in
 * darn_certificate_fingerprint(). */
darn_dtls *darn_dtls_begin(darn_dtls_context *context, bool is_client, const char *fingerprint);

/* Starts as the client, under a shared key. */
darn_dtls *darn_dtls_connect(darn_dtls_context *context);

/* Starts as the server if the datagram is a hello whose cookie proves that `address` is its
 * sender's. Otherwise it keeps nothing and returns NULL, and `challenge` may be set to a datagram
 * for that address, smaller than the hello and valid until the next call. */
darn_dtls *darn_dtls_accept(darn_dtls_context *context, darn_span datagram, darn_span address,
                            darn_instant now, darn_span *challenge);

void darn_dtls_free(darn_dtls *dtls);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(darn_dtls, darn_dtls_free)

/* Whether a client's datagram is part of this handshake. Its address cannot tell: one client after
 * another may come through the same relay. */
bool darn_dtls_owns(const darn_dtls *dtls, darn_span datagram);

/* Returns whether the datagram led to a new flight. */
bool darn_dtls_receive(darn_dtls *dtls, darn_span datagram);

/* The newest flight, which may be empty. It is valid until the next call that changes `dtls`. */
darn_span darn_dtls_flight(const darn_dtls *dtls);

darn_dtls_state darn_dtls_get_state(const darn_dtls *dtls);

/* Once a certified handshake is done: whether a datagram ends the session, and one that does. */
bool darn_dtls_is_goodbye(darn_dtls *dtls, darn_span datagram);
darn_span darn_dtls_say_goodbye(darn_dtls *dtls);

/* The SRTP session of a handshake that is done, or NULL if libsrtp refuses. Call it only once, as
 * two sessions with the same keys would repeat nonces. */
darn_srtp *darn_dtls_make_srtp(const darn_dtls *dtls, bool allows_resends);

#endif

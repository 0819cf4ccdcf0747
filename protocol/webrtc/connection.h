/* One WebRTC peer connection over a path that ICE has found: its handshake, SRTP and translation.
 * It has no socket or clock. */
#ifndef DARN_PROTOCOL_WEBRTC_CONNECTION_H
#define DARN_PROTOCOL_WEBRTC_CONNECTION_H

#include "protocol/dtls.h"
#include "protocol/webrtc/translator.h"

typedef struct darn_connection darn_connection;

typedef enum {
    DARN_CONNECTION_NEW,
    DARN_CONNECTION_OPEN,
    DARN_CONNECTION_CLOSED, /* by the peer */
    DARN_CONNECTION_FAILED,
} darn_connection_state;

/* The terms are copied. Neither sink may free the connection. */
darn_connection *darn_connection_new(darn_dtls_context *context, const darn_webrtc_terms *terms,
                                     darn_packet_sink to_path, darn_packet_sink to_halves);

/* Accepts NULL. */
void darn_connection_free(darn_connection *connection);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(darn_connection, darn_connection_free)

/* Takes a packet from any of Darn's halves, and drops it unless the connection is open. */
void darn_connection_send(darn_connection *connection, darn_span packet);

/* Takes a datagram, which need not be well formed. Returns whether it proved to be the peer's. */
bool darn_connection_receive(darn_connection *connection, darn_span datagram, darn_instant now);

/* Sends what is due, and returns when to call it again. Call it after each datagram too. */
darn_instant darn_connection_poll(darn_connection *connection, darn_instant now);

/* Tells the peer that it is over for good. */
void darn_connection_close(darn_connection *connection);

darn_connection_state darn_connection_get_state(const darn_connection *connection);
const darn_webrtc_terms *darn_connection_terms(const darn_connection *connection);

#endif

/* Runs one WebRTC connection after another on an ICE agent and the wall clock, and shows them to
 * the live driver as a transport. */
#ifndef DARN_TOOLS_WEB_WEBRTC_PEER_H
#define DARN_TOOLS_WEB_WEBRTC_PEER_H

#include "protocol/call_status.h"
#include "protocol/webrtc/connection.h"
#include "sender/peer.h"
#include "tools/net/transport.h"

typedef struct darn_webrtc_peer darn_webrtc_peer;

typedef struct {
    darn_webrtc_directions directions;
    bool is_page; /* the peer is Darn's own page */
    darn_address bound;
    const char *advertised; /* "HOST:PORT", or NULL */
    darn_ice_servers servers;
    bool uses_dscp;
    darn_transport_handler handler; /* it needs all but `wrong_key` */
    darn_messenger messenger;

    /* The main loop makes these calls. */
    void (*ready)(void *context);  /* once, when offers can be answered */
    void (*closed)(void *context); /* the peer has said goodbye */
    void *context;
} darn_webrtc_config;

darn_webrtc_peer *darn_webrtc_peer_new(const darn_webrtc_config *config, GError **error);

/* Begins to gather candidates. Call it once. */
void darn_webrtc_peer_start(darn_webrtc_peer *peer);

/* Says goodbye. Accepts NULL. */
void darn_webrtc_peer_free(darn_webrtc_peer *peer);

/* Begins a connection in place of any other, and returns the answer for the caller to free. If the
 * offer is refused, nothing changes. */
char *darn_webrtc_peer_answer(darn_webrtc_peer *peer, const GString *offer, GError **error);

/* Ends the connection without a word. */
void darn_webrtc_peer_drop(darn_webrtc_peer *peer);

/* What the peer has that lasts as long as it does. The abilities change with each connection, and
 * between two they are Darn's own, for which a sender waits. */
darn_transport *darn_webrtc_peer_transport(const darn_webrtc_peer *peer);
const darn_peer *darn_webrtc_peer_abilities(const darn_webrtc_peer *peer);

typedef struct {
    bool is_open;
    darn_instant heard_at;   /* or DARN_LONG_AGO */
    darn_call_status status; /* the newest that this end's call has given to be sent */
} darn_webrtc_state;

darn_webrtc_state darn_webrtc_peer_get_state(const darn_webrtc_peer *peer);

#endif

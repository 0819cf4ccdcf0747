/* Carries RTP and RTCP to and from one peer, encrypted or in the clear. It knows nothing of what
 * the packets mean. A call gets its transport from tools/net/rendezvous.h.
 *
 * It belongs to the thread that made it, but for the functions that say otherwise. */
#ifndef DARN_TOOLS_NET_TRANSPORT_H
#define DARN_TOOLS_NET_TRANSPORT_H

#include "protocol/overhead.h"
#include "protocol/packet_sink.h"
#include "protocol/secure.h"
#include "tools/net/ice.h"
#include "tools/net/standard_ports.h"

/* Time enough for a handshake on any of a caller's routes that works. */
#define DARN_TRANSPORT_PATIENCE (2 * DARN_SECOND)

typedef struct darn_transport darn_transport;

/* The main loop makes these calls. None may free the transport. */
typedef struct {
    /* Keys were agreed with a peer that knows nothing of what went before. May be NULL. */
    void (*session_began)(void *context);
    void (*packet)(void *context, const darn_packet *packet);
    void (*wrong_key)(void *context, const char *address);
    void *context;
} darn_transport_handler;

/* A caller's address is "HOST:PORT", and a listener's as for darn_udp_listen(). With no key,
 * everything travels in the clear. */
darn_transport *darn_transport_new(darn_role role, const char *address, const darn_key *key,
                                   const darn_transport_handler *handler, GError **error);

/* A caller that has no route yet. It shakes hands on all that are added, keeps the first on which
 * that succeeds, and closes the others. */
darn_transport *darn_transport_new_caller(const darn_key *key,
                                          const darn_transport_handler *handler);
bool darn_transport_add_address(darn_transport *transport, const char *address, GError **error);

/* For either role, with a key. The transport takes `ice`, even on failure. A listener's keeps it to
 * the end, and answers on whichever route its peer uses. */
bool darn_transport_add_ice(darn_transport *transport, darn_ice *ice, GError **error);

/* For a standard peer, with which there is no handshake. Only the handler's `packet` is called.
 * It is neither a caller nor a listener, and the standard receiver limits its own feedback. */
darn_transport *darn_transport_new_standard(const darn_standard_ports_config *config,
                                            const darn_transport_handler *handler, GError **error);

/* For a peer whose connection somebody else keeps, as tools/web does. That owner gets what is sent,
 * on its own thread, and says what a packet costs. */
darn_transport *darn_transport_new_delegated(darn_packet_sink owner);
void darn_transport_set_overhead(darn_transport *transport, darn_overhead overhead);

void darn_transport_free(darn_transport *transport);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(darn_transport, darn_transport_free)

/* The packet is dropped if there is no peer or session yet. In the clear, a listener also drops
 * what exceeds three times the bytes that its peer's address has sent. Any thread may send. */
void darn_transport_send(darn_transport *transport, darn_span packet);

/* Says that a packet proved to be the peer's. Without a handshake, only this moves its address.
 * Any thread may vouch, and what it sends afterwards goes to the new address. */
void darn_transport_vouch(darn_transport *transport, const darn_packet *packet);

/* From now on, each packet is marked as darn_dscp_of() says. */
void darn_transport_use_dscp(darn_transport *transport);

/* Whether a route has been settled on: by a handshake, or in the clear by a packet. */
bool darn_transport_has_met(const darn_transport *transport);

/* As darn_standard_ports_rejected(); 0 for any other transport. */
int64_t darn_transport_rejected(const darn_transport *transport);

/* The address that a listener is bound to. */
darn_address darn_transport_local_address(const darn_transport *transport);

/* Of the route in use, with a relay's header if it may pass through one. Any thread may ask. */
darn_overhead darn_transport_overhead(const darn_transport *transport);

#endif

/* The sockets of a session with a standard peer, one for RTP and perhaps one for RTCP, and its
 * SRTP. */
#ifndef DARN_TOOLS_NET_STANDARD_PORTS_H
#define DARN_TOOLS_NET_STANDARD_PORTS_H

#include "protocol/overhead.h"
#include "protocol/srtp.h"
#include "tools/net/udp.h"

typedef struct darn_standard_ports darn_standard_ports;

/* Where a peer is, and the way to it. */
typedef struct {
    darn_address peer;
    darn_address local; /* zeroed, the system chooses */
    bool by_rtcp_port;
} darn_standard_route;

/* The packet is in the clear, and valid during the call. */
typedef void (*darn_standard_handler)(void *context, darn_span packet,
                                      const darn_standard_route *route, darn_instant arrived_at);

/* Listens on "[ADDRESS:]PORT", or on a port that the system picks if that is NULL. RTCP has the
 * port `rtcp_offset` further on, which may be the same. */
darn_standard_ports *darn_standard_ports_open(const char *address, int rtcp_offset, GError **error);
void darn_standard_ports_free(darn_standard_ports *ports);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(darn_standard_ports, darn_standard_ports_free)

/* Call it once, before sending. `key` is NULL for a session in the clear. */
bool darn_standard_ports_start(darn_standard_ports *ports, const darn_sdes_key *key,
                               darn_standard_handler handler, void *context, GError **error);

void darn_standard_ports_send(darn_standard_ports *ports, darn_span packet,
                              const darn_standard_route *route);

/* Datagrams that were dropped as forged, damaged, replayed or under another key. */
int64_t darn_standard_ports_rejected(const darn_standard_ports *ports);

/* Resolves "HOST:PORT". */
bool darn_standard_route_find(darn_standard_route *route, const char *address, GError **error);
int darn_standard_route_port(const darn_standard_route *route);
bool darn_standard_route_same_host(const darn_standard_route *a, const darn_standard_route *b);

/* The way for RTCP that goes with the way for RTP: to the same port, or to the next. */
darn_standard_route darn_standard_route_for_rtcp(darn_standard_route rtp, bool same_port);

darn_overhead darn_standard_overhead(const darn_standard_route *route, bool encrypted);

#endif

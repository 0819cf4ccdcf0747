/* The sockets of a session with a standard peer, one for RTP and perhaps one for RTCP, and its
 * SRTP. tools/net/transport.h uses them in place of a handshake. */
#ifndef DARN_TOOLS_NET_STANDARD_PORTS_H
#define DARN_TOOLS_NET_STANDARD_PORTS_H

#include "protocol/overhead.h"
#include "protocol/sdp.h"
#include "tools/net/packet.h"

typedef struct darn_standard_ports darn_standard_ports;

typedef struct {
    const darn_sdp *sdp;       /* for the key, and for how far RTCP's port is from RTP's */
    const char *local_address; /* "[ADDRESS:]PORT", or NULL for a port that the system picks */
    /* A sender has the first, and a receiver may have the second. With neither, RTCP goes to where
     * the sender's comes from (RFC 4961). */
    const darn_address *player;
    const darn_address *feedback_to;
} darn_standard_ports_config;

/* `handler` gets each packet in the clear. */
darn_standard_ports *darn_standard_ports_open(const darn_standard_ports_config *config,
                                              void (*handler)(void *context,
                                                              const darn_packet *packet),
                                              void *context, GError **error);
void darn_standard_ports_free(darn_standard_ports *ports);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(darn_standard_ports, darn_standard_ports_free)

void darn_standard_ports_send(darn_standard_ports *ports, darn_span packet);

/* For a receiver: says that a packet between these ends proved to be the sender's. */
void darn_standard_ports_vouch(darn_standard_ports *ports, const darn_ends *ends, bool is_rtcp);

darn_overhead darn_standard_ports_overhead(const darn_standard_ports *ports);

/* Datagrams that were dropped as forged, damaged, replayed, under another key or from elsewhere. */
int64_t darn_standard_ports_rejected(const darn_standard_ports *ports);

#endif

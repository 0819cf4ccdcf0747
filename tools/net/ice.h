/* A path through NATs, found by ICE (RFC 8445) with libnice, on the default GLib main context.
 *
 * Offers are exchanged once, by hand, and minutes may pass between the two. So whenever nothing has
 * been heard for a while, the checks start again with the same credentials, from new candidates if
 * this machine's addresses have changed. */
#ifndef DARN_TOOLS_NET_ICE_H
#define DARN_TOOLS_NET_ICE_H

#include "common/messenger.h"
#include "common/span.h"
#include "common/time.h"
#include "protocol/invitation.h"
#include "protocol/overhead.h"
#include "tools/net/udp.h"

/* The user's own servers. Either may be NULL. */
typedef struct {
    const char *stun; /* "HOST:PORT" */
    const char
        *turn; /* "USER:PASSWORD@HOST:PORT", which no message may quote. USER may have colons. */
} darn_ice_servers;

typedef struct darn_ice darn_ice;

typedef struct {
    darn_ice_servers servers;
    bool is_controlling;
    darn_address bound; /* the one local address to use, or a wildcard */
    /* Called once. The offer is valid during the call, and may have no candidates. */
    void (*gathered)(void *context, const darn_ice_offer *offer);
    void *context;
    /* For WebRTC. The agent takes the port of `bound`, so that it can be forwarded, and the peer
     * itself offers again when the path is lost. */
    bool answers_offers;
} darn_ice_config;

/* Looks up the servers, but sends nothing yet. */
darn_ice *darn_ice_new(const darn_ice_config *config, GError **error);
void darn_ice_free(darn_ice *ice);

/* Starts to gather candidates. From then on, `handler` is called for each of the peer's datagrams.
 * It must not free `ice`. Call this once. */
void darn_ice_watch(darn_ice *ice, void (*handler)(void *context, darn_span datagram),
                    void *context);

/* When the kernel received the datagram now being handled. */
darn_instant darn_ice_arrival_time(darn_ice *ice);

/* Tells the user of a server that has added nothing to the offer. */
void darn_ice_check_servers(const darn_ice_servers *servers, const darn_ice_offer *offer,
                            const darn_messenger *messenger);

/* Looks for a path to this peer, in place of any before it. */
void darn_ice_set_peer(darn_ice *ice, const darn_ice_offer *offer);

/* Likewise, but under new credentials, which no earlier peer knows. With NULL, there is no peer.
 * Returns this end's side, which is valid until the next call. */
const darn_ice_offer *darn_ice_answer(darn_ice *ice, const darn_ice_offer *offer);

/* The datagram is dropped if there is no path yet. */
void darn_ice_send(darn_ice *ice, darn_span datagram);
void darn_ice_set_dscp(darn_ice *ice, int dscp);

/* Of encrypted packets on the costliest path that was offered, since a call may move to it. */
darn_overhead darn_ice_overhead(const darn_ice *ice);

/* The same for the path that is in use, if there is one and it has no relay. */
darn_overhead darn_ice_path_overhead(const darn_ice *ice);

#endif

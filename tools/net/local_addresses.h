/* This machine's addresses, and the passage between socket addresses and those of invitations. */
#ifndef DARN_TOOLS_NET_LOCAL_ADDRESSES_H
#define DARN_TOOLS_NET_LOCAL_ADDRESSES_H

#include "protocol/invitation.h"
#include "tools/net/udp.h"

darn_transport_address darn_transport_address_of(const darn_address *address);
darn_address darn_socket_address_of(const darn_transport_address *address);

bool darn_transport_address_is_loopback(const darn_transport_address *address);

/* Lists the addresses of "HOST:PORT", and returns how many there are, or 0 on failure. */
int darn_transport_addresses_resolve(
    const char *text, darn_transport_address addresses[DARN_MAX_INVITATION_ADDRESSES],
    GError **error);

/* Lists where a socket that is bound to `bound` can be reached, and returns how many there are.
 * Interfaces with a link to other machines come first, and one loopback address last. */
int darn_local_addresses_list(const darn_address *bound,
                              darn_transport_address addresses[DARN_MAX_INVITATION_ADDRESSES]);

#endif

/* This machine's addresses, and the passage between socket addresses and those of invitations. */
#ifndef DARN_TOOLS_NET_LOCAL_ADDRESSES_H
#define DARN_TOOLS_NET_LOCAL_ADDRESSES_H

#include "protocol/invitation.h"
#include "tools/net/udp.h"

darn_contact darn_contact_of(const darn_address *address);
darn_address darn_contact_to_address(const darn_contact *contact);

bool darn_contact_is_loopback(const darn_contact *contact);

/* Lists the addresses of "HOST:PORT", and returns how many there are, or 0 on failure. */
int darn_contacts_resolve(const char *text, darn_contact contacts[DARN_MAX_CONTACTS],
                          GError **error);

/* Lists where a socket that is bound to `bound` can be reached, and returns how many there are.
 * Interfaces with a link to other machines come first, and one loopback address last. */
int darn_contacts_list(const darn_address *bound, darn_contact contacts[DARN_MAX_CONTACTS]);

#endif

/* How the two ends of a call find each other: by an invitation and, through NATs, a reply code. */
#ifndef DARN_TOOLS_NET_RENDEZVOUS_H
#define DARN_TOOLS_NET_RENDEZVOUS_H

#include "tools/net/ice.h"
#include "tools/net/transport.h"

typedef struct darn_rendezvous darn_rendezvous;

/* The main loop makes the calls, with `handler.context`. None may free the rendezvous. */
typedef struct {
    darn_transport_handler handler;
    darn_ice_servers servers;
    /* "HOST:PORT", for a listener's invitation to name in place of its own addresses; or NULL. */
    const char *advertised;
    /* A listener reads reply codes from standard input, if its invitation offers ICE. Set this if
     * standard input has another use. */
    bool ignores_stdin;
    /* A line for the user to pass to the other end: a listener's invitation, or a joiner's reply
     * code. It is called at most once. */
    void (*show_code)(void *context, const char *code);
    /* Something that the user should know, worded like an error. The rendezvous goes on. */
    void (*notice)(void *context, const char *message);
} darn_rendezvous_config;

/* Listens on "[ADDRESS:]PORT" with a fresh key. With an address, the invitation names no other.
 * "0" has the system pick the port. */
darn_rendezvous *darn_rendezvous_invite(const char *address, const darn_rendezvous_config *config,
                                        GError **error);

/* Tries all of the invitation's addresses, and then ICE, until a handshake succeeds. */
darn_rendezvous *darn_rendezvous_join(const char *invitation, const darn_rendezvous_config *config,
                                      GError **error);

void darn_rendezvous_free(darn_rendezvous *rendezvous);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(darn_rendezvous, darn_rendezvous_free)

/* The rendezvous keeps ownership. Its overhead is settled once `session_began` has been called. */
darn_transport *darn_rendezvous_transport(const darn_rendezvous *rendezvous);

#endif

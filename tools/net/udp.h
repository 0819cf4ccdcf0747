/* A non-blocking UDP socket on the thread's default GLib main context, for IPv4 and IPv6 alike. */
#ifndef DARN_TOOLS_NET_UDP_H
#define DARN_TOOLS_NET_UDP_H

#include <netinet/in.h>
#include <stdint.h>

#include "common/error.h"
#include "common/time.h"

/* A plain value. Its unused bytes are zero, so it may be hashed whole. */
typedef union {
    struct sockaddr_in6 ipv6;
    struct sockaddr_in ipv4;
    struct sockaddr any;
} darn_address;

bool darn_address_equal(const darn_address *a, const darn_address *b);

int darn_address_port(const darn_address *address);

/* "192.0.2.1:5004" or "[2001:db8::1]:5004". The caller frees it. */
char *darn_address_to_text(const darn_address *address);

/* Finds the addresses of "HOST:PORT", whether or not there is a route to them. Returns how many it
 * stored, or 0 on failure. */
int darn_address_resolve(const char *text, darn_address *addresses, int capacity, GError **error);

/* Finds one of those addresses to which there is a route. */
bool darn_address_find(const char *text, darn_address *address, GError **error);

typedef struct darn_udp darn_udp;

/* Binds to "[ADDRESS:]PORT". With no address, it hears every IPv4 and IPv6 address. NULL
 * means every address, and a port that the system picks. */
darn_udp *darn_udp_listen(const char *text, GError **error);

/* Resolves "HOST:PORT" into `peer`, and opens a socket that can reach it. The socket is not
 * connected: it hears anybody, and the peer need not be there yet. */
darn_udp *darn_udp_open_towards(const char *text, darn_address *peer, GError **error);

void darn_udp_free(darn_udp *udp);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(darn_udp, darn_udp_free)

/* The datagram is valid during the call. The handler must not free the socket. */
typedef void (*darn_udp_handler)(void *context, const uint8_t *datagram, size_t size,
                                 const darn_address *from);

/* Has the main loop call `handler` for each datagram, of any size. Call it once. */
void darn_udp_watch(darn_udp *udp, darn_udp_handler handler, void *context);

/* Returns whether the system took the datagram. If not, errno says why; to the peer, it is loss. */
bool darn_udp_send(darn_udp *udp, const uint8_t *datagram, size_t size, const darn_address *to);

/* Which of this machine's addresses the datagram now being handled was sent to. It has no port. */
darn_address darn_udp_arrival_address(const darn_udp *udp);

/* When the kernel received that datagram, however long it then waited to be read. */
darn_instant darn_udp_arrival_time(const darn_udp *udp);

/* Sends from an arrival address, since a NAT or firewall passes only answers that come from where
 * the question went. If the machine no longer has that address, the system chooses another. */
bool darn_udp_send_from(darn_udp *udp, const uint8_t *datagram, size_t size, const darn_address *to,
                        const darn_address *from);

/* Has later datagrams carry this DSCP (RFC 2474), as far as the system allows. */
void darn_udp_set_dscp(darn_udp *udp, int dscp);

darn_address darn_udp_local_address(const darn_udp *udp);

/* Whether datagrams to this address travel as IPv6, with its larger header. */
bool darn_address_is_ipv6(const darn_address *address);

#endif

#include "tools/lab/relay.h"

#include <errno.h>

#include "protocol/overhead.h"
#include "tools/loop/loop.h"
#include "tools/net/udp.h"

/* Competing TCP flows go on while the relay is idle, and must not have much to catch up on. */
#define MAX_SLEEP DARN_SECOND

/* One of the two parties, with the socket that faces it. */
typedef struct {
    darn_udp *udp;
    darn_address address;
    darn_link *link; /* carries what goes to this party */
} party;

struct darn_relay {
    party client;
    party target;
    darn_timer *timer;
    int64_t unsent_packets;
    int unsent_errno;
};

static void deliver(darn_relay *relay, party *to)
{
    darn_span datagram;
    while (darn_link_poll(to->link, darn_now(), &datagram)) {
        if (!darn_udp_send(to->udp, datagram.data, datagram.size, &to->address)) {
            relay->unsent_packets++;
            relay->unsent_errno = errno;
        }
    }
}

static void service(void *context)
{
    darn_relay *relay = context;
    deliver(relay, &relay->target);
    deliver(relay, &relay->client);
    darn_instant due =
        MIN(darn_link_deadline(relay->target.link), darn_link_deadline(relay->client.link));
    darn_timer_set(relay->timer, MIN(due, darn_now() + MAX_SLEEP));
}

static void carry(darn_relay *relay, const party *from, party *to, const uint8_t *datagram,
                  size_t size)
{
    size_t header_bytes =
        darn_address_is_ipv6(&from->address) ? DARN_UDP_IPV6_BYTES : DARN_UDP_IPV4_BYTES;
    darn_link_send(to->link, (darn_span){datagram, size}, header_bytes + size, darn_now());
    service(relay);
}

static void hear_client(void *context, const uint8_t *datagram, size_t size,
                        const darn_address *from)
{
    darn_relay *relay = context;
    relay->client.address = *from;
    carry(relay, &relay->client, &relay->target, datagram, size);
}

static void hear_target(void *context, const uint8_t *datagram, size_t size,
                        const darn_address *from)
{
    darn_relay *relay = context;
    bool has_client = relay->client.address.any.sa_family != AF_UNSPEC;
    if (has_client && darn_address_equal(from, &relay->target.address))
        carry(relay, &relay->target, &relay->client, datagram, size);
}

static in_port_t port_of(const darn_address *address)
{
    return address->any.sa_family == AF_INET6 ? address->ipv6.sin6_port : address->ipv4.sin_port;
}

static bool is_loopback(const darn_address *address)
{
    if (address->any.sa_family == AF_INET6)
        return IN6_IS_ADDR_LOOPBACK(&address->ipv6.sin6_addr);
    return ntohl(address->ipv4.sin_addr.s_addr) >> IN_CLASSA_NSHIFT == IN_LOOPBACKNET;
}

static bool is_wildcard(const darn_address *address)
{
    if (address->any.sa_family == AF_INET6)
        return IN6_IS_ADDR_UNSPECIFIED(&address->ipv6.sin6_addr);
    return address->ipv4.sin_addr.s_addr == htonl(INADDR_ANY);
}

/* One datagram would then go round for ever. */
static bool feeds_itself(const darn_relay *relay)
{
    darn_address local = darn_udp_local_address(relay->client.udp);
    const darn_address *target = &relay->target.address;
    return darn_address_equal(&local, target) ||
           (is_wildcard(&local) && is_loopback(target) && port_of(&local) == port_of(target));
}

darn_relay *darn_relay_open(const char *listen, const char *target, const darn_link_pair *links,
                            GError **error)
{
    g_autoptr(darn_relay) relay = g_new0(darn_relay, 1);
    relay->target.link = links->forward;
    relay->client.link = links->reverse;
    relay->target.udp = darn_udp_open_towards(target, &relay->target.address, error);
    if (!relay->target.udp)
        return NULL;
    relay->client.udp = darn_udp_listen(listen, error);
    if (!relay->client.udp)
        return NULL;
    if (feeds_itself(relay)) {
        darn_refuse(error, "%s is the relay's own port; give the receiver another", target);
        return NULL;
    }
    relay->timer = darn_timer_new(service, relay);
    darn_relay_wake(relay);
    darn_udp_watch(relay->client.udp, hear_client, relay);
    darn_udp_watch(relay->target.udp, hear_target, relay);
    return g_steal_pointer(&relay);
}

void darn_relay_free(darn_relay *relay)
{
    g_clear_pointer(&relay->timer, darn_timer_free);
    g_clear_pointer(&relay->client.udp, darn_udp_free);
    g_clear_pointer(&relay->target.udp, darn_udp_free);
    g_free(relay);
}

void darn_relay_wake(darn_relay *relay)
{
    darn_timer_set(relay->timer, darn_now());
}

int64_t darn_relay_count_unsent(const darn_relay *relay, int *cause)
{
    *cause = relay->unsent_errno;
    return relay->unsent_packets;
}

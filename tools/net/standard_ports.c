#include "tools/net/standard_ports.h"

#include <string.h>

/* The system picks one port at a time, and its neighbour may be taken. */
#define PAIR_ATTEMPTS 20

typedef struct {
    darn_standard_ports *ports;
    darn_udp *udp;
} listener;

struct darn_standard_ports {
    listener rtp;
    listener rtcp; /* has no socket if RTCP shares the other */
    darn_srtp *srtp;
    darn_standard_handler handler;
    void *context;
    int64_t rejected;
};

/* The port is at the same place in both families. */
static int port_of(const darn_address *address)
{
    return g_ntohs(address->ipv4.sin_port);
}

static darn_address with_port(darn_address address, int port)
{
    address.ipv4.sin_port = g_htons((uint16_t)port);
    return address;
}

static darn_standard_ports *open_pair(const char *address, int rtcp_offset, GError **error)
{
    g_autoptr(darn_standard_ports) ports = g_new0(darn_standard_ports, 1);
    ports->rtp = (listener){ports, darn_udp_listen(address, error)};
    if (!ports->rtp.udp)
        return NULL;
    if (rtcp_offset != 0) {
        darn_address local = darn_udp_local_address(ports->rtp.udp);
        const char *colon = address ? strrchr(address, ':') : NULL;
        g_autofree char *neighbour =
            g_strdup_printf("%.*s%d", colon ? (int)(colon + 1 - address) : 0, colon ? address : "",
                            port_of(&local) + rtcp_offset);
        ports->rtcp = (listener){ports, darn_udp_listen(neighbour, error)};
        if (!ports->rtcp.udp) {
            g_prefix_error(error, "RTCP needs a second port: ");
            return NULL;
        }
    }
    return g_steal_pointer(&ports);
}

darn_standard_ports *darn_standard_ports_open(const char *address, int rtcp_offset, GError **error)
{
    darn_standard_ports *ports = NULL;
    for (int attempt = 1; !address && !ports && attempt < PAIR_ATTEMPTS; attempt++)
        ports = open_pair(NULL, rtcp_offset, NULL);
    return ports ? ports : open_pair(address, rtcp_offset, error);
}

void darn_standard_ports_free(darn_standard_ports *ports)
{
    if (!ports)
        return;
    g_clear_pointer(&ports->rtp.udp, darn_udp_free);
    g_clear_pointer(&ports->rtcp.udp, darn_udp_free);
    darn_srtp_free(ports->srtp);
    g_free(ports);
}

static void on_datagram(void *context, const uint8_t *datagram, size_t size,
                        const darn_address *from)
{
    const listener *heard_by = context;
    darn_standard_ports *ports = heard_by->ports;
    darn_span packet = {datagram, size};
    uint8_t clear[DARN_MAX_MTU];
    if (ports->srtp)
        packet = (darn_span){clear, darn_srtp_unprotect(ports->srtp, packet, clear)};
    darn_standard_route route = {*from, darn_udp_arrival_address(heard_by->udp),
                                 heard_by == &ports->rtcp};
    if (packet.size > 0)
        ports->handler(ports->context, packet, &route, darn_udp_arrival_time(heard_by->udp));
    else
        ports->rejected++;
}

bool darn_standard_ports_start(darn_standard_ports *ports, const darn_sdes_key *key,
                               darn_standard_handler handler, void *context, GError **error)
{
    ports->srtp = key ? darn_srtp_new_sdes(key) : NULL;
    if (key && !ports->srtp)
        return darn_fail(error, "libsrtp cannot use AES_CM_128_HMAC_SHA1_80");
    ports->handler = handler;
    ports->context = context;
    darn_udp_watch(ports->rtp.udp, on_datagram, &ports->rtp);
    if (ports->rtcp.udp)
        darn_udp_watch(ports->rtcp.udp, on_datagram, &ports->rtcp);
    return true;
}

void darn_standard_ports_send(darn_standard_ports *ports, darn_span packet,
                              const darn_standard_route *route)
{
    uint8_t sealed[DARN_MAX_MTU];
    if (ports->srtp)
        packet = (darn_span){sealed, darn_srtp_protect(ports->srtp, packet, sealed)};
    darn_udp *udp = route->by_rtcp_port && ports->rtcp.udp ? ports->rtcp.udp : ports->rtp.udp;
    if (packet.size > 0)
        darn_udp_send_from(udp, packet.data, packet.size, &route->peer, &route->local);
}

int64_t darn_standard_ports_rejected(const darn_standard_ports *ports)
{
    return ports->rejected;
}

bool darn_standard_route_find(darn_standard_route *route, const char *address, GError **error)
{
    *route = (darn_standard_route){0};
    g_autoptr(darn_udp) trial = darn_udp_open_towards(address, &route->peer, error);
    return trial != NULL;
}

int darn_standard_route_port(const darn_standard_route *route)
{
    return port_of(&route->peer);
}

bool darn_standard_route_same_host(const darn_standard_route *a, const darn_standard_route *b)
{
    darn_address moved = with_port(a->peer, port_of(&b->peer));
    return darn_address_equal(&moved, &b->peer);
}

darn_standard_route darn_standard_route_for_rtcp(darn_standard_route rtp, bool same_port)
{
    if (same_port)
        return rtp;
    return (darn_standard_route){with_port(rtp.peer, port_of(&rtp.peer) + 1), rtp.local, true};
}

darn_overhead darn_standard_overhead(const darn_standard_route *route, bool encrypted)
{
    darn_overhead overhead = darn_overhead_of(darn_address_is_ipv6(&route->peer), false);
    overhead.rtp_bytes += encrypted ? DARN_SDES_RTP_BYTES : 0;
    overhead.rtcp_bytes += encrypted ? DARN_SDES_RTCP_BYTES : 0;
    return overhead;
}

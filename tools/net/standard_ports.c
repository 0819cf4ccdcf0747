#include "tools/net/standard_ports.h"

#include <string.h>

#include "protocol/rtp.h"
#include "tools/loop/loop.h"

/* The system picks one port at a time, and its neighbour may be taken. */
#define PAIR_ATTEMPTS 20

typedef struct {
    darn_standard_ports *ports;
    darn_udp *udp;
    int port;
} listener;

struct darn_standard_ports {
    listener rtp;
    listener rtcp; /* has no socket if RTCP shares the other */
    darn_srtp *srtp;
    void (*handler)(void *context, const darn_packet *packet);
    void *context;
    int64_t rejected;

    /* The local port of each says which socket it goes through. */
    darn_ends media_route;
    darn_ends rtcp_route;
    bool follows_sender;
    bool has_heard_rtcp;     /* of the present sender */
    int64_t vouched_packets; /* from the host of `media_route` */
    darn_instant vouched_at;
};

static darn_address with_port(darn_address address, int port)
{
    address.ipv4.sin_port = g_htons((uint16_t)port);
    return address;
}

static bool is_same_host(const darn_address *a, const darn_address *b)
{
    darn_address moved = with_port(*a, darn_address_port(b));
    return darn_address_equal(&moved, b);
}

static bool listen_on(listener *socket, darn_standard_ports *ports, const char *address,
                      GError **error)
{
    darn_udp *udp = darn_udp_listen(address, error);
    if (!udp)
        return false;
    darn_address local = darn_udp_local_address(udp);
    *socket = (listener){ports, udp, darn_address_port(&local)};
    return true;
}

static darn_standard_ports *open_pair(const char *address, int rtcp_offset, GError **error)
{
    g_autoptr(darn_standard_ports) ports = g_new0(darn_standard_ports, 1);
    if (!listen_on(&ports->rtp, ports, address, error))
        return NULL;
    const char *colon = address ? strrchr(address, ':') : NULL;
    g_autofree char *neighbour =
        g_strdup_printf("%.*s%d", colon ? (int)(colon + 1 - address) : 0, colon ? address : "",
                        ports->rtp.port + rtcp_offset);
    if (rtcp_offset != 0 && !listen_on(&ports->rtcp, ports, neighbour, error)) {
        g_prefix_error(error, "RTCP needs a second port: ");
        return NULL;
    }
    return g_steal_pointer(&ports);
}

/* In the clear, the address is all that tells the sender from somebody who has seen its SSRC. */
static bool is_from_elsewhere(const darn_standard_ports *ports, const darn_packet *packet)
{
    return !ports->srtp && ports->vouched_packets >= DARN_PROBATION_PACKETS &&
           packet->arrived_at - ports->vouched_at < DARN_STANDARD_SILENCE &&
           !is_same_host(&packet->ends.remote, &ports->media_route.remote);
}

static void on_datagram(void *context, const uint8_t *datagram, size_t size,
                        const darn_address *from)
{
    const listener *heard_by = context;
    darn_standard_ports *ports = heard_by->ports;
    darn_packet packet = {
        {datagram, size},
        darn_udp_arrival_time(heard_by->udp),
        {*from, with_port(darn_udp_arrival_address(heard_by->udp), heard_by->port)}};
    if (ports->srtp)
        packet.bytes = darn_srtp_unprotect(ports->srtp, packet.bytes);
    if (packet.bytes.size > 0 && !is_from_elsewhere(ports, &packet))
        ports->handler(ports->context, &packet);
    else
        ports->rejected++;
}

/* RTCP goes to the port after RTP's, unless the two share one. */
static void aim(darn_standard_ports *ports, darn_ends media)
{
    ports->media_route = ports->rtcp_route = media;
    if (ports->rtcp.udp)
        ports->rtcp_route =
            (darn_ends){with_port(media.remote, darn_address_port(&media.remote) + 1),
                        with_port(media.local, ports->rtcp.port)};
}

darn_standard_ports *darn_standard_ports_open(const darn_standard_ports_config *config,
                                              void (*handler)(void *context,
                                                              const darn_packet *packet),
                                              void *context, GError **error)
{
    const darn_sdp *sdp = config->sdp;
    g_autoptr(darn_standard_ports) ports = NULL;
    for (int attempts = config->local_address ? 1 : PAIR_ATTEMPTS; !ports && attempts > 0;
         attempts--)
        ports = open_pair(config->local_address, sdp->rtcp_port - sdp->port,
                          attempts == 1 ? error : NULL);
    if (!ports)
        return NULL;
    ports->srtp = sdp->encrypted ? darn_srtp_new_sdes(&sdp->key) : NULL;
    if (sdp->encrypted && !ports->srtp) {
        darn_fail(error, "libsrtp cannot use AES_CM_128_HMAC_SHA1_80");
        return NULL;
    }
    ports->handler = handler;
    ports->context = context;
    ports->follows_sender = !config->player && !config->feedback_to;
    if (config->player)
        aim(ports, (darn_ends){.remote = *config->player});
    darn_address unspecified = {0};
    if (config->feedback_to)
        ports->rtcp_route =
            (darn_ends){*config->feedback_to, with_port(unspecified, ports->rtcp.port)};
    darn_udp_watch(ports->rtp.udp, on_datagram, &ports->rtp);
    if (ports->rtcp.udp)
        darn_udp_watch(ports->rtcp.udp, on_datagram, &ports->rtcp);
    return g_steal_pointer(&ports);
}

void darn_standard_ports_free(darn_standard_ports *ports)
{
    if (!ports)
        return;
    darn_udp_free(ports->rtp.udp);
    darn_udp_free(ports->rtcp.udp);
    darn_srtp_free(ports->srtp);
    g_free(ports);
}

void darn_standard_ports_send(darn_standard_ports *ports, darn_span packet)
{
    const darn_ends *route = darn_is_rtcp(packet) ? &ports->rtcp_route : &ports->media_route;
    bool by_rtcp_port = ports->rtcp.udp && darn_address_port(&route->local) == ports->rtcp.port;
    uint8_t sealed[DARN_MAX_MTU];
    if (ports->srtp)
        packet = (darn_span){sealed, darn_srtp_protect(ports->srtp, packet, sealed)};
    if (packet.size > 0)
        darn_udp_send_from(by_rtcp_port ? ports->rtcp.udp : ports->rtp.udp, packet.data,
                           packet.size, &route->remote, &route->local);
}

void darn_standard_ports_vouch(darn_standard_ports *ports, const darn_ends *ends, bool is_rtcp)
{
    darn_instant now = darn_now();
    bool is_new = !is_same_host(&ends->remote, &ports->media_route.remote) ||
                  now - ports->vouched_at >= DARN_STANDARD_SILENCE;
    ports->vouched_packets = is_new ? 1 : ports->vouched_packets + 1;
    ports->vouched_at = now;
    ports->has_heard_rtcp = is_rtcp || (ports->has_heard_rtcp && !is_new);
    ports->media_route = *ends;
    if (ports->follows_sender && is_rtcp)
        ports->rtcp_route = *ends;
    else if (ports->follows_sender && !ports->has_heard_rtcp)
        aim(ports, *ends);
}

darn_overhead darn_standard_ports_overhead(const darn_standard_ports *ports)
{
    darn_overhead overhead =
        darn_overhead_of(darn_address_is_ipv6(&ports->rtcp_route.remote), false);
    overhead.rtp_bytes += ports->srtp ? DARN_SDES_RTP_BYTES : 0;
    overhead.rtcp_bytes += ports->srtp ? DARN_SDES_RTCP_BYTES : 0;
    return overhead;
}

int64_t darn_standard_ports_rejected(const darn_standard_ports *ports)
{
    return ports->rejected;
}

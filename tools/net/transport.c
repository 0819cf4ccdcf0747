#include "tools/net/transport.h"

#include <stdatomic.h>
#include <string.h>

#include "protocol/dscp.h"
#include "protocol/rtp.h"
#include "tools/loop/loop.h"
#include "tools/loop/mailbox.h"

/* In the clear no address is ever verified, so a listener keeps to the limit that QUIC has for
 * one (RFC 9000, section 8). Feedback on a real stream is far below it. */
#define MAX_AMPLIFICATION 3

/* What another thread asks for. */
typedef struct {
    bool vouches; /* for a packet of this size; otherwise the bytes are to be sent */
    bool is_rtcp;
    darn_ends ends;
    size_t size;
    uint8_t bytes[];
} request;

/* One way to the peer: a socket or an ICE agent. */
typedef struct {
    darn_transport *transport;
    darn_udp *udp;
    darn_ice *ice;
    /* A caller has one for each route, so that a stranger on one cannot spoil another. */
    darn_secure *secure;
    darn_ends called; /* where a caller's handshakes go, wherever the peer has moved */
} route;

struct darn_transport {
    darn_role role;
    darn_transport_handler handler;
    bool is_encrypted;
    darn_key key;
    darn_secure *listening;     /* a listener's, for all of its routes */
    darn_standard_ports *ports; /* a standard peer's, in place of routes */
    darn_packet_sink delegate;  /* likewise */
    GPtrArray *routes;
    route *chosen; /* NULL while there is none */
    darn_ends peer;
    bool has_met;
    size_t allowance_bytes; /* what a listener may still send to `peer` in the clear */
    bool uses_dscp;
    darn_instant began;
    darn_timer *handshake_timer;
    darn_instant handshake_due;
    GThread *owner;
    darn_mailbox *requests;
    atomic_size_t rtp_overhead_bytes;
    atomic_size_t rtcp_overhead_bytes;
};

static void route_free(void *data)
{
    route *way = data;
    darn_secure_free(way->secure);
    darn_udp_free(way->udp);
    darn_ice_free(way->ice);
    g_free(way);
}

static darn_secure *secure_of(const route *way)
{
    return way->secure ? way->secure : way->transport->listening;
}

static void send_on(const route *way, darn_span datagram, const darn_ends *to)
{
    if (datagram.size == 0)
        return;
    if (way->ice)
        darn_ice_send(way->ice, datagram);
    else if (to->local.any.sa_family != AF_UNSPEC)
        darn_udp_send_from(way->udp, datagram.data, datagram.size, &to->remote, &to->local);
    else
        darn_udp_send(way->udp, datagram.data, datagram.size, &to->remote);
}

/* This runs for every packet, so the timer is only ever brought forward: early does no harm. */
static void schedule_handshake(const route *way)
{
    darn_transport *transport = way->transport;
    darn_instant deadline = darn_secure_next_deadline(secure_of(way));
    if (deadline < transport->handshake_due) {
        transport->handshake_due = deadline;
        darn_timer_set(transport->handshake_timer, deadline);
    }
}

static void drive_handshakes(void *context)
{
    darn_transport *transport = context;
    transport->handshake_due = DARN_NEVER;
    for (guint i = 0; i < transport->routes->len; i++) {
        const route *way = transport->routes->pdata[i];
        send_on(way, darn_secure_poll(secure_of(way), darn_now()), &way->called);
        schedule_handshake(way);
    }
}

static void publish_overhead(darn_transport *transport)
{
    darn_overhead overhead =
        darn_overhead_of(darn_address_is_ipv6(&transport->peer.remote), transport->is_encrypted);
    if (transport->ports)
        overhead = darn_standard_ports_overhead(transport->ports);
    else if (transport->chosen && transport->chosen->ice)
        overhead = darn_ice_overhead(transport->chosen->ice);
    darn_transport_set_overhead(transport, overhead);
}

static void follow(route *way, const darn_ends *peer)
{
    way->transport->chosen = way;
    way->transport->peer = *peer;
    way->transport->has_met = true;
    publish_overhead(way->transport);
}

static void close_other_routes(const route *way)
{
    GPtrArray *routes = way->transport->routes;
    for (guint i = routes->len; i-- > 0;) {
        if (routes->pdata[i] != way)
            g_ptr_array_remove_index(routes, i);
    }
}

/* A private address may be another listener's on the caller's network, so the other routes get
 * their chance first. The handshake is repeated, and so is its failure. */
static void report_wrong_key(const route *way, const darn_ends *from)
{
    const darn_transport *transport = way->transport;
    if (transport->role == DARN_ROLE_CALLER && transport->routes->len > 1 &&
        darn_now() - transport->began < DARN_TRANSPORT_PATIENCE)
        return;
    g_autofree char *text =
        way->ice ? g_strdup("the ICE peer") : darn_address_to_text(&from->remote);
    transport->handler.wrong_key(transport->handler.context, text);
}

static void receive_encrypted(route *way, darn_packet packet)
{
    const darn_ends *from = &packet.ends;
    const darn_transport_handler *handler = &way->transport->handler;
    darn_span address = {(const uint8_t *)from, sizeof *from};
    darn_secure_result result =
        darn_secure_receive(secure_of(way), packet.bytes, address, darn_now());
    send_on(way, result.reply, from);
    if (result.wrong_key)
        report_wrong_key(way, from);
    if (result.new_session && way->transport->role == DARN_ROLE_CALLER) {
        follow(way, &way->called);
        close_other_routes(way);
    }
    if (result.peer_is_there)
        follow(way, from);
    if (result.new_session && handler->session_began)
        handler->session_began(handler->context);
    packet.bytes = result.packet;
    if (packet.bytes.size > 0)
        handler->packet(handler->context, &packet);
    schedule_handshake(way);
}

/* In the clear there is only ever one route. */
static void believe(darn_transport *transport, const darn_ends *from, size_t size)
{
    if (!darn_address_equal(&from->remote, &transport->peer.remote))
        transport->allowance_bytes = 0;
    transport->allowance_bytes += MAX_AMPLIFICATION * size;
    follow(transport->routes->pdata[0], from);
}

static void on_udp_datagram(void *context, const uint8_t *data, size_t size,
                            const darn_address *remote)
{
    route *way = context;
    darn_transport *transport = way->transport;
    if (size > DARN_MAX_MTU)
        return;
    darn_packet packet = {{data, size}, darn_udp_arrival_time(way->udp), {.remote = *remote}};
    /* A caller leaves its own address to the system, which moves it to the best network. */
    if (transport->role == DARN_ROLE_LISTENER)
        packet.ends.local = darn_udp_arrival_address(way->udp);
    if (transport->is_encrypted)
        receive_encrypted(way, packet);
    else
        transport->handler.packet(transport->handler.context, &packet);
}

static void on_ice_datagram(void *context, darn_span datagram)
{
    route *way = context;
    if (datagram.size <= DARN_MAX_MTU)
        receive_encrypted(
            way, (darn_packet){.bytes = datagram, .arrived_at = darn_ice_arrival_time(way->ice)});
}

/* Takes what `parts` holds, even on failure. */
static bool add_route(darn_transport *transport, const route *parts, GError **error)
{
    route *way = g_memdup2(parts, sizeof *parts);
    way->transport = transport;
    if (transport->is_encrypted && !transport->listening) {
        darn_secure **owner =
            transport->role == DARN_ROLE_CALLER ? &way->secure : &transport->listening;
        *owner = darn_secure_new(&transport->key, transport->role, error);
        if (!*owner) {
            route_free(way);
            return false;
        }
    }
    g_ptr_array_add(transport->routes, way);
    if (way->ice)
        darn_ice_watch(way->ice, on_ice_datagram, way);
    else
        darn_udp_watch(way->udp, on_udp_datagram, way);
    if (transport->is_encrypted)
        schedule_handshake(way);
    return true;
}

bool darn_transport_add_address(darn_transport *transport, const char *address, GError **error)
{
    route parts = {0};
    parts.udp = transport->role == DARN_ROLE_CALLER
                    ? darn_udp_open_towards(address, &parts.called.remote, error)
                    : darn_udp_listen(address, error);
    return parts.udp && add_route(transport, &parts, error);
}

bool darn_transport_add_ice(darn_transport *transport, darn_ice *ice, GError **error)
{
    g_assert(transport->is_encrypted);
    return add_route(transport, &(route){.ice = ice}, error);
}

static void serve(void *context, void *message)
{
    darn_transport *transport = context;
    const request *asked = message;
    if (!asked->vouches) {
        darn_transport_send(transport, (darn_span){asked->bytes, asked->size});
    } else if (transport->ports) {
        darn_standard_ports_vouch(transport->ports, &asked->ends, asked->is_rtcp);
        publish_overhead(transport);
    } else {
        believe(transport, &asked->ends, asked->size);
    }
}

static darn_transport *transport_new(darn_role role, const darn_key *key,
                                     const darn_transport_handler *handler)
{
    darn_transport *transport = g_new0(darn_transport, 1);
    transport->role = role;
    transport->handler = *handler;
    transport->is_encrypted = key != NULL;
    if (key)
        transport->key = *key;
    transport->routes = g_ptr_array_new_with_free_func(route_free);
    transport->began = darn_now();
    transport->handshake_timer = darn_timer_new(drive_handshakes, transport);
    transport->handshake_due = DARN_NEVER;
    transport->owner = g_thread_self();
    transport->requests = darn_mailbox_new(serve, transport, g_free);
    publish_overhead(transport);
    return transport;
}

darn_transport *darn_transport_new_caller(const darn_key *key,
                                          const darn_transport_handler *handler)
{
    return transport_new(DARN_ROLE_CALLER, key, handler);
}

darn_transport *darn_transport_new(darn_role role, const char *address, const darn_key *key,
                                   const darn_transport_handler *handler, GError **error)
{
    g_autoptr(darn_transport) transport = transport_new(role, key, handler);
    if (!darn_transport_add_address(transport, address, error))
        return NULL;
    if (role == DARN_ROLE_CALLER) {
        transport->chosen = transport->routes->pdata[0];
        transport->peer = transport->chosen->called;
        publish_overhead(transport);
    }
    return g_steal_pointer(&transport);
}

darn_transport *darn_transport_new_standard(const darn_standard_ports_config *config,
                                            const darn_transport_handler *handler, GError **error)
{
    g_autoptr(darn_transport) transport = transport_new(DARN_ROLE_LISTENER, NULL, handler);
    transport->ports = darn_standard_ports_open(config, handler->packet, handler->context, error);
    if (!transport->ports)
        return NULL;
    publish_overhead(transport);
    return g_steal_pointer(&transport);
}

darn_transport *darn_transport_new_delegated(darn_packet_sink owner)
{
    darn_transport *transport =
        transport_new(DARN_ROLE_LISTENER, NULL, &(darn_transport_handler){0});
    transport->is_encrypted = true;
    transport->delegate = owner;
    publish_overhead(transport);
    return transport;
}

void darn_transport_set_overhead(darn_transport *transport, darn_overhead overhead)
{
    transport->rtp_overhead_bytes = overhead.rtp_bytes;
    transport->rtcp_overhead_bytes = overhead.rtcp_bytes;
}

void darn_transport_free(darn_transport *transport)
{
    if (!transport)
        return;
    darn_mailbox_free(transport->requests);
    darn_timer_free(transport->handshake_timer);
    g_ptr_array_unref(transport->routes);
    darn_standard_ports_free(transport->ports);
    darn_secure_free(transport->listening);
    darn_key_wipe(&transport->key);
    g_free(transport);
}

void darn_transport_send(darn_transport *transport, darn_span packet)
{
    if (g_thread_self() != transport->owner) {
        request *asked = g_malloc(sizeof *asked + packet.size);
        *asked = (request){.size = packet.size};
        memcpy(asked->bytes, packet.data, packet.size);
        darn_mailbox_post(transport->requests, asked);
        return;
    }
    if (transport->ports)
        darn_standard_ports_send(transport->ports, packet);
    if (transport->delegate.take)
        transport->delegate.take(transport->delegate.context, packet);
    const route *way = transport->chosen;
    if (!way)
        return;
    if (transport->uses_dscp && way->ice)
        darn_ice_set_dscp(way->ice, darn_dscp_of(packet));
    else if (transport->uses_dscp)
        darn_udp_set_dscp(way->udp, darn_dscp_of(packet));
    uint8_t datagram[DARN_MAX_MTU];
    if (transport->is_encrypted) {
        size_t size = darn_secure_protect(secure_of(way), packet, darn_now(), datagram);
        packet = (darn_span){datagram, size};
        schedule_handshake(way);
    } else if (transport->role == DARN_ROLE_LISTENER) {
        if (packet.size > transport->allowance_bytes)
            return;
        transport->allowance_bytes -= packet.size;
    }
    send_on(way, packet, &transport->peer);
}

void darn_transport_vouch(darn_transport *transport, const darn_packet *packet)
{
    if (transport->is_encrypted)
        return;
    request asked = {true, darn_is_rtcp(packet->bytes), packet->ends, packet->bytes.size};
    if (g_thread_self() == transport->owner)
        serve(transport, &asked);
    else
        darn_mailbox_post(transport->requests, g_memdup2(&asked, sizeof asked));
}

void darn_transport_use_dscp(darn_transport *transport)
{
    transport->uses_dscp = true;
}

bool darn_transport_has_met(const darn_transport *transport)
{
    return transport->has_met;
}

int64_t darn_transport_rejected(const darn_transport *transport)
{
    return transport->ports ? darn_standard_ports_rejected(transport->ports) : 0;
}

darn_address darn_transport_local_address(const darn_transport *transport)
{
    g_assert(transport->role == DARN_ROLE_LISTENER && !transport->ports);
    const route *way = transport->routes->pdata[0];
    return darn_udp_local_address(way->udp);
}

darn_overhead darn_transport_overhead(const darn_transport *transport)
{
    return (darn_overhead){.rtp_bytes = transport->rtp_overhead_bytes,
                           .rtcp_bytes = transport->rtcp_overhead_bytes};
}

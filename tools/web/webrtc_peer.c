#include "tools/web/webrtc_peer.h"

#include "protocol/dscp.h"
#include "tools/loop/loop.h"
#include "tools/net/local_addresses.h"

/* That of a reflexive candidate (RFC 8445, 5.1.2), so that a path within one network comes first.
 */
#define ADVERTISED_PRIORITY (100U << 24 | 0xffffU << 8 | 0xff)

struct darn_webrtc_peer {
    darn_webrtc_config config;
    darn_certificate certificate;
    char *fingerprint;
    darn_dtls_context *dtls;
    int advertised_count;
    darn_transport_address advertised[DARN_MAX_INVITATION_ADDRESSES];
    darn_ice *ice;
    darn_transport *transport;
    darn_timer *timer;

    darn_connection *connection; /* NULL while there is none */
    darn_peer abilities;
    darn_instant arrived_at; /* of the datagram that is being handled */
    darn_webrtc_state state;
};

static void transmit(void *context, darn_span datagram)
{
    darn_ice_send(((darn_webrtc_peer *)context)->ice, datagram);
}

static void deliver(void *context, darn_span packet)
{
    const darn_webrtc_peer *peer = context;
    const darn_transport_handler *handler = &peer->config.handler;
    handler->packet(handler->context,
                    &(darn_packet){.bytes = packet, .arrived_at = peer->arrived_at});
}

static void take_sent(void *context, darn_span packet)
{
    darn_webrtc_peer *peer = context;
    if (darn_call_status_parse(&peer->state.status, packet) || !peer->connection)
        return;
    if (peer->config.uses_dscp)
        darn_ice_set_dscp(peer->ice, darn_dscp_of(packet));
    darn_connection_send(peer->connection, packet);
}

static void drive(void *context)
{
    darn_webrtc_peer *peer = context;
    if (peer->connection)
        darn_timer_set(peer->timer, darn_connection_poll(peer->connection, darn_now()));
}

static void tell_of_picture(const darn_webrtc_peer *peer, const darn_section_terms *video)
{
    if (peer->config.directions.sends && !video)
        darn_tell(&peer->config.messenger,
                  peer->config.is_page
                      ? "the other end cannot decode H.264, and gets no picture"
                      : "the client did not ask for H.264 video, and gets no picture");
    else if (peer->config.is_page && video && video->content != DARN_CONTENT_CARRIER)
        darn_tell(&peer->config.messenger,
                  "the browser does not run Darn's receiver, and gets plain WebRTC");
}

/* A peer that takes no video is served like any other, so that a file's sound keeps its time. */
static void open_session(darn_webrtc_peer *peer)
{
    const darn_webrtc_terms *terms = darn_connection_terms(peer->connection);
    const darn_section_terms *video = darn_webrtc_find_track(terms, DARN_TRACK_VIDEO_OUT);
    darn_overhead overhead = darn_ice_path_overhead(peer->ice);
    if (video && video->content == DARN_CONTENT_CARRIER) {
        peer->abilities = darn_peer_darn;
        overhead.rtp_bytes += DARN_RTP_HEADER_BYTES;
        overhead.rtcp_bytes = overhead.rtp_bytes;
    } else {
        peer->abilities = darn_peer_webrtc(
            video ? &video->rtp : &(darn_rtp_terms){.ssrc = terms->ssrc}, peer->config.is_page);
    }
    darn_transport_set_overhead(peer->transport, overhead);
    peer->state.is_open = true;
    peer->config.handler.session_began(peer->config.handler.context);
    tell_of_picture(peer, video);
}

static void on_datagram(void *context, darn_span datagram)
{
    darn_webrtc_peer *peer = context;
    if (!peer->connection)
        return;
    darn_connection_state before = darn_connection_get_state(peer->connection);
    peer->arrived_at = darn_ice_arrival_time(peer->ice);
    if (darn_connection_receive(peer->connection, datagram, peer->arrived_at))
        peer->state.heard_at = peer->arrived_at;
    darn_connection_state state = darn_connection_get_state(peer->connection);
    if (state != before && state == DARN_CONNECTION_OPEN)
        open_session(peer);
    else if (state != before && state == DARN_CONNECTION_CLOSED)
        peer->config.closed(peer->config.context);
    else if (state != before)
        darn_tell(
            &peer->config.messenger,
            "the handshake failed; the other end's certificate may not be the one that it offered");
    drive(peer);
}

static void on_gathered(void *context, const darn_ice_offer *offer)
{
    const darn_webrtc_config *config = &((darn_webrtc_peer *)context)->config;
    darn_ice_check_servers(&config->servers, offer, &config->messenger);
    config->ready(config->context);
}

static bool prepare(darn_webrtc_peer *peer, GError **error)
{
    const darn_webrtc_config *config = &peer->config;
    if (config->advertised) {
        peer->advertised_count =
            darn_transport_addresses_resolve(config->advertised, peer->advertised, error);
        if (peer->advertised_count == 0) {
            g_prefix_error(error, "--advertise: ");
            return false;
        }
    }
    if (!darn_certificate_generate(&peer->certificate, error))
        return false;
    peer->fingerprint = darn_certificate_fingerprint(peer->certificate.x509, "sha-256");
    peer->dtls = darn_dtls_context_new_certified(&peer->certificate, error);
    darn_ice_config ice = {config->servers, false, config->bound, on_gathered, peer, true};
    peer->ice = peer->dtls ? darn_ice_new(&ice, error) : NULL;
    return peer->ice != NULL;
}

darn_webrtc_peer *darn_webrtc_peer_new(const darn_webrtc_config *config, GError **error)
{
    darn_webrtc_peer *peer = g_new0(darn_webrtc_peer, 1);
    peer->config = *config;
    peer->abilities = darn_peer_darn;
    peer->state = (darn_webrtc_state){.heard_at = DARN_LONG_AGO, .status.has_video = true};
    peer->transport = darn_transport_new_delegated((darn_packet_sink){take_sent, peer});
    peer->timer = darn_timer_new(drive, peer);
    if (!prepare(peer, error))
        g_clear_pointer(&peer, darn_webrtc_peer_free);
    return peer;
}

void darn_webrtc_peer_start(darn_webrtc_peer *peer)
{
    darn_ice_watch(peer->ice, on_datagram, peer);
}

void darn_webrtc_peer_free(darn_webrtc_peer *peer)
{
    if (!peer)
        return;
    if (peer->connection)
        darn_connection_close(peer->connection);
    darn_connection_free(peer->connection);
    darn_timer_free(peer->timer);
    darn_transport_free(peer->transport);
    darn_ice_free(peer->ice);
    darn_dtls_context_free(peer->dtls);
    darn_certificate_clear(&peer->certificate);
    g_free(peer->fingerprint);
    g_free(peer);
}

static void forget_connection(darn_webrtc_peer *peer)
{
    g_clear_pointer(&peer->connection, darn_connection_free);
    peer->abilities = darn_peer_darn;
    peer->state.is_open = false;
}

char *darn_webrtc_peer_answer(darn_webrtc_peer *peer, const GString *offer, GError **error)
{
    darn_webrtc_terms terms;
    uint32_t ssrc = (uint32_t)g_random_int_range(1, G_MAXINT32);
    if (!darn_webrtc_negotiate(&terms, offer, peer->config.directions, ssrc, error))
        return NULL;
    forget_connection(peer);
    darn_ice_offer ours = *darn_ice_answer(peer->ice, &terms.ice);
    ours.candidate_count =
        MIN(ours.candidate_count, DARN_MAX_ICE_CANDIDATES - peer->advertised_count);
    for (int i = 0; i < peer->advertised_count; i++)
        ours.candidates[ours.candidate_count++] =
            (darn_ice_candidate){DARN_ICE_REFLEXIVE, ADVERTISED_PRIORITY, peer->advertised[i]};
    peer->connection = darn_connection_new(peer->dtls, &terms, (darn_packet_sink){transmit, peer},
                                           (darn_packet_sink){deliver, peer});
    drive(peer);
    return darn_webrtc_answer(&terms, &ours, peer->fingerprint);
}

void darn_webrtc_peer_drop(darn_webrtc_peer *peer)
{
    if (peer->connection)
        darn_ice_answer(peer->ice, NULL);
    forget_connection(peer);
}

darn_transport *darn_webrtc_peer_transport(const darn_webrtc_peer *peer)
{
    return peer->transport;
}

const darn_peer *darn_webrtc_peer_abilities(const darn_webrtc_peer *peer)
{
    return &peer->abilities;
}

darn_webrtc_state darn_webrtc_peer_get_state(const darn_webrtc_peer *peer)
{
    return peer->state;
}

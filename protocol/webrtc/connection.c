#include "protocol/webrtc/connection.h"

/* A first flight often leaves before ICE has settled on the path, and is lost. */
#define FLIGHT_INTERVAL (150 * DARN_MILLISECOND)
#define GOODBYES 3

struct darn_connection {
    darn_webrtc_terms terms;
    darn_packet_sink to_path;
    darn_connection_state state;
    darn_dtls *dtls;
    darn_instant flight_due_at;
    darn_srtp *srtp;
    darn_translator *translator;
};

static void transmit(const darn_connection *connection, darn_span datagram)
{
    if (datagram.size > 0)
        connection->to_path.take(connection->to_path.context, datagram);
}

static void protect(void *context, darn_span packet)
{
    const darn_connection *connection = context;
    uint8_t datagram[DARN_MAX_MTU];
    transmit(connection,
             (darn_span){datagram, darn_srtp_protect(connection->srtp, packet, datagram)});
}

darn_connection *darn_connection_new(darn_dtls_context *context, const darn_webrtc_terms *terms,
                                     darn_packet_sink to_path, darn_packet_sink to_halves)
{
    darn_connection *connection = g_new0(darn_connection, 1);
    connection->terms = *terms;
    connection->to_path = to_path;
    connection->dtls = darn_dtls_begin(context, terms->is_dtls_client, terms->fingerprint);
    connection->flight_due_at = DARN_LONG_AGO;
    connection->translator =
        darn_translator_new(&connection->terms, (darn_packet_sink){protect, connection}, to_halves);
    return connection;
}

void darn_connection_free(darn_connection *connection)
{
    if (!connection)
        return;
    darn_translator_free(connection->translator);
    darn_srtp_free(connection->srtp);
    darn_dtls_free(connection->dtls);
    g_free(connection);
}

void darn_connection_send(darn_connection *connection, darn_span packet)
{
    if (connection->state == DARN_CONNECTION_OPEN)
        darn_translator_send(connection->translator, packet);
}

static void shake_hands(darn_connection *connection, darn_span datagram, darn_instant now)
{
    if (darn_dtls_receive(connection->dtls, datagram)) {
        transmit(connection, darn_dtls_flight(connection->dtls));
        connection->flight_due_at = now + FLIGHT_INTERVAL;
    }
    darn_dtls_state state = darn_dtls_get_state(connection->dtls);
    if (state == DARN_DTLS_RUNNING)
        return;
    const darn_section_terms *video =
        darn_webrtc_find_track(&connection->terms, DARN_TRACK_VIDEO_OUT);
    bool resends_plainly =
        video && video->content == DARN_CONTENT_H264 && !video->rtp.payload_types[DARN_STREAM_RTX];
    if (state == DARN_DTLS_DONE)
        connection->srtp = darn_dtls_make_srtp(connection->dtls, resends_plainly);
    connection->state = connection->srtp ? DARN_CONNECTION_OPEN : DARN_CONNECTION_FAILED;
}

/* A client that goes on with the handshake has missed the last flight. */
static void take_late_dtls(darn_connection *connection, darn_span datagram, darn_instant now)
{
    if (darn_dtls_is_goodbye(connection->dtls, datagram)) {
        connection->state = DARN_CONNECTION_CLOSED;
    } else if (!connection->terms.is_dtls_client && now >= connection->flight_due_at) {
        transmit(connection, darn_dtls_flight(connection->dtls));
        connection->flight_due_at = now + FLIGHT_INTERVAL;
    }
}

bool darn_connection_receive(darn_connection *connection, darn_span datagram, darn_instant now)
{
    bool is_dtls = darn_dtls_matches(datagram);
    if (connection->state == DARN_CONNECTION_NEW && is_dtls) {
        shake_hands(connection, datagram, now);
        return connection->state == DARN_CONNECTION_OPEN;
    }
    if (connection->state != DARN_CONNECTION_OPEN || datagram.size > DARN_MAX_MTU)
        return false;
    if (is_dtls) {
        take_late_dtls(connection, datagram, now);
        return false;
    }
    darn_span packet = darn_srtp_unprotect(connection->srtp, datagram);
    if (packet.size > 0)
        darn_translator_receive(connection->translator, packet, now);
    return packet.size > 0;
}

darn_instant darn_connection_poll(darn_connection *connection, darn_instant now)
{
    if (connection->state == DARN_CONNECTION_OPEN)
        return darn_translator_poll(connection->translator, now);
    if (connection->state != DARN_CONNECTION_NEW)
        return DARN_NEVER;
    if (now >= connection->flight_due_at) {
        transmit(connection, darn_dtls_flight(connection->dtls));
        connection->flight_due_at = now + FLIGHT_INTERVAL;
    }
    return connection->flight_due_at;
}

void darn_connection_close(darn_connection *connection)
{
    if (connection->state != DARN_CONNECTION_OPEN)
        return;
    connection->state = DARN_CONNECTION_CLOSED;
    darn_span goodbye = darn_dtls_say_goodbye(connection->dtls);
    for (int i = 0; i < GOODBYES; i++)
        transmit(connection, goodbye);
}

darn_connection_state darn_connection_get_state(const darn_connection *connection)
{
    return connection->state;
}

const darn_webrtc_terms *darn_connection_terms(const darn_connection *connection)
{
    return &connection->terms;
}

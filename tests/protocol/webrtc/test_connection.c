/* Two connections face to face, of which the client stands for the browser. */
#include "protocol/audio.h"
#include "protocol/webrtc/connection.h"
#include "tests/support/test.h"
#include "tests/support/webrtc_offer.h"

typedef struct {
    darn_certificate certificate;
    darn_dtls_context *context;
    darn_connection *connection;
    GQueue sent; /* of GBytes */
    int delivered;
} end;

static void keep(void *context, darn_span datagram)
{
    g_queue_push_tail(&((end *)context)->sent, g_bytes_new(datagram.data, datagram.size));
}

static void count(void *context, darn_span packet)
{
    ((end *)context)->delivered += darn_is_audio(packet);
}

/* With `is_impostor`, the client's certificate is not the one that the server expects. */
static void open_ends(end ends[2], bool is_impostor)
{
    for (int i = 0; i < 2; i++) {
        ends[i] = (end){0};
        assert_true(darn_certificate_generate(&ends[i].certificate, NULL));
        ends[i].context = darn_dtls_context_new_certified(&ends[i].certificate, NULL);
    }
    for (int i = 0; i < 2; i++) {
        darn_webrtc_terms terms;
        assert_true(offer_negotiate(&terms, OFFER_OF_PLAIN_PAGE, NULL));
        terms.is_dtls_client = i == 1;
        g_autofree char *expected = darn_certificate_fingerprint(
            ends[i == 0 && !is_impostor].certificate.x509, i ? "sha-256" : "sha-512");
        g_strlcpy(terms.fingerprint, expected, sizeof terms.fingerprint);
        ends[i].connection =
            darn_connection_new(ends[i].context, &terms, (darn_packet_sink){keep, &ends[i]},
                                (darn_packet_sink){count, &ends[i]});
    }
}

static void close_ends(end ends[2])
{
    for (int i = 0; i < 2; i++) {
        darn_connection_free(ends[i].connection);
        darn_dtls_context_free(ends[i].context);
        darn_certificate_clear(&ends[i].certificate);
        g_queue_clear_full(&ends[i].sent, (GDestroyNotify)g_bytes_unref);
    }
}

/* Bit n of `losses` loses the nth datagram. */
static void exchange(end ends[2], unsigned losses)
{
    for (darn_instant now = 0; now < 2 * DARN_SECOND; now += 20 * DARN_MILLISECOND) {
        for (int i = 0; i < 2; i++) {
            darn_connection_poll(ends[i].connection, now);
            for (; ends[i].sent.length > 0; losses >>= 1) {
                g_autoptr(GBytes) datagram = g_queue_pop_head(&ends[i].sent);
                if (!(losses & 1))
                    darn_connection_receive(ends[!i].connection, darn_span_of_bytes(datagram), now);
            }
        }
    }
}

static void send_sound(end *from)
{
    static const uint8_t empty_frame[] = {0xf8};
    uint8_t buffer[DARN_RTP_HEADER_BYTES + sizeof empty_frame];
    darn_writer writer = darn_writer_of(buffer, sizeof buffer);
    darn_rtp_write(&writer, &(darn_rtp_packet){.payload_type = DARN_PAYLOAD_TYPE_OPUS,
                                               .ssrc = 7,
                                               .payload = {empty_frame, sizeof empty_frame}});
    darn_connection_send(from->connection, darn_written(&writer));
}

static void any_flights_may_be_lost(void **state G_GNUC_UNUSED)
{
    for (unsigned losses = 0; losses < 32; losses++) {
        end ends[2];
        open_ends(ends, false);
        exchange(ends, losses);
        send_sound(&ends[0]);
        send_sound(&ends[1]);
        exchange(ends, 0);
        assert_int_equal(ends[0].delivered, 1);
        assert_int_equal(ends[1].delivered, 1);
        close_ends(ends);
    }
}

static void another_certificate_gets_nothing(void **state G_GNUC_UNUSED)
{
    end ends[2];
    open_ends(ends, true);
    exchange(ends, 0);
    assert_int_equal(darn_connection_get_state(ends[0].connection), DARN_CONNECTION_FAILED);
    send_sound(&ends[0]);
    assert_int_equal(ends[0].sent.length, 0);
    close_ends(ends);
}

static void only_the_peer_can_say_goodbye(void **state G_GNUC_UNUSED)
{
    static const uint8_t forged[] = {21, 0xfe, 0xfd, 0, 1, 0, 0, 0, 0, 0, 9, 0, 2, 1, 0};
    end ends[2];
    open_ends(ends, false);
    exchange(ends, 0);
    darn_connection_receive(ends[0].connection, (darn_span){forged, sizeof forged}, 0);
    assert_int_equal(darn_connection_get_state(ends[0].connection), DARN_CONNECTION_OPEN);
    darn_connection_close(ends[1].connection);
    exchange(ends, 1);
    assert_int_equal(darn_connection_get_state(ends[0].connection), DARN_CONNECTION_CLOSED);
    close_ends(ends);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(any_flights_may_be_lost),
        cmocka_unit_test(another_certificate_gets_nothing),
        cmocka_unit_test(only_the_peer_can_say_goodbye),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

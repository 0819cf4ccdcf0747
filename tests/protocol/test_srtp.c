#include <srtp2/srtp.h>
#include <string.h>

#include "protocol/overhead.h"
#include "protocol/srtp.h"
#include "tests/support/test.h"

#define PAYLOAD "a slice of a picture"
#define RTP_TYPE 96
#define RTCP_TYPE 200
#define JUMBO_BYTES 60000

typedef struct {
    uint8_t data[DARN_MAX_MTU];
    size_t size;
} datagram;

/* With the same key both ways, a session can open what it has sealed. */
static darn_srtp *new_session(void)
{
    return darn_srtp_new(&(darn_srtp_keys){.outbound = {1, 2, 3}, .inbound = {1, 2, 3}});
}

static datagram make_packet(int type, uint32_t ssrc, int sequence)
{
    datagram packet;
    darn_writer writer = darn_writer_of(packet.data, sizeof packet.data);
    darn_write_u8(&writer, 0x80);
    darn_write_u8(&writer, type);
    darn_write_u16(&writer, sequence);
    darn_write_u32(&writer, ssrc); /* where RTCP has it; to RTP this is the timestamp */
    darn_write_u32(&writer, ssrc);
    darn_write_span(&writer, (darn_span){(const uint8_t *)PAYLOAD, strlen(PAYLOAD)});
    packet.size = writer.size;
    return packet;
}

static datagram seal(darn_srtp *srtp, int type, uint32_t ssrc, int sequence)
{
    datagram packet = make_packet(type, ssrc, sequence);
    datagram sealed;
    sealed.size = darn_srtp_protect(srtp, (darn_span){packet.data, packet.size}, sealed.data);
    return sealed;
}

static bool opens(darn_srtp *srtp, datagram sealed)
{
    darn_span packet = darn_srtp_unprotect(srtp, (darn_span){sealed.data, sealed.size});
    if (packet.size > 0)
        assert_memory_equal(packet.data + packet.size - strlen(PAYLOAD), PAYLOAD, strlen(PAYLOAD));
    return packet.size > 0;
}

static void packets_are_hidden_at_the_stated_cost_and_open_once(void **state G_GNUC_UNUSED)
{
    g_autoptr(darn_srtp) srtp = new_session();
    for (uint32_t ssrc = 1; ssrc <= 4; ssrc++) {
        int type = ssrc % 2 ? RTP_TYPE : RTCP_TYPE;
        datagram packet = make_packet(type, ssrc, 7);
        datagram sealed = seal(srtp, type, ssrc, 7);
        assert_int_equal(sealed.size - packet.size,
                         type == RTP_TYPE ? DARN_SRTP_BYTES : DARN_SRTCP_BYTES);
        assert_memory_not_equal(sealed.data + 12, packet.data + 12, strlen(PAYLOAD));
        assert_true(opens(srtp, sealed));
        assert_false(opens(srtp, sealed));
    }
}

static void a_damaged_packet_is_refused_and_leaves_no_trace(void **state G_GNUC_UNUSED)
{
    g_autoptr(darn_srtp) srtp = new_session();
    for (int round = 0; round < 4; round++) {
        datagram sealed = seal(srtp, round < 2 ? RTP_TYPE : RTCP_TYPE, 1, round);
        for (size_t i = 0; i < sealed.size; i++) {
            datagram changed = sealed;
            changed.data[i] ^= 0x10;
            assert_false(opens(srtp, changed));
            changed = sealed;
            changed.size = i;
            assert_false(opens(srtp, changed));
        }
        assert_true(opens(srtp, sealed));
    }
}

static void a_sequence_number_is_never_sealed_twice(void **state G_GNUC_UNUSED)
{
    g_autoptr(darn_srtp) srtp = new_session();
    assert_int_not_equal(seal(srtp, RTP_TYPE, 1, 5).size, 0);
    assert_int_equal(seal(srtp, RTP_TYPE, 1, 5).size, 0);
}

static void every_packet_before_the_wrap_may_be_lost(void **state G_GNUC_UNUSED)
{
    for (int report_first = 0; report_first <= 1; report_first++) {
        g_autoptr(darn_srtp) srtp = new_session();
        if (report_first)
            assert_true(opens(srtp, seal(srtp, RTCP_TYPE, 1, 0)));
        datagram late = seal(srtp, RTP_TYPE, 1, 65535);
        datagram first = seal(srtp, RTP_TYPE, 1, 0);
        assert_true(opens(srtp, first));
        assert_true(opens(srtp, seal(srtp, RTP_TYPE, 1, 1)));
        assert_false(opens(srtp, first));
        assert_true(opens(srtp, late));
        assert_false(opens(srtp, late));
    }
}

static void an_outage_may_swallow_most_of_the_sequence_space(void **state G_GNUC_UNUSED)
{
    g_autoptr(darn_srtp) srtp = new_session();
    assert_true(opens(srtp, seal(srtp, RTP_TYPE, 1, 40000)));
    seal(srtp, RTP_TYPE, 1, 60000);
    seal(srtp, RTP_TYPE, 1, 10000);
    assert_true(opens(srtp, seal(srtp, RTP_TYPE, 1, 30000)));
    assert_true(opens(srtp, seal(srtp, RTP_TYPE, 1, 30001)));
}

static void a_packet_may_be_overtaken_by_thousands(void **state G_GNUC_UNUSED)
{
    g_autoptr(darn_srtp) srtp = new_session();
    datagram late = seal(srtp, RTP_TYPE, 1, 100);
    assert_true(opens(srtp, seal(srtp, RTP_TYPE, 1, 8000)));
    assert_true(opens(srtp, late));
}

static void a_player_may_join_a_described_stream_at_any_time(void **state G_GNUC_UNUSED)
{
    const darn_sdes_key key = {.bytes = {1, 2, 3}};
    g_autoptr(darn_srtp) sender = darn_srtp_new_sdes(&key);
    int sequence = 0;
    for (int rollovers = 2; rollovers < 2000; rollovers *= 25) {
        for (; sequence < rollovers << 16; sequence += 30000)
            seal(sender, RTP_TYPE, 1, sequence & UINT16_MAX);
        g_autoptr(darn_srtp) player = darn_srtp_new_sdes(&key);
        int missed = 0;
        while (!opens(player, seal(sender, RTP_TYPE, 1, sequence++ & UINT16_MAX)))
            assert_in_range(++missed, 1, rollovers / 4);
        datagram next = seal(sender, RTP_TYPE, 1, sequence++ & UINT16_MAX);
        assert_true(opens(player, next));
        for (int replays = 0; replays < 5; replays++)
            assert_false(opens(player, next));
        assert_true(opens(player, seal(sender, RTP_TYPE, 1, sequence++ & UINT16_MAX)));
    }
}

static void a_standard_peer_may_send_jumbo_datagrams(void **state G_GNUC_UNUSED)
{
    darn_sdes_key key = {{1, 2, 3}};
    g_autoptr(darn_srtp) player = darn_srtp_new_sdes(&key);
    srtp_policy_t policy = {.ssrc.type = ssrc_any_outbound, .key = key.bytes};
    srtp_crypto_policy_set_rtp_default(&policy.rtp);
    srtp_crypto_policy_set_rtcp_default(&policy.rtcp);
    srtp_t camera;
    assert_int_equal(srtp_create(&camera, &policy), srtp_err_status_ok);
    int size = JUMBO_BYTES;
    g_autofree uint8_t *jumbo = g_malloc0(JUMBO_BYTES + SRTP_MAX_TRAILER_LEN);
    datagram start = make_packet(RTP_TYPE, 1, 1);
    memcpy(jumbo, start.data, start.size);
    assert_int_equal(srtp_protect(camera, jumbo, &size), srtp_err_status_ok);
    srtp_dealloc(camera);

    darn_span packet = darn_srtp_unprotect(player, (darn_span){jumbo, (size_t)size});
    assert_int_equal(packet.size, JUMBO_BYTES);
    assert_memory_equal(packet.data, start.data, start.size);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(packets_are_hidden_at_the_stated_cost_and_open_once),
        cmocka_unit_test(a_damaged_packet_is_refused_and_leaves_no_trace),
        cmocka_unit_test(a_sequence_number_is_never_sealed_twice),
        cmocka_unit_test(every_packet_before_the_wrap_may_be_lost),
        cmocka_unit_test(an_outage_may_swallow_most_of_the_sequence_space),
        cmocka_unit_test(a_packet_may_be_overtaken_by_thousands),
        cmocka_unit_test(a_player_may_join_a_described_stream_at_any_time),
        cmocka_unit_test(a_standard_peer_may_send_jumbo_datagrams),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

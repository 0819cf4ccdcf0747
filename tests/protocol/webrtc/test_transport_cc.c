#include "common/limits.h"
#include "protocol/webrtc/transport_cc.h"
#include "tests/support/test.h"

static GArray *parse(darn_span datagram)
{
    darn_reader reader = darn_reader_of(datagram);
    darn_rtcp_packet packet;
    GArray *arrivals = g_array_new(false, false, sizeof(darn_transport_arrival));
    assert_true(darn_rtcp_next(&reader, &packet));
    assert_true(darn_transport_cc_parse(arrivals, &packet, 1000));
    return arrivals;
}

static void expect(const GArray *arrivals, guint index, int sequence, int64_t ticks)
{
    const darn_transport_arrival *arrival = &g_array_index(arrivals, darn_transport_arrival, index);
    assert_int_equal(arrival->sequence, sequence);
    assert_int_equal(arrival->received ? (int64_t)arrival->ticks : -1, ticks);
}

static void runs_and_narrow_vectors_are_read(void **state G_GNUC_UNUSED)
{
    static const uint8_t datagram[] = {
        0x8f, 205, 0,    6,    0, 0, 0, 1, 0, 0, 0, 2, /* the header, and two SSRCs */
        0,    10,  0,    6,    0, 0, 2, 0,             /* six packets from 10, after 128 ms */
        0x00, 3,   0xa8, 0x00, /* three lost; then one that came, one lost and one that came */
        4,    8,   0,    0};
    g_autoptr(GArray) arrivals = parse((darn_span){datagram, sizeof datagram});
    assert_int_equal(arrivals->len, 6);
    expect(arrivals, 2, 12, -1);
    expect(arrivals, 3, 13, 516);
    expect(arrivals, 4, 14, -1);
    expect(arrivals, 5, 15, 524);
}

static void loss_reordering_and_a_wrap_survive_a_report(void **state G_GNUC_UNUSED)
{
    darn_transport_cc_log log = {0};
    assert_true(darn_transport_cc_note(&log, 65534, DARN_SECOND));
    assert_true(darn_transport_cc_note(&log, 8, DARN_SECOND + 100 * DARN_MILLISECOND));
    assert_true(darn_transport_cc_note(&log, 0, DARN_SECOND + 101 * DARN_MILLISECOND));
    assert_false(darn_transport_cc_note(&log, 1000, 2 * DARN_SECOND));
    uint8_t buffer[DARN_MAX_MTU];
    darn_writer writer = darn_writer_of(buffer, sizeof buffer);
    darn_transport_cc_write(&log, &writer, 1, 2);
    assert_true(darn_transport_cc_note(&log, 1000, 2 * DARN_SECOND));

    g_autoptr(GArray) arrivals = parse(darn_written(&writer));
    assert_int_equal(arrivals->len, 11);
    expect(arrivals, 0, 65534, 4000);
    expect(arrivals, 1, 65535, -1);
    expect(arrivals, 2, 0, 4404);
    expect(arrivals, 10, 8, 4400);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(runs_and_narrow_vectors_are_read),
        cmocka_unit_test(loss_reordering_and_a_wrap_survive_a_report),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

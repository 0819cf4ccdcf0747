#include "protocol/fragment.h"
#include "receiver/rtp/defragmenter.h"
#include "tests/support/test.h"

enum {
    FIRST = 0x1fffe, /* the sequence numbers wrap */
    PART_BYTES = 100,
};

static const uint8_t extensions[] = {0x12, 1, 2, 3};

static darn_rtp_packet whole_of(uint8_t *nal, int parts)
{
    size_t size = 1 + (size_t)parts * PART_BYTES;
    for (size_t i = 0; i < size; i++)
        nal[i] = (uint8_t)(0x41 + 7 * i);
    return (darn_rtp_packet){true, DARN_PAYLOAD_TYPE_MEDIA,         (uint16_t)FIRST, 5,
                             6,    {extensions, sizeof extensions}, {nal, size}};
}

static GBytes *add(darn_defragmenter *defragmenter, const darn_rtp_packet *whole, int part,
                   int *count)
{
    uint8_t buffer[DARN_MAX_MTU];
    darn_writer writer = darn_writer_of(buffer, sizeof buffer);
    darn_fragment_write(&writer, whole, 1 + (size_t)part * PART_BYTES, PART_BYTES,
                        (uint16_t)(FIRST + part));
    g_autoptr(GBytes) fragment = g_bytes_new(buffer, writer.size);
    return darn_defragmenter_add(defragmenter, FIRST + part, fragment, count);
}

static void fragments_in_any_order_give_the_packet_back_once(void **state G_GNUC_UNUSED)
{
    static const int orders[][3] = {{0, 1, 2}, {2, 1, 0}, {0, 2, 1}};
    uint8_t nal[DARN_MAX_MTU];
    darn_rtp_packet whole = whole_of(nal, 3);
    uint8_t expected[DARN_MAX_MTU];
    darn_writer writer = darn_writer_of(expected, sizeof expected);
    darn_rtp_write(&writer, &whole);
    for (size_t i = 0; i < G_N_ELEMENTS(orders); i++) {
        g_autofree darn_defragmenter *defragmenter = g_new0(darn_defragmenter, 1);
        int count;
        assert_null(add(defragmenter, &whole, orders[i][0], &count));
        assert_null(add(defragmenter, &whole, orders[i][1], &count));
        g_autoptr(GBytes) joined = add(defragmenter, &whole, orders[i][2], &count);
        assert_int_equal(count, 3);
        assert_int_equal(g_bytes_get_size(joined), writer.size);
        assert_memory_equal(g_bytes_get_data(joined, NULL), expected, writer.size);
        assert_null(add(defragmenter, &whole, orders[i][2], &count));
        darn_defragmenter_clear(defragmenter);
    }
}

static void a_packet_may_exceed_the_mtu_but_not_the_most_fragments(void **state G_GNUC_UNUSED)
{
    for (int parts = DARN_MAX_FRAGMENTS; parts <= DARN_MAX_FRAGMENTS + 1; parts++) {
        uint8_t nal[2 * DARN_MAX_MTU];
        darn_rtp_packet whole = whole_of(nal, parts);
        g_autofree darn_defragmenter *defragmenter = g_new0(darn_defragmenter, 1);
        int count;
        for (int part = 0; part < parts - 1; part++)
            assert_null(add(defragmenter, &whole, part, &count));
        g_autoptr(GBytes) joined = add(defragmenter, &whole, parts - 1, &count);
        if (parts == DARN_MAX_FRAGMENTS)
            assert_true(g_bytes_get_size(joined) > DARN_MAX_MTU);
        else
            assert_null(joined);
        darn_defragmenter_clear(defragmenter);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(fragments_in_any_order_give_the_packet_back_once),
        cmocka_unit_test(a_packet_may_exceed_the_mtu_but_not_the_most_fragments),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

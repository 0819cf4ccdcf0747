#include "protocol/h264_payload.h"
#include "tests/support/test.h"

#define BYTES(...) ((darn_span){(const uint8_t[]){__VA_ARGS__}, sizeof((uint8_t[]){__VA_ARGS__})})
#define START 0, 0, 0, 1

static void assert_holds(const darn_access_unit *unit, darn_span expected)
{
    assert_int_equal(unit->stream->len, expected.size);
    assert_memory_equal(unit->stream->data, expected.data, expected.size);
}

static void all_three_kinds_of_payload_make_one_stream(void **state G_GNUC_UNUSED)
{
    g_auto(darn_access_unit) unit = darn_access_unit_make();
    assert_true(darn_access_unit_add(&unit, BYTES(0x78, 0, 2, 0x67, 7, 0, 1, 0x68)));
    assert_true(darn_access_unit_add(&unit, BYTES(0x06, 6)));
    assert_true(darn_access_unit_add(&unit, BYTES(0x7c, 0x85, 1)));
    assert_true(darn_access_unit_add(&unit, BYTES(0x7c, 0x05)));
    assert_true(darn_access_unit_add(&unit, BYTES(0x7c, 0x45, 2)));
    assert_false(darn_access_unit_drop_partial(&unit));
    assert_holds(&unit, BYTES(START, 0x67, 7, START, 0x68, START, 0x06, 6, START, 0x65, 1, 2));
}

static void broken_units_are_left_out(void **state G_GNUC_UNUSED)
{
    g_auto(darn_access_unit) unit = darn_access_unit_make();
    assert_false(darn_access_unit_add(&unit, BYTES(0x7c, 0x45, 2)));       /* no beginning */
    assert_false(darn_access_unit_add(&unit, BYTES(0x78, 0, 9, 0x67)));    /* cut short */
    assert_false(darn_access_unit_add(&unit, BYTES(0x79, 0, 0, 0, 1, 1))); /* interleaved */
    assert_true(darn_access_unit_add(&unit, BYTES(0x7c, 0x81, 1)));
    assert_false(darn_access_unit_add(&unit, BYTES(0x41, 3))); /* the one before has no end */
    assert_holds(&unit, BYTES(START, 0x41, 3));
}

static void endless_fragments_take_bounded_memory(void **state G_GNUC_UNUSED)
{
    g_auto(darn_access_unit) unit = darn_access_unit_make();
    const uint8_t middle[1024] = {0x7c, 0x01};
    assert_true(darn_access_unit_add(&unit, BYTES(0x7c, 0x81)));
    while (darn_access_unit_add(&unit, (darn_span){middle, sizeof middle}))
        assert_true(unit.stream->len <= DARN_MAX_ACCESS_UNIT_BYTES);
    assert_int_equal(unit.stream->len, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(all_three_kinds_of_payload_make_one_stream),
        cmocka_unit_test(broken_units_are_left_out),
        cmocka_unit_test(endless_fragments_take_bounded_memory),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

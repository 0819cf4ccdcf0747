#include "receiver/standard/vp8_splitter.h"
#include "tests/support/test.h"

#define PUT(splitter, missing, is_last, ...)                                                       \
    darn_vp8_splitter_put(splitter,                                                                \
                          &(darn_rtp_packet){.marker = (is_last),                                  \
                                             .payload = {(const uint8_t[]){__VA_ARGS__},           \
                                                         sizeof(uint8_t[]){__VA_ARGS__}}},         \
                          missing, 0)

static void descriptors_of_every_length_are_taken_off(void **state G_GNUC_UNUSED)
{
    darn_vp8_splitter splitter = {0};
    assert_null(PUT(&splitter, 0, false, 0x90, 0xf0, 0x81, 2, 3, 4, 0x10));
    assert_null(PUT(&splitter, 0, false, 0x91, 0x80, 0x01, 0x11));
    g_autoptr(darn_coded_picture) picture = PUT(&splitter, 0, true, 0x00, 0x12);
    assert_int_equal(picture->stream->len, 3);
    assert_memory_equal(picture->stream->data, "\x10\x11\x12", 3);
    assert_true(picture->slice.is_idr && !picture->follows_loss);
}

static void a_picture_with_a_hole_is_left_out_and_the_next_knows(void **state G_GNUC_UNUSED)
{
    darn_vp8_splitter splitter = {0};
    assert_null(PUT(&splitter, 0, false, 0x10, 0x11));
    assert_null(PUT(&splitter, 1, true, 0x00, 0x12));
    g_autoptr(darn_coded_picture) picture = PUT(&splitter, 0, true, 0x10, 0x11);
    assert_true(!picture->slice.is_idr && picture->follows_loss);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(descriptors_of_every_length_are_taken_off),
        cmocka_unit_test(a_picture_with_a_hole_is_left_out_and_the_next_knows),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

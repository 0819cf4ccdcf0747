#include "common/h264/slice.h"
#include "receiver/standard/standard_decoder.h"
#include "tests/support/test.h"

#define SIDE 1024
#define MACROBLOCKS 4096
#define MACROBLOCK_I_16X16_DC 3

static darn_parameter_sets make_sets(void)
{
    darn_video_format format = darn_video_format_make(SIDE, SIDE, (darn_ratio){30, 1});
    return (darn_parameter_sets){.sps = {format, .references = 1, .frame_num_bits = 8},
                                 .pps.initial_qp = 26};
}

static darn_bit_writer begin_slice(GByteArray *unit, int first_macroblock, int64_t number)
{
    darn_parameter_sets sets = make_sets();
    darn_slice_header header = {first_macroblock, .intra = number == 0, .deblocking_idc = 1};
    darn_nal_append_start_code(unit);
    return darn_slice_begin(unit, &header, &sets,
                            (darn_stream_position){number == 0, .number = number, .distance = 1});
}

static bool put(darn_standard_decoder *decoder, const GByteArray *unit)
{
    bool decoded = darn_standard_decoder_put(decoder, darn_span_of_array(unit), 0, 0);
    for (darn_decoded_picture taken; darn_standard_decoder_take(decoder, &taken);)
        darn_picture_unref(taken.picture);
    return decoded;
}

/* A decoder that has had a grey key frame. */
static darn_standard_decoder *decoder_new(void)
{
    darn_parameter_sets sets = make_sets();
    g_autoptr(GByteArray) unit = g_byte_array_new();
    darn_nal_append_start_code(unit);
    darn_sps_write(&sets.sps, unit);
    darn_nal_append_start_code(unit);
    darn_pps_write(&sets.pps, unit);
    darn_bit_writer writer = begin_slice(unit, 0, 0);
    for (int i = 0; i < MACROBLOCKS; i++) {
        darn_write_ue(&writer, MACROBLOCK_I_16X16_DC);
        darn_write_bits(&writer, 3, 7); /* chroma from DC, the same QP, and no coefficients */
    }
    darn_write_trailing_bits(&writer);
    darn_standard_decoder *decoder = darn_standard_decoder_new(false, NULL);
    assert_true(put(decoder, unit));
    return decoder;
}

/* Slice n starts at macroblock n, and skips that one alone or all to the end of the picture. */
static bool put_skips(darn_standard_decoder *decoder, int64_t number, int slices, bool overlap)
{
    g_autoptr(GByteArray) unit = g_byte_array_new();
    for (int first = 0; first < slices; first++) {
        bool is_long = first == slices - 1 || (overlap && first > 0);
        darn_bit_writer writer = begin_slice(unit, first, number);
        darn_write_ue(&writer, is_long ? MACROBLOCKS - first : 1);
        darn_write_trailing_bits(&writer);
    }
    return put(decoder, unit);
}

/* The ration has room for about a thousand of these pictures at once. */
static void overlapping_slices_are_paid_for(void **state G_GNUC_UNUSED)
{
    darn_standard_decoder *decoder = decoder_new();
    assert_true(put_skips(decoder, 1, 1300, false));
    assert_true(put_skips(decoder, 2, 1300, true));
    assert_false(put_skips(decoder, 3, 1, false));
    darn_standard_decoder_free(decoder);
}

static void a_picture_with_too_many_slices_is_not_begun(void **state G_GNUC_UNUSED)
{
    darn_standard_decoder *decoder = decoder_new();
    assert_false(put_skips(decoder, 1, DARN_STANDARD_MAX_NAL_UNITS + 1, false));
    assert_true(put_skips(decoder, 1, DARN_STANDARD_MAX_NAL_UNITS, false));
    darn_standard_decoder_free(decoder);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(overlapping_slices_are_paid_for),
        cmocka_unit_test(a_picture_with_too_many_slices_is_not_begun),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

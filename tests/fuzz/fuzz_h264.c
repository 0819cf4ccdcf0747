/* An SPS, a PPS and a slice, as the three steps of a script. Whatever is accepted must be written
 * as something that is accepted again, with no start code in it, and must be safe to decode. */
#include "common/h264/decoder.h"
#include "common/h264/slice.h"
#include "protocol/media_packet.h"
#include "tests/fuzz/fuzz.h"
#include "tests/fuzz/traffic.h"

/* Larger pictures only take longer. */
#define MAX_DECODED_MACROBLOCKS 16

static void assert_no_start_code(const GByteArray *nal)
{
    for (guint i = 2; i < nal->len; i++)
        g_assert_true(nal->data[i - 2] != 0 || nal->data[i - 1] != 0 || nal->data[i] > 2);
}

/* The receiver passes on no format that fails the check. */
static bool take_sps(darn_sps *sps, darn_span nal)
{
    if (!darn_sps_parse(sps, nal) || !darn_video_format_check(&sps->format, NULL))
        return false;
    g_autoptr(GByteArray) written = g_byte_array_new();
    darn_sps_write(sps, written);
    assert_no_start_code(written);
    darn_sps again;
    g_assert_true(darn_sps_parse(&again, darn_span_of_array(written)));
    g_assert_cmpint(again.format.width, ==, sps->format.width);
    g_assert_cmpint(again.format.height, ==, sps->format.height);
    g_assert_cmpint(again.frame_num_bits, ==, sps->frame_num_bits);
    return true;
}

static bool take_pps(darn_pps *pps, darn_span nal)
{
    if (!darn_pps_parse(pps, nal))
        return false;
    g_autoptr(GByteArray) written = g_byte_array_new();
    darn_pps_write(pps, written);
    darn_pps again;
    g_assert_true(darn_pps_parse(&again, darn_span_of_array(written)));
    g_assert_cmpint(again.initial_qp, ==, pps->initial_qp);
    g_assert_cmpint(again.chroma_qp_offset, ==, pps->chroma_qp_offset);
    return pps->cabac;
}

static void decode(const darn_parameter_sets *sets, const darn_slice_header *header, darn_span nal)
{
    int columns = darn_macroblocks(sets->sps.format.width);
    int rows = darn_macroblocks(sets->sps.format.height);
    if (columns * rows > MAX_DECODED_MACROBLOCKS)
        return;
    g_autoptr(darn_decoder) decoder = darn_decoder_new(sets);
    g_autoptr(darn_picture) grey =
        darn_picture_new_grey(columns * DARN_MACROBLOCK_SIZE, rows * DARN_MACROBLOCK_SIZE);
    g_autoptr(GArray) slices = darn_slices_new();
    darn_slice slice = {g_bytes_new(nal.data, nal.size), header->first_macroblock, columns * rows};
    g_array_append_val(slices, slice);
    g_autoptr(darn_picture) picture =
        darn_decoder_decode(decoder, slices, header->intra ? NULL : grey);
    g_assert_true(!picture || (picture->width == grey->width && picture->height == grey->height));
}

static void take_slice(const darn_parameter_sets *sets, darn_span nal)
{
    darn_slice_header header;
    if (!darn_slice_parse(&header, nal, &sets->sps))
        return;
    g_autoptr(GByteArray) written = g_byte_array_new();
    darn_stream_position position = {.number = 9, .distance = 5};
    g_assert_true(darn_slice_rewrite(written, nal, &sets->sps, sets, position));
    assert_no_start_code(written);
    darn_slice_header again;
    g_assert_true(darn_slice_parse(&again, darn_span_of_array(written), &sets->sps));
    g_assert_cmpint(again.first_macroblock, ==, header.first_macroblock);
    g_assert_cmpint(again.qp_delta, ==, header.qp_delta);
    decode(sets, &header, nal);
}

void fuzz_one(darn_span input)
{
    g_auto(fuzz_script) script = fuzz_script_open(input);
    darn_parameter_sets sets;
    if (fuzz_script_next(&script) && take_sps(&sets.sps, script.datagram) &&
        fuzz_script_next(&script) && take_pps(&sets.pps, script.datagram) &&
        fuzz_script_next(&script))
        take_slice(&sets, script.datagram);
}

void fuzz_make_seeds(void)
{
    g_autoptr(GByteArray) traffic = fuzz_traffic_record(0, true);
    g_auto(fuzz_script) script = fuzz_script_open(darn_span_of_array(traffic));
    g_autoptr(GByteArray) seed = g_byte_array_new();
    guint sets_bytes = 0;
    while (fuzz_script_next(&script)) {
        darn_rtp_packet packet;
        darn_media_packet media;
        if (!darn_rtp_parse(&packet, script.datagram) ||
            packet.payload_type != DARN_PAYLOAD_TYPE_MEDIA ||
            !darn_media_packet_parse(&media, &packet))
            continue;
        if (sets_bytes == 0) {
            fuzz_script_append(seed, 0, media.introduction.sps);
            fuzz_script_append(seed, 0, media.introduction.pps);
            sets_bytes = seed->len;
        }
        fuzz_script_append(g_byte_array_set_size(seed, sets_bytes), 0, media.slice);
        fuzz_add_seed(darn_span_of_array(seed));
    }
}

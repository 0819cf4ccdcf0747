/* RTP and RTCP against bytes laid out by hand from the standards and docs/wire-format.md. */
#include "protocol/media_packet.h"
#include "protocol/rtx.h"
#include "protocol/status.h"
#include "protocol/transport_feedback.h"
#include "tests/support/test.h"

#define SPAN(literal) ((darn_span){(const uint8_t *)(literal), sizeof(literal) - 1})

static void assert_written(const darn_writer *writer, darn_span expected)
{
    assert_false(writer->failed);
    assert_int_equal(writer->size, expected.size);
    assert_memory_equal(writer->data, expected.data, expected.size);
}

static void a_media_packet_has_the_documented_bytes(void **state G_GNUC_UNUSED)
{
    darn_span expected = SPAN("\x90\xe0\xff\xfe\0\0\0\x09\1\2\3\4\xbe\xde\0\2"
                              "\x16\x12\x34\0\7\1\x2c\x45"
                              "\x41xyz");
    darn_rtp_packet header = {true, DARN_PAYLOAD_TYPE_MEDIA, 0xfffe, 9, 0x01020304, {0}, {0}};
    darn_media_packet media = {.mark = {0x1234, 7, 5, 300, .confirm_at_once = true},
                               .slice = SPAN("\x41xyz")};
    uint8_t buffer[64];
    darn_writer writer = darn_writer_of(buffer, sizeof buffer);
    darn_media_packet_write(&writer, header, &media);
    assert_written(&writer, expected);
    assert_int_equal(writer.size, DARN_MEDIA_HEADER_BYTES + media.slice.size);

    assert_true(darn_rtp_parse(&header, expected) && darn_media_packet_parse(&media, &header));
    assert_int_equal(media.mark.macroblocks, 300);
    for (size_t size = 0; size <= DARN_MEDIA_HEADER_BYTES; size++)
        assert_false(darn_rtp_parse(&header, (darn_span){buffer, size}) &&
                     darn_media_packet_parse(&media, &header));
}

static void a_scaled_frame_names_its_size(void **state G_GNUC_UNUSED)
{
    darn_span expected = SPAN("\x90\x60\0\1\0\0\0\2\0\0\0\3\xbe\xde\0\3"
                              "\x16\0\4\0\1\0\6\x20"
                              "\x51\x27\xff\0"
                              "\x41xyz");
    darn_rtp_packet header = {false, DARN_PAYLOAD_TYPE_MEDIA, 1, 2, 3, {0}, {0}};
    darn_media_packet media = {.mark = {4, 1, 0, 6, .repeats = true, .scaled = {640, 4096}},
                               .slice = SPAN("\x41xyz")};
    uint8_t buffer[64];
    darn_writer writer = darn_writer_of(buffer, sizeof buffer);
    darn_media_packet_write(&writer, header, &media);
    assert_written(&writer, expected);
    assert_int_equal(writer.size,
                     DARN_MEDIA_HEADER_BYTES + DARN_SCALED_MARK_BYTES + media.slice.size);

    assert_true(darn_rtp_parse(&header, expected) && darn_media_packet_parse(&media, &header));
    assert_true(media.mark.repeats && darn_size_equal(media.mark.scaled, (darn_size){640, 4096}));
    buffer[24] = 0x50;
    assert_false(darn_rtp_parse(&header, darn_written(&writer)) &&
                 darn_media_packet_parse(&media, &header));
}

static void contributors_padding_and_other_extensions_are_passed_over(void **state G_GNUC_UNUSED)
{
    darn_rtp_packet packet;
    assert_true(darn_rtp_parse(&packet, SPAN("\xb1\x60\0\1\0\0\0\2\0\0\0\3CSRC\xbe\xde\0\2"
                                             "\x51xx\0\x10y\0\0"
                                             "data\0\0\3")));
    assert_int_equal(packet.payload.size, 4);
    assert_memory_equal(darn_rtp_find_extension(&packet, 1).data, "y", 1);
    assert_int_equal(darn_rtp_find_extension(&packet, 2).size, 0);
    assert_false(darn_rtp_parse(&packet, SPAN("\xa0\x60\0\1\0\0\0\2\0\0\0\3xy\x09")));
}

static void counters_widen_across_the_wrap(void **state G_GNUC_UNUSED)
{
    assert_int_equal(darn_unwrap(2, 16, 65533), 65538);
    assert_int_equal(darn_unwrap(65534, 16, 65537), 65534);
    assert_int_equal(darn_unwrap(UINT32_MAX, 32, 5), -1);
}

static void a_receiver_status_has_the_documented_bytes(void **state G_GNUC_UNUSED)
{
    darn_span expected = SPAN("\x8f\xce\0\x08\0\0\0\1\0\0\0\2"
                              "DARN\1\0\0\3\0\x64\0\2"
                              "\0\4\0\2\0\x0a\0\4\xff\xff\xff\xff");
    darn_receiver_status status = {
        .media_ssrc = 2,
        .serial = 3,
        .latency = 100 * DARN_MILLISECOND,
        .gobs = 2,
        .reports = {{65538, 65540, 65530}, {DARN_NO_FRAME, 65540, DARN_NO_FRAME}},
    };
    uint8_t buffer[64];
    darn_writer writer = darn_writer_of(buffer, sizeof buffer);
    darn_receiver_status_write(&writer, 1, &status);
    assert_written(&writer, expected);

    darn_reader reader = darn_reader_of(expected);
    darn_rtcp_packet packet;
    darn_receiver_status parsed;
    assert_true(darn_rtcp_next(&reader, &packet));
    assert_true(darn_receiver_status_parse(&parsed, &packet, 65550));
    assert_memory_equal(parsed.reports, status.reports, 2 * sizeof *status.reports);
    for (size_t size = 0; size < expected.size; size++)
        assert_false(darn_rtcp_check((darn_span){buffer, size}));

    packet.body.data = buffer + 8;
    buffer[16] = DARN_WIRE_VERSION + 1;
    assert_false(darn_receiver_status_parse(&parsed, &packet, 65550));
}

static void reports_come_back_as_they_were_written(void **state G_GNUC_UNUSED)
{
    darn_sender_report sent = {123456789, 5, 6, 7};
    darn_receiver_report received = {9, 13, -2, 70000, 40, 0xaabbccdd, 655};
    uint8_t buffer[128];
    darn_writer writer = darn_writer_of(buffer, sizeof buffer);
    darn_sender_report_write(&writer, 9, &sent);
    darn_receiver_report_write(&writer, 8, &received);
    assert_true(darn_rtcp_check(darn_written(&writer)));

    darn_reader reader = darn_reader_of(darn_written(&writer));
    darn_rtcp_packet packets[3];
    for (int i = 0; i < 3; i++)
        assert_true(darn_rtcp_next(&reader, &packets[i]));
    assert_true(darn_sender_report_parse(&sent, &packets[0]));
    assert_int_equal(sent.time, 123456789);
    assert_int_equal(packets[1].type, DARN_RTCP_DESCRIPTION);
    assert_true(darn_receiver_report_parse(&received, &packets[2], 9));
    assert_int_equal(received.packets_lost, -2);
    assert_int_equal(received.last_report, 0xaabbccdd);
    assert_false(darn_receiver_report_parse(&received, &packets[2], 10));
}

static darn_rtcp_packet only_packet(darn_span datagram)
{
    darn_reader reader = darn_reader_of(datagram);
    darn_rtcp_packet packet;
    assert_true(darn_rtcp_next(&reader, &packet));
    assert_int_equal(reader.rest.size, 0);
    return packet;
}

static void a_nack_has_the_bytes_of_rfc_4585(void **state G_GNUC_UNUSED)
{
    const int64_t missing[] = {100, 65535, 65536, 65551, 65552};
    uint8_t buffer[64];
    darn_writer writer = darn_writer_of(buffer, sizeof buffer);
    darn_nack_write(&writer, 1, 2, missing, G_N_ELEMENTS(missing), 20);
    assert_written(&writer, SPAN("\x81\xcd\0\4\0\0\0\1\0\0\0\2\xff\xff\x80\1\0\x10\0\0"));

    g_autoptr(GArray) parsed = g_array_new(false, false, sizeof(int64_t));
    darn_rtcp_packet packet = only_packet(darn_written(&writer));
    assert_false(darn_nack_parse(parsed, &packet, 3, 65560));
    assert_true(darn_nack_parse(parsed, &packet, 2, 65560));
    assert_int_equal(parsed->len, 4);
    assert_memory_equal(parsed->data, missing + 1, 4 * sizeof *missing);
}

static void an_arrival_report_has_the_bytes_of_rfc_8888(void **state G_GNUC_UNUSED)
{
    uint8_t buffer[64];
    darn_writer writer = darn_writer_of(buffer, sizeof buffer);
    darn_instant now = 20 * DARN_SECOND;
    size_t start = darn_arrival_report_begin(&writer, 1);
    darn_arrival_report_begin_block(&writer, 2, 65535, 3);
    darn_arrival_report_write_packet(&writer, 0, now);
    darn_arrival_report_write_packet(&writer, DARN_NEVER, now);
    darn_arrival_report_write_packet(&writer, now - DARN_SECOND / 4, now);
    darn_arrival_report_end(&writer, start, now);
    assert_written(&writer, SPAN("\x8b\xcd\0\6\0\0\0\1\0\0\0\2\xff\xff\0\3"
                                 "\x9f\xfe\0\0\x81\0\0\0\0\x14\0\0"));

    darn_rtcp_packet packet = only_packet(darn_written(&writer));
    darn_arrival_reader reader;
    darn_arrival arrivals[4];
    assert_true(darn_arrival_reader_open(&reader, &packet));
    for (int i = 0; i < 4; i++)
        assert_int_equal(darn_arrival_reader_next(&reader, &arrivals[i]), i < 3);
    assert_true(arrivals[0].received && arrivals[0].held < 0 && !arrivals[1].received);
    assert_int_equal(arrivals[2].sequence, 1);
    assert_int_equal(arrivals[2].held, DARN_SECOND / 4);
}

static void a_resent_packet_has_the_bytes_of_rfc_4588(void **state G_GNUC_UNUSED)
{
    darn_span original = SPAN("\x90\xe0\1\2\0\0\0\x09\0\0\0\5\xbe\xde\0\1\x10x\0\0nal");
    darn_rtp_packet packet;
    uint8_t buffers[2][64];
    darn_writer resent = darn_writer_of(buffers[0], 64);
    assert_true(darn_rtp_parse(&packet, original));
    darn_rtx_wrap(&resent, &packet, packet.payload_type + DARN_STREAM_RTX, 7);
    assert_written(&resent, SPAN("\x90\xe1\0\7\0\0\0\x09\0\0\0\6\xbe\xde\0\1\x10x\0\0\1\2nal"));

    darn_writer restored = darn_writer_of(buffers[1], 64);
    assert_true(darn_rtp_parse(&packet, darn_written(&resent)));
    assert_true(darn_rtx_unwrap(&restored, &packet));
    assert_written(&restored, original);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_media_packet_has_the_documented_bytes),
        cmocka_unit_test(a_scaled_frame_names_its_size),
        cmocka_unit_test(contributors_padding_and_other_extensions_are_passed_over),
        cmocka_unit_test(counters_widen_across_the_wrap),
        cmocka_unit_test(a_receiver_status_has_the_documented_bytes),
        cmocka_unit_test(a_nack_has_the_bytes_of_rfc_4585),
        cmocka_unit_test(an_arrival_report_has_the_bytes_of_rfc_8888),
        cmocka_unit_test(a_resent_packet_has_the_bytes_of_rfc_4588),
        cmocka_unit_test(reports_come_back_as_they_were_written),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

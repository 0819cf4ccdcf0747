#include <string.h>

#include "protocol/sdp.h"
#include "tests/support/errors.h"
#include "tests/support/scratch_file.h"
#include "tests/support/test.h"

#define STREAM "v=0\nm=video 5004 RTP/AVP 96\na=rtpmap:96 H264/90000\n"
/* The 30 letters from "a" on, as bytes. */
#define KEY "YWJjZGVmZ2hpamtsbW5vcHFyc3R1dnd4eXp7fH1+"
#define CRYPTO "a=crypto:1 AES_CM_128_HMAC_SHA1_80 inline:"

static bool read_text(darn_sdp *sdp, const char *text, GError **error)
{
    g_autoptr(test_scratch_file) path = test_scratch_file_new(text, -1);
    return darn_sdp_read(sdp, path, error);
}

static void what_is_written_reads_back(void **state G_GNUC_UNUSED)
{
    g_auto(darn_sdp) written = darn_sdp_make(5004, 5004, 96);
    written.rtx_payload_type = 97;
    written.wants_arrival_reports = true;
    written.fps = 30000.0 / 1001;
    g_ptr_array_add(written.parameter_sets, g_bytes_new("\x67\x64\x00\x1e", 4));
    assert_true(darn_sdp_generate_key(&written, NULL));
    g_autofree char *text = darn_sdp_to_text(&written, "::1");
    assert_non_null(strstr(text, "c=IN IP6 ::1\r\n"));
    assert_non_null(strstr(text, "profile-level-id=64001e;"));

    g_auto(darn_sdp) read = {0};
    assert_true(read_text(&read, text, NULL));
    assert_int_equal(read.rtcp_port, 5004);
    assert_int_equal(read.rtx_payload_type, 97);
    assert_near(read.fps, 29.97, 1e-9);
    assert_true(g_bytes_equal(read.parameter_sets->pdata[0], written.parameter_sets->pdata[0]));
    assert_true(read.encrypted);
    assert_true(read.wants_arrival_reports);
    assert_memory_equal(&read.key, &written.key, sizeof read.key);
}

static void h264_is_found_among_other_streams_and_codecs(void **state G_GNUC_UNUSED)
{
    g_auto(darn_sdp) sdp = {0};
    assert_true(
        read_text(&sdp,
                  "SDP:\r\nv=0\r\n\r\nm=audio 4000 RTP/AVP 102\r\na=rtcp-mux\r\n"
                  "m=video 6000 RTP/SAVPF 98 99 102 103\r\n"
                  "a=rtpmap:98 VP8/90000\r\na=rtpmap:99 rtx/90000\r\na=fmtp:99 apt=98\r\n"
                  "a=fmtp:102 packetization-mode=1; sprop-parameter-sets=Z2QAHg,Z2?A,aM4=\r\n"
                  "a=rtpmap:102 h264/90000\r\na=rtcp:7000 IN IP4 192.0.2.1\r\n"
                  "a=rtpmap:103 rtx/90000\r\na=fmtp:103 rtx-time=500;apt=102\r\n"
                  "a=crypto:2 F8_128_HMAC_SHA1_80 inline:AAAA\r\n" CRYPTO KEY "|2^31\r\n",
                  NULL));
    assert_int_equal(sdp.port, 6000);
    assert_int_equal(sdp.rtcp_port, 7000);
    assert_int_equal(sdp.payload_type, 102);
    assert_int_equal(sdp.rtx_payload_type, 103);
    assert_int_equal(sdp.parameter_sets->len, 2);
    assert_int_equal(g_bytes_get_size(sdp.parameter_sets->pdata[0]), 4);
    assert_memory_equal(sdp.key.bytes, "abcdefghijklmnopqrstuvwxyz{|}~", sizeof sdp.key.bytes);
}

static void a_fault_is_named_by_its_line_and_never_by_the_key(void **state G_GNUC_UNUSED)
{
    static const char *const cases[][2] = {
        {"", "it is empty"},
        {"v=0\nm=audio 4000 RTP/AVP 0\n", "no m=video line"},
        {"v=0\n\n" KEY "\n", "line 3: a line of SDP"},
        {"v=0\nm=video 5004 RTP/AVP 96\na=rtpmap:96 VP8/90000\n", "line 2: the stream needs"},
        {"v=0\nm=video 70000 RTP/AVP 96\na=rtpmap:96 H264/90000\n", "line 2: the port"},
        {"v=0\nm=video 5004 TCP/RTP/AVP 96\na=rtpmap:96 H264/90000\n", "line 2: the transport"},
        {"v=0\nm=video 5004 RTP/SAVP 96\na=rtpmap:96 H264/90000\n", "line 2: the stream is encr"},
        {STREAM "c=IN IP4 239.1.1.1/1\n", "line 4: Darn does not join multicast"},
        {STREAM "a=fmtp:96 packetization-mode=2\n", "line 4: packetization-mode"},
        {STREAM "a=framerate:29,97\n", "line 4: the frame rate"},
        {STREAM CRYPTO KEY "AAAA\n", "line 4: the key must be"},
        {STREAM CRYPTO KEY "|2^20|1:4\n", "line 4: Darn takes a single key"},
        {STREAM CRYPTO KEY " UNENCRYPTED_SRTP\n", "line 4: Darn supports no session parameter"},
        {STREAM "a=crypto:1 AEAD_AES_128_GCM inline:" KEY "\n", "line 4: the crypto suite"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        g_auto(darn_sdp) sdp = {0};
        GError *error = NULL;
        assert_false(read_text(&sdp, cases[i][0], &error));
        assert_null(strstr(error->message, KEY));
        assert_error_says(&error, DARN_ERROR_FAILED, cases[i][1]);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(what_is_written_reads_back),
        cmocka_unit_test(h264_is_found_among_other_streams_and_codecs),
        cmocka_unit_test(a_fault_is_named_by_its_line_and_never_by_the_key),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

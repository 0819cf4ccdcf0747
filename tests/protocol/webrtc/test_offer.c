#include <string.h>

#include "tests/support/test.h"
#include "tests/support/webrtc_offer.h"

static char *edited(const char *offer, const char *from, const char *to)
{
    GString *text = g_string_new(offer);
    assert_true(g_string_replace(text, from, to, 0) > 0);
    return g_string_free(text, false);
}

static void a_page_gets_a_carrier_and_sends_its_first_codec(void **state G_GNUC_UNUSED)
{
    darn_webrtc_terms terms;
    assert_true(offer_negotiate(&terms, OFFER_OF_PAGE, NULL));
    const darn_section_terms *out = darn_webrtc_find_track(&terms, DARN_TRACK_VIDEO_OUT);
    const darn_section_terms *in = darn_webrtc_find_track(&terms, DARN_TRACK_VIDEO_IN);
    assert_int_equal(out->content, DARN_CONTENT_CARRIER);
    assert_int_equal(out->peer_ssrc, OFFER_CARRIER_SSRC);
    assert_int_equal(in->content, DARN_CONTENT_VP8);
    assert_memory_equal(in->rtp.payload_types, ((uint8_t[]){120, 121, 0}), DARN_STREAMS);
    assert_int_equal(terms.ice.candidate_count, 1);
}

static void darn_sends_the_highest_profile_that_takes_fragments(void **state G_GNUC_UNUSED)
{
    darn_webrtc_terms terms;
    assert_true(offer_negotiate(&terms, OFFER_OF_PLAIN_PAGE, NULL));
    g_autofree char *answer = darn_webrtc_answer(&terms, &terms.ice, "sha-256 CC");
    static const char *const lines[] = {"a=group:BUNDLE 0 1 2\r\n",
                                        "m=video 9 UDP/TLS/RTP/SAVPF 111 112 49\r\n",
                                        "packetization-mode=1;profile-level-id=4d001f\r\n",
                                        "a=ssrc-group:FID 1000 1001\r\n",
                                        "a=ssrc-group:FEC-FR 1000 1002\r\n",
                                        "a=rtcp-fb:111 transport-cc\r\n",
                                        "a=setup:passive\r\n"};
    for (size_t i = 0; i < G_N_ELEMENTS(lines); i++)
        assert_non_null(strstr(answer, lines[i]));
}

static void a_plain_resend_rules_out_transport_wide_numbers(void **state G_GNUC_UNUSED)
{
    darn_webrtc_terms terms;
    g_autofree char *offer = edited(OFFER_OF_PLAIN_PAGE, "apt=111", "apt=1");
    assert_true(offer_negotiate(&terms, offer, NULL));
    assert_int_equal(
        darn_webrtc_find_track(&terms, DARN_TRACK_VIDEO_OUT)->rtp.transport_sequence_id, 0);
}

static void what_darn_cannot_use_is_turned_down_in_its_place(void **state G_GNUC_UNUSED)
{
    darn_webrtc_terms terms;
    g_autofree char *offer = edited(
        OFFER_OF_PLAIN_PAGE "m=application 9 UDP/DTLS/SCTP webrtc-datachannel\r\na=mid:3\r\n",
        "H264", "AV1");
    assert_true(offer_negotiate(&terms, offer, NULL));
    assert_null(darn_webrtc_find_track(&terms, DARN_TRACK_VIDEO_OUT));
    g_autofree char *answer = darn_webrtc_answer(&terms, &terms.ice, "sha-256 CC");
    assert_non_null(strstr(answer, "a=inactive\r\n"));
    assert_true(g_str_has_suffix(
        answer,
        "m=application 0 UDP/DTLS/SCTP webrtc-datachannel\r\nc=IN IP4 0.0.0.0\r\na=mid:3\r\n"));
}

static void a_bad_offer_is_refused_with_its_cause(void **state G_GNUC_UNUSED)
{
    static const char *const faults[][3] = {
        {"sha-256", "sha-1", "a=fingerprint"},
        {"sha-256 AA:", "sha-256 ", "whole digest"},
        {"sha-256 AA:", "sha-256 AZ:", "whole digest"},
        {"twenty+two", "short", "a=ice-pwd"},
        {"a=rtcp-mux", "a=other", "a=rtcp-mux"},
        {"a=group:BUNDLE", "a=group:LS", "max-bundle"},
        {"a=mid:1", "a=mid:<script>", "a=mid"},
        {"RTP/SAVPF", "RTP/AVP", "no stream"},
        {"s=-", "hello", "line 3"},
        {"a=mid:2\r\n", "a=mid:2\r\nm=a\r\nm=a\r\nm=a\r\nm=a\r\nm=a\r\nm=a\r\n", "8 streams"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(faults); i++) {
        darn_webrtc_terms terms;
        g_autoptr(GError) error = NULL;
        g_autofree char *offer = edited(OFFER_OF_PAGE, faults[i][0], faults[i][1]);
        assert_false(offer_negotiate(&terms, offer, &error));
        if (!strstr(error->message, faults[i][2]))
            fail_msg("%s", error->message);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_page_gets_a_carrier_and_sends_its_first_codec),
        cmocka_unit_test(darn_sends_the_highest_profile_that_takes_fragments),
        cmocka_unit_test(a_plain_resend_rules_out_transport_wide_numbers),
        cmocka_unit_test(what_darn_cannot_use_is_turned_down_in_its_place),
        cmocka_unit_test(a_bad_offer_is_refused_with_its_cause),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

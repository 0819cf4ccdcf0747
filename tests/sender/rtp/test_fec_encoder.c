#include "tests/support/rtp_rig.h"
#include "tests/support/test.h"

static rtp_rig *protected_by(darn_fec_scheme scheme, double ratio)
{
    rtp_rig *rig = rtp_rig_new();
    rig->plan.scheme = scheme;
    rig->plan.fec[DARN_CLASS_PERIODIC] = rig->plan.periodic_fec = ratio;
    return rig;
}

static void send_frames(rtp_rig *rig, int count, darn_class class, int slices)
{
    for (int i = 0; i < count; i++) {
        rtp_rig_queue_frame(rig, class, slices);
        rtp_rig_wait(rig, RTP_RIG_FRAME_INTERVAL);
    }
}

static darn_cover last_cover(const rtp_rig *rig)
{
    const darn_sent_log *log = &rig->output.sent_log;
    return darn_sent_log_at(log, log->count - 1)->cover;
}

static void a_ratio_of_less_than_a_packet_a_frame_is_kept_over_time(void **state G_GNUC_UNUSED)
{
    for (darn_fec_scheme scheme = DARN_FEC_SCHEME_WINDOW; scheme <= DARN_FEC_SCHEME_BLOCK;
         scheme++) {
        g_autoptr(rtp_rig) rig = protected_by(scheme, 0.15);
        send_frames(rig, 100, DARN_CLASS_PERIODIC, 2);
        const int64_t *bytes = rig->output.wire_bytes;
        assert_near((double)bytes[DARN_STREAM_FEC] / (double)bytes[DARN_STREAM_MEDIA], 0.15, 0.01);
    }
}

static void a_class_with_no_ratio_earns_no_parity(void **state G_GNUC_UNUSED)
{
    g_autoptr(rtp_rig) rig = protected_by(DARN_FEC_SCHEME_WINDOW, 1);
    send_frames(rig, 10, DARN_CLASS_DISPOSABLE, 2);
    assert_int_equal(rig->output.packets[DARN_STREAM_MEDIA], 20);
    assert_int_equal(rig->output.packets[DARN_STREAM_FEC], 0);
}

static void the_window_reaches_back_only_to_packets_that_can_still_help(void **state G_GNUC_UNUSED)
{
    g_autoptr(rtp_rig) rig = protected_by(DARN_FEC_SCHEME_WINDOW, 1);
    rig->plan.window = 3 * RTP_RIG_FRAME_INTERVAL;
    send_frames(rig, 10, DARN_CLASS_PERIODIC, 2);
    assert_int_equal(last_cover(rig).first, rig->first_sequence + 12);
    assert_int_equal(last_cover(rig).last, rig->first_sequence + 19);

    for (int packet = 0; packet < 19; packet++)
        darn_packet_history_note_fate(&rig->history, rig->first_sequence + packet, true);
    send_frames(rig, 1, DARN_CLASS_PERIODIC, 2);
    assert_int_equal(last_cover(rig).first, rig->first_sequence + 19);
}

static void rescu_spreads_a_periodic_frames_parity_over_the_ptdd(void **state G_GNUC_UNUSED)
{
    g_autoptr(rtp_rig) rig = protected_by(DARN_FEC_SCHEME_BLOCK, 0.5);
    rig->plan.parity_spread = 3 * RTP_RIG_FRAME_INTERVAL;
    rtp_rig_queue_frame(rig, DARN_CLASS_PERIODIC, 6);
    for (int frame = 0; frame <= 3; frame++) {
        rtp_rig_wait(rig, RTP_RIG_FRAME_INTERVAL);
        assert_int_equal(rig->output.packets[DARN_STREAM_FEC], frame);
    }
}

static void pet_holds_frames_back_as_long_as_the_latency_allows(void **state G_GNUC_UNUSED)
{
    g_autoptr(rtp_rig) rig = protected_by(DARN_FEC_SCHEME_PET, 0.25);
    send_frames(rig, 1, DARN_CLASS_PERIODIC, 3);
    assert_true(darn_fec_encoder_holds_media(&rig->fec_encoder));
    assert_int_equal(rig->output.packets[DARN_STREAM_FEC], 0);
    send_frames(rig, 1, DARN_CLASS_PERIODIC, 3);
    assert_false(darn_fec_encoder_holds_media(&rig->fec_encoder));
    assert_true(rig->output.packets[DARN_STREAM_FEC] > 6);
    assert_int_equal(rig->output.packets[DARN_STREAM_MEDIA], 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_ratio_of_less_than_a_packet_a_frame_is_kept_over_time),
        cmocka_unit_test(a_class_with_no_ratio_earns_no_parity),
        cmocka_unit_test(the_window_reaches_back_only_to_packets_that_can_still_help),
        cmocka_unit_test(rescu_spreads_a_periodic_frames_parity_over_the_ptdd),
        cmocka_unit_test(pet_holds_frames_back_as_long_as_the_latency_allows),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

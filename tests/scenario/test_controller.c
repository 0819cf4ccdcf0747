/* Everything left to the sender. */
#include <math.h>

#include "tests/support/content.h"
#include "tests/support/rig.h"
#include "tests/support/test.h"

static test_rig *automatic(int rtt_ms)
{
    test_rig *rig = rig_new(DARN_REPAIR_AUTO, rtt_ms);
    rig->settings.coding = darn_coding_defaults();
    rig->settings.coding.bitrate_bps = 500000;
    rig->format = darn_video_format_make(256, 144, rig->format.frame_rate);
    return rig;
}

static double fec_at(const test_rig *rig, int second)
{
    return rig->frames[second * RIG_FPS].plan.periodic_fec;
}

static void step_loss(test_rig *rig, darn_frame_id frame)
{
    rig->settings.link.loss = frame >= 4 * RIG_FPS && frame < 10 * RIG_FPS ? 0.1 : 0;
    darn_simulation_change_link(rig->simulation, &rig->settings.link);
}

static void protection_follows_a_step_in_loss(void **state G_GNUC_UNUSED)
{
    g_autofree test_rig *rig = automatic(300);
    rig->before_frame = step_loss;
    rig_run(rig, 16 * RIG_FPS);
    assert_true(fec_at(rig, 0) > 0.1);
    assert_true(fec_at(rig, 4) == 0);
    for (int second = 6; second <= 10; second++)
        assert_near(fec_at(rig, second), fec_at(rig, 10), fec_at(rig, 10) / 2);
    assert_true(fec_at(rig, 10) > 0.15);
    assert_true(fec_at(rig, 15) == 0);
    assert_in_range(rig->changes, 4, 20);
    assert_int_equal(rig->result.sender.keyframes, 1);
}

static void strong_parity_lasts_until_the_first_report(void **state G_GNUC_UNUSED)
{
    for (int rtt_ms = 100; rtt_ms <= 500; rtt_ms += 400) {
        g_autofree test_rig *rig = automatic(rtt_ms);
        rig_run(rig, 2 * RIG_FPS);
        int heard = rtt_ms * RIG_FPS / 1000;
        for (int frame = 0; frame < heard; frame++)
            assert_true(rig->frames[frame].plan.periodic_fec > 0.3);
        assert_true(rig->frames[heard + RIG_FPS].plan.periodic_fec < 0.05);
        assert_int_equal(rig->result.sender.skipped_frames, 0);
    }
}

static bool drop_feedback(test_rig *rig G_GNUC_UNUSED, const rig_packet *packet)
{
    return !packet->from_sender;
}

static void a_link_with_no_way_back_is_not_taken_for_a_bad_one_for_ever(void **state G_GNUC_UNUSED)
{
    g_autofree test_rig *rig = automatic(100);
    rig->settings.coding.congestion = DARN_SWITCH_OFF;
    rig->drops = drop_feedback;
    rig_run(rig, 2 * RIG_FPS + 1);
    assert_true(fec_at(rig, 2) > 0);
    assert_true(fec_at(rig, 2) < rig->frames[RIG_FPS / 2].plan.periodic_fec / 1.5);
}

static darn_simulation_result run_on_bad_link(darn_coding coding)
{
    g_autofree test_rig *rig = automatic(250);
    rig->settings.coding = coding;
    rig->settings.coding.bitrate_bps = 300000;
    rig->settings.coding.preset = "veryfast";
    rig->settings.link.loss = 0.1;
    rig_run(rig, 450);
    return rig->result;
}

static void automatic_keeps_up_with_the_best_rival_and_beats_the_rest(void **state G_GNUC_UNUSED)
{
    static const struct {
        darn_repair repair;
        int ptdd;
        double fec;
    } rivals[] = {{DARN_REPAIR_NACK, 1, 0.15},
                  {DARN_REPAIR_NACK, 1, 0.45},
                  {DARN_REPAIR_NACK, 1, 1.5},
                  {DARN_REPAIR_ACK, 1, 0.3},
                  {DARN_REPAIR_RESCU, 3, 0.3}};
    double automatic_db = run_on_bad_link(darn_coding_defaults()).meter.viewer_score;
    int beaten = 0;
    for (size_t i = 0; i < G_N_ELEMENTS(rivals); i++) {
        darn_coding coding = darn_coding_defaults();
        coding.repair = rivals[i].repair;
        coding.ptdd = rivals[i].ptdd;
        coding.fec = rivals[i].fec;
        double behind_db = run_on_bad_link(coding).meter.viewer_score - automatic_db;
        print_message("rival %zu: %+.2f dB\n", i, behind_db);
        assert_true(behind_db < 1);
        beaten += behind_db < -1;
    }
    assert_true(beaten >= 3);

    darn_coding papers = darn_coding_defaults();
    papers.model = DARN_MODEL_PAPERS;
    darn_simulation_result result = run_on_bad_link(papers);
    assert_true(result.sender.fec_bytes > 0 && result.meter.viewer_score < automatic_db);
}

static void the_forecast_is_within_half_a_decibel_on_average(void **state G_GNUC_UNUSED)
{
    static const struct {
        double loss;
        double burst_packets;
        int rtt_ms;
    } links[] = {{0, 1, 100}, {0.05, 1, 200}, {0.1, 3, 200}, {0.1, 1, 40}};
    double error_db = 0;
    for (size_t i = 0; i < 2 * G_N_ELEMENTS(links); i++) {
        g_autofree test_rig *rig = automatic(links[i / 2].rtt_ms);
        rig->settings.coding.bitrate_bps = i % 2 ? 120000 : 300000;
        rig->settings.coding.preset = "veryfast";
        rig->settings.link.loss = links[i / 2].loss;
        rig->settings.link.burst_packets = links[i / 2].burst_packets;
        rig->draws = i % 2 ? content_draw_call : NULL;
        rig_run(rig, 450);
        double off_db = rig->result.forecast_psnr - rig->result.meter.score.psnr_mean;
        print_message("run %zu: %+.2f dB\n", i, off_db);
        error_db += fabs(off_db) / (2 * G_N_ELEMENTS(links));
    }
    assert_true(error_db < 0.5);
}

/* The scene nearly stands still, but for one second in three. */
static void draw_fits_and_starts(darn_picture *picture, darn_frame_id frame)
{
    content_draw_call(picture, frame / RIG_FPS % 3 == 2 ? 3 * frame : frame / RIG_FPS);
    content_add_noise(picture, frame, 1);
}

static bool count_bytes(test_rig *rig, const rig_packet *packet)
{
    double(*bytes)[2] = rig->context;
    bool moves = packet->at / DARN_SECOND % 3 == 2;
    if (packet->at >= 3 * DARN_SECOND && (packet->is_media || packet->is_parity))
        bytes[moves][packet->is_parity] += (double)packet->datagram.size;
    return false;
}

static void parity_goes_to_the_frames_that_move(void **state G_GNUC_UNUSED)
{
    double bytes[2][2] = {{0}};
    g_autofree test_rig *rig = automatic(250);
    rig->settings.coding.bitrate_bps = 200000;
    rig->settings.link.loss = 0.1;
    rig->draws = draw_fits_and_starts;
    rig->drops = count_bytes;
    rig->context = bytes;
    rig_run(rig, 9 * RIG_FPS);
    assert_true(bytes[true][true] / bytes[true][false] >
                1.3 * bytes[false][true] / bytes[false][false]);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(protection_follows_a_step_in_loss),
        cmocka_unit_test(strong_parity_lasts_until_the_first_report),
        cmocka_unit_test(a_link_with_no_way_back_is_not_taken_for_a_bad_one_for_ever),
        cmocka_unit_test(automatic_keeps_up_with_the_best_rival_and_beats_the_rest),
        cmocka_unit_test(the_forecast_is_within_half_a_decibel_on_average),
        cmocka_unit_test(parity_goes_to_the_frames_that_move),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

#include <math.h>

#include "sender/control/decision.h"
#include "tests/support/test.h"

static darn_decision decide(const darn_coding *coding, darn_gilbert channel, double rtt_s)
{
    darn_video_format format = darn_video_format_make(352, 288, (darn_ratio){30, 1});
    darn_decision decision = darn_decision_make(coding, &format, darn_overhead_of(false, true));
    decision.conditions.channel = channel;
    decision.conditions.rtt_s = rtt_s;
    decision.conditions.latency_s = 0.1;
    darn_decision_revise(&decision, coding, true);
    return decision;
}

static void parity_is_for_losses_that_a_resend_cannot_mend_in_time(void **state G_GNUC_UNUSED)
{
    darn_coding coding = darn_coding_defaults();
    darn_choice clean = decide(&coding, darn_gilbert_independent(0), 0.3).chosen.choice;
    darn_choice near = decide(&coding, darn_gilbert_independent(0.05), 0.02).chosen.choice;
    darn_choice far = decide(&coding, darn_gilbert_independent(0.05), 0.3).chosen.choice;
    darn_choice worse = decide(&coding, (darn_gilbert){0.15, 3}, 0.3).chosen.choice;
    assert_true(clean.fec == 0 && clean.packet_bytes == coding.mtu_bytes);
    assert_true(near.fec == 0 && near.rtx);
    assert_true(far.fec > 0.05 && worse.fec > far.fec);
}

static void what_the_user_fixed_stays_fixed(void **state G_GNUC_UNUSED)
{
    darn_coding coding = darn_coding_defaults();
    coding.repair = DARN_REPAIR_ACK;
    coding.fec = 0.123;
    coding.rtx = DARN_SWITCH_OFF;
    coding.packet_bytes = 777;
    darn_plan plan = decide(&coding, (darn_gilbert){0.2, 3}, 0.05).plan;
    assert_true(plan.repair == DARN_REPAIR_ACK && plan.ptdd == 1 && !plan.rtx);
    assert_near(plan.periodic_fec, 0.123, 1e-9);
    assert_int_equal(plan.packet_bytes, 777);

    coding = darn_coding_defaults();
    coding.ptdd = 5;
    coding.fec = 0;
    plan = decide(&coding, (darn_gilbert){0.2, 3}, 0.3).plan;
    assert_true(plan.repair == DARN_REPAIR_RESCU && plan.ptdd == 5 && !darn_plan_has_fec(&plan));
}

static void every_forecast_is_a_number_whatever_the_link(void **state G_GNUC_UNUSED)
{
    g_autoptr(GRand) random = g_rand_new_with_seed(1);
    for (int i = 0; i < 300; i++) {
        darn_coding coding = darn_coding_defaults();
        coding.bitrate_bps = (int64_t)(30e3 * pow(3000, g_rand_double(random)));
        coding.gobs = g_rand_int_range(random, 1, 19);
        coding.model = i % 3 == 0 ? DARN_MODEL_PAPERS : DARN_MODEL_FORECAST;
        coding.repair = g_rand_int_range(random, 0, DARN_REPAIR_RESCU + 1);
        darn_gilbert channel = {pow(g_rand_double(random), 3), g_rand_double_range(random, 1, 48)};
        darn_decision decision = decide(&coding, darn_gilbert_clamp(channel), i % 5 * 0.7);
        for (int c = 0; c < decision.alternatives.count; c++) {
            darn_forecast forecast = decision.alternatives.candidates[c].forecast;
            assert_true(isfinite(forecast.viewer_score) && isfinite(forecast.window_s));
            assert_near(forecast.damaged, 0.5, 0.5001);
        }
    }
}

static void content_whose_damage_is_seen_gets_more_parity(void **state G_GNUC_UNUSED)
{
    darn_coding coding = darn_coding_defaults();
    coding.repair = DARN_REPAIR_NACK;
    darn_decision still = decide(&coding, (darn_gilbert){0.1, 3}, 0.2);
    darn_decision moving = still;
    still.content.concealment_mse = 0.002;
    darn_decision_revise(&still, &coding, true);
    assert_true(moving.chosen.choice.fec > 2 * still.chosen.choice.fec);
    assert_true(moving.chosen.forecast.damaged < still.chosen.forecast.damaged / 2);
}

static void the_papers_use_a_block_code_and_resend_only_under_rescu(void **state G_GNUC_UNUSED)
{
    darn_coding coding = darn_coding_defaults();
    coding.model = DARN_MODEL_PAPERS;
    darn_decision clean = decide(&coding, darn_gilbert_independent(0), 0.2);
    assert_true(clean.plan.repair == DARN_REPAIR_NACK && !darn_plan_has_fec(&clean.plan));

    darn_decision lossy = decide(&coding, darn_gilbert_independent(0.1), 0.2);
    assert_true(lossy.plan.scheme == DARN_FEC_SCHEME_BLOCK && darn_plan_has_fec(&lossy.plan));
    assert_int_equal(lossy.alternatives.count, 3);
    for (int i = 0; i < lossy.alternatives.count; i++) {
        darn_choice choice = lossy.alternatives.candidates[i].choice;
        assert_int_equal(choice.rtx, choice.ptdd > 1);
    }
}

/* As Wang et al. found. */
static void by_the_papers_ack_mode_takes_over_as_loss_grows(void **state G_GNUC_UNUSED)
{
    darn_coding coding = darn_coding_defaults();
    coding.model = DARN_MODEL_PAPERS;
    coding.fec = 0;
    coding.ptdd = 1;
    assert_int_equal(decide(&coding, darn_gilbert_independent(0.005), 0.1).plan.repair,
                     DARN_REPAIR_NACK);
    coding.bitrate_bps = 3000000;
    darn_decision lossy = decide(&coding, darn_gilbert_independent(0.02), 0.1);
    lossy.content.concealment_mse = 400;
    darn_decision_revise(&lossy, &coding, true);
    assert_int_equal(lossy.plan.repair, DARN_REPAIR_ACK);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(parity_is_for_losses_that_a_resend_cannot_mend_in_time),
        cmocka_unit_test(what_the_user_fixed_stays_fixed),
        cmocka_unit_test(every_forecast_is_a_number_whatever_the_link),
        cmocka_unit_test(content_whose_damage_is_seen_gets_more_parity),
        cmocka_unit_test(the_papers_use_a_block_code_and_resend_only_under_rescu),
        cmocka_unit_test(by_the_papers_ack_mode_takes_over_as_loss_grows),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

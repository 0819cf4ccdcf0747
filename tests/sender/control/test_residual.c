/* The residual-loss model against closed forms, and against the process that it describes. */
#include <math.h>

#include "common/model/binomial.h"
#include "sender/control/residual.h"
#include "tests/support/test.h"
#include "tools/lab/loss.h"

static void without_parity_any_loss_in_an_exposed_frame_shows(void **state G_GNUC_UNUSED)
{
    darn_residual residual = darn_residual_loss((darn_protection){3, 0, 1, 0, 4, 2, true},
                                                darn_gilbert_independent(0.05));
    double damaged = 1 - pow(0.95, 12);
    assert_near(residual.damaged, damaged, 1e-5);
    assert_near(residual.holes, 4 * 0.05 / damaged, 1e-5);
    assert_near(residual.resends, 0.05, 1e-5);
}

static void a_block_fails_when_it_loses_more_than_its_parity(void **state G_GNUC_UNUSED)
{
    darn_residual residual = darn_residual_loss((darn_protection){6, 3, 1, 0, 1, 2, false},
                                                darn_gilbert_independent(0.2));
    assert_near(residual.damaged, darn_binomial_between(9, 0.2, 4, 9), 1e-5);
}

/* Whole numbers only. Returns the packets that the frame lacks at its deadline. */
static int simulate_frame(darn_protection protection, darn_gilbert channel, GRand *random)
{
    darn_loss loss = darn_loss_make(channel.loss, channel.burst_packets);
    int deficit = 0;
    int holes = 0;
    for (int frame = 1 - (int)protection.exposed_frames; frame <= protection.grace_frames;
         frame++) {
        for (int i = 0; i < protection.media_packets; i++) {
            bool lost = darn_loss_step(&loss, random);
            deficit += lost;
            holes += lost && frame <= 0;
        }
        for (int i = 0; i < protection.parity_packets; i++)
            deficit -=
                darn_loss_step(&loss, random) ? 0 : MIN(deficit, (int)protection.parity_strength);
        for (int i = 0; i < protection.other_packets; i++)
            darn_loss_step(&loss, random);
        holes = deficit > 0 ? holes : 0;
    }
    return holes;
}

static void a_sliding_window_matches_simulation_under_bursts(void **state G_GNUC_UNUSED)
{
    enum {
        TRIALS = 40000
    };
    g_autoptr(GRand) random = g_rand_new_with_seed(1);
    static const darn_protection protections[] = {
        {3, 1, 1, 0, 4, 2, true}, {6, 4, 1, 0, 8, 1, true}, {5, 1, 2, 2, 3, 1, true}};
    darn_gilbert channel = {0.12, 3};
    for (size_t p = 0; p < G_N_ELEMENTS(protections); p++) {
        double damaged = 0;
        double holes = 0;
        for (int trial = 0; trial < TRIALS; trial++) {
            int missing = simulate_frame(protections[p], channel, random);
            damaged += missing > 0;
            holes += missing / protections[p].media_packets;
        }
        darn_residual residual = darn_residual_loss(protections[p], channel);
        assert_near(residual.damaged, damaged / TRIALS, 0.006);
        assert_near(residual.holes, holes / damaged, 0.05);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(without_parity_any_loss_in_an_exposed_frame_shows),
        cmocka_unit_test(a_block_fails_when_it_loses_more_than_its_parity),
        cmocka_unit_test(a_sliding_window_matches_simulation_under_bursts),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

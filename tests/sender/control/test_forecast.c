/* Where the papers' assumptions hold, the forecast is their equations. */
#include <math.h>

#include "common/model/gop.h"
#include "sender/control/exposure.h"
#include "sender/control/forecast.h"
#include "tests/support/test.h"

/* With no latency there is no deadline to beat, and the loss is independent. */
static darn_conditions conditions_of(double loss, double rtt_s, double bitrate_bps)
{
    return (darn_conditions){.channel = darn_gilbert_independent(loss),
                             .rtt_s = rtt_s,
                             .bitrate_bps = bitrate_bps,
                             .fps = 30,
                             .gobs = 1,
                             .mtu_bytes = 1280,
                             .overhead_bytes = 44,
                             .header_bytes = 68,
                             .symbol_bytes = 84};
}

/* The quality of GOB 200 in the paper's own GOP. */
static double by_wang(darn_repair repair, darn_rps_model model, double loss)
{
    double (*mean)(const darn_rps_model *, double) =
        repair == DARN_REPAIR_ACK ? darn_rps_ack : darn_rps_nack;
    model.gop_frames = 200;
    double total = 200 * mean(&model, loss);
    model.gop_frames = 199;
    return total - 199 * mean(&model, loss);
}

static void assert_as_wang(darn_repair repair, double loss, double rtt_s)
{
    /* At this rate a GOB is one packet, as in the paper. */
    darn_conditions conditions = conditions_of(loss, rtt_s, 100e3);
    darn_content content = darn_content_typical(400);
    darn_choice choice = {.repair = repair, .ptdd = 1, .packet_bytes = 1280};
    darn_forecast forecast = darn_forecast_of(&choice, &conditions, &content);

    darn_rps_model model = {DARN_RPS_WRONGNESS,
                            .delay_frames = darn_rps_delay_frames(rtt_s, conditions.fps)};
    assert_near(forecast.damaged, by_wang(repair, model, loss), 1e-5);

    darn_frame_sizes sizes = darn_forecast_sizes(&choice, &conditions, &content);
    double clean_db = darn_content_psnr(&content, forecast.frame_bytes, sizes.lost_db);
    double inter[DARN_FORECAST_DISTANCES];
    darn_forecast_inter_qualities(&choice, &conditions, &content, clean_db, inter);
    model.qualities = (darn_rps_qualities){
        clean_db, clean_db - forecast.damage_db / forecast.damaged, inter, DARN_FORECAST_DISTANCES};
    assert_near(forecast.psnr_db, by_wang(repair, model, loss), 1e-4);
}

static void without_parity_or_deadline_it_is_ack_and_nack_of_wang_et_al(void **state G_GNUC_UNUSED)
{
    static const double losses[] = {0.01, 0.05, 0.2};
    static const double rtts_s[] = {0.02, 0.08, 0.16, 0.38};
    for (size_t l = 0; l < G_N_ELEMENTS(losses); l++) {
        for (size_t r = 0; r < G_N_ELEMENTS(rtts_s); r++) {
            assert_as_wang(DARN_REPAIR_ACK, losses[l], rtts_s[r]);
            assert_as_wang(DARN_REPAIR_NACK, losses[l], rtts_s[r]);
        }
    }
}

/* Sets the rate and the ratio at which a frame has just so many packets. */
static void fit_block(darn_choice *choice, darn_conditions *conditions, const darn_content *content,
                      int media, int parity)
{
    for (int round = 0; round < 60; round++) {
        darn_frame_sizes sizes = darn_forecast_sizes(choice, conditions, content);
        darn_frame_load load = darn_load_of(choice, conditions, &sizes).periodic;
        double media_bps = conditions->bitrate_bps / (1 + choice->fec) * media / load.packets;
        choice->fec *= parity / load.parity_packets * load.packets / media;
        conditions->bitrate_bps = media_bps * (1 + choice->fec);
    }
}

/* In ACK mode a frame is damaged only by its own loss. */
static void a_block_code_leaves_the_frame_loss_of_wolfinger(void **state G_GNUC_UNUSED)
{
    static const int blocks[][2] = {{2, 1}, {4, 2}, {8, 2}, {10, 5}};
    darn_content content = darn_content_typical(4000);
    for (size_t i = 0; i < G_N_ELEMENTS(blocks); i++) {
        darn_conditions conditions = conditions_of(0.15, 0.1, 1e6);
        darn_choice choice = {
            .repair = DARN_REPAIR_ACK, .ptdd = 1, .fec = 0.5, .packet_bytes = 1068};
        fit_block(&choice, &conditions, &content, blocks[i][0], blocks[i][1]);

        darn_gop_conditions frame = {.frame_bytes[DARN_GOP_I] = 1000 * blocks[i][0],
                                     .fps = 30,
                                     .loss = 0.15,
                                     .header_bytes = 68};
        darn_gop_protection code = {.scheme = DARN_GOP_FEC,
                                    .packet_bytes = 1068,
                                    .redundancy = (double)blocks[i][1] / blocks[i][0]};
        assert_near(darn_forecast_of(&choice, &conditions, &content).damaged,
                    darn_gop_evaluate(&frame, (darn_gop_pattern){1, 1}, code).frame_loss, 2e-4);
    }
}

static void a_loss_shows_until_its_resend_beats_a_deadline(void **state G_GNUC_UNUSED)
{
    darn_conditions conditions = conditions_of(1e-9, 0.215, 1e6);
    conditions.latency_s = 0.1;
    /* It leaves 221 ms after its frame, so that frames 0 to 3 miss it. One packet in a hundred is
     * the last of its frame, and is found a frame later. */
    assert_near(darn_frames_until_resent(100, &conditions), 4.01, 1e-3);
    conditions.latency_s = 0.4;
    assert_near(darn_frames_until_resent(100, &conditions), 0, 1e-3);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(without_parity_or_deadline_it_is_ack_and_nack_of_wang_et_al),
        cmocka_unit_test(a_block_code_leaves_the_frame_loss_of_wolfinger),
        cmocka_unit_test(a_loss_shows_until_its_resend_beats_a_deadline),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

/* Retransmission, parity, late repair and RESCU, end to end. */
#include "tests/support/rig.h"
#include "tests/support/test.h"

typedef struct {
    int first_frame;
    int last_frame;
    int resends; /* how many of those are lost too */
    int resends_seen;
    int parity_seen;
} loss_script;

static bool drops_by_script(test_rig *rig, const rig_packet *packet)
{
    loss_script *script = rig->context;
    script->parity_seen += packet->is_parity;
    if (packet->is_resend)
        return script->resends_seen++ < script->resends;
    if (packet->is_media)
        return packet->mark.frame >= script->first_frame &&
               packet->mark.frame <= script->last_frame;
    return packet->from_sender && packet->at >= rig_time(script->first_frame) &&
           packet->at < rig_time(script->last_frame);
}

/* One packet a frame, with retransmission. */
static test_rig *scripted(darn_repair repair, int rtt_ms, loss_script *script)
{
    test_rig *rig = rig_new(repair, rtt_ms);
    rig->settings.coding.bitrate_bps = 100000;
    rig->settings.coding.rtx = DARN_SWITCH_ON;
    rig->drops = drops_by_script;
    rig->context = script;
    return rig;
}

static void a_resend_in_time_leaves_no_trace(void **state G_GNUC_UNUSED)
{
    for (darn_repair repair = DARN_REPAIR_NONE; repair <= DARN_REPAIR_ACK; repair++) {
        loss_script script = {.first_frame = 30, .last_frame = 30};
        g_autofree test_rig *rig = scripted(repair, 30, &script);
        rig_run(rig, 50);
        assert_int_equal(rig_last_damaged(rig), DARN_NO_FRAME);
        assert_int_equal(script.resends_seen, 1);
        assert_int_equal(rig->result.sender.repaired_gobs, 0);
    }
}

/* The loss shows after a frame, and the resend comes a round trip later: 240 ms in all, of which
 * the latency hides 100. A new reference would have healed only frame 38. */
static void a_late_resend_stops_the_damage_at_no_other_cost(void **state G_GNUC_UNUSED)
{
    for (darn_repair repair = DARN_REPAIR_NONE; repair <= DARN_REPAIR_NACK; repair++) {
        loss_script script = {.first_frame = 30, .last_frame = 30};
        g_autofree test_rig *rig = scripted(repair, 200, &script);
        rig_run(rig, 60);
        rig_assert_damaged_only(rig, 30, 34);
        assert_int_equal(script.resends_seen, 1);
        assert_int_equal(rig->result.receiver.late_packets, 1);
        assert_int_equal(rig->result.sender.repaired_gobs, 0);
    }
}

static void nothing_is_resent_that_cannot_help(void **state G_GNUC_UNUSED)
{
    loss_script script = {.first_frame = 30, .last_frame = 30};
    g_autofree test_rig *rig = scripted(DARN_REPAIR_ACK, 200, &script);
    rig_run(rig, 60);
    rig_assert_damaged_only(rig, 30, 30);
    assert_int_equal(script.resends_seen, 0);
}

static void retries_are_bounded_and_then_the_reference_changes(void **state G_GNUC_UNUSED)
{
    loss_script script = {.first_frame = 30, .last_frame = 30, .resends = 100};
    g_autofree test_rig *rig = scripted(DARN_REPAIR_NACK, 60, &script);
    rig_run(rig, 80);
    assert_int_equal(script.resends_seen, 4);
    assert_int_equal(rig->result.sender.repaired_gobs, 1);
    assert_in_range(rig_last_damaged(rig), 38, 48);
}

static void a_long_burst_gets_a_new_reference_instead(void **state G_GNUC_UNUSED)
{
    loss_script script = {.first_frame = 30, .last_frame = 39};
    g_autofree test_rig *rig = scripted(DARN_REPAIR_NACK, 100, &script);
    rig_run(rig, 60);
    assert_int_equal(script.resends_seen, 0);
    assert_int_equal(rig->result.sender.repaired_gobs, 1);
    assert_in_range(rig_last_damaged(rig), 39, 44);
}

static void parity_that_mends_a_loss_spares_the_resend(void **state G_GNUC_UNUSED)
{
    for (darn_fec_scheme scheme = DARN_FEC_SCHEME_WINDOW; scheme <= DARN_FEC_SCHEME_BLOCK;
         scheme++) {
        loss_script script = {.first_frame = 40, .last_frame = 40};
        g_autofree test_rig *rig = scripted(DARN_REPAIR_NACK, 200, &script);
        rig->settings.coding.fec = scheme == DARN_FEC_SCHEME_BLOCK ? 1.1 : 0.6;
        rig->settings.coding.fec_scheme = scheme;
        rig->settings.coding.packet_bytes = DARN_DEFAULT_MTU;
        rig_run(rig, 60);
        assert_int_equal(rig_last_damaged(rig), DARN_NO_FRAME);
        assert_int_equal(rig->result.receiver.rebuilt_packets, 1);
        assert_int_equal(script.resends_seen, 0);
    }
}

/* Frame 32 is periodic. Its resend comes after it and the next four were shown. */
static void a_periodic_frame_mended_late_leaves_the_next_exact(void **state G_GNUC_UNUSED)
{
    darn_instant shown_at[2][60];
    for (int lossy = 0; lossy < 2; lossy++) {
        loss_script script = {.first_frame = 32, .last_frame = lossy ? 32 : 0};
        g_autofree test_rig *rig = scripted(DARN_REPAIR_RESCU, 200, &script);
        rig->settings.coding.ptdd = 8;
        rig_run(rig, 60);
        for (int frame = 1; frame < 60; frame++) {
            assert_int_equal(rig->frames[frame].references[0], (frame - 1) / 8 * 8);
            shown_at[lossy][frame] = rig->frames[frame].shown_at;
        }
        rig_assert_damaged_only(rig, 32, lossy ? 36 : 0);
    }
    /* The lost frame's own time is inferred from the next one's, to within a timestamp's tick. */
    for (int frame = 1; frame < 60; frame++)
        assert_near((double)shown_at[1][frame], (double)shown_at[0][frame], 12);
}

static void a_frame_between_is_not_repaired_after_display(void **state G_GNUC_UNUSED)
{
    loss_script script = {.first_frame = 34, .last_frame = 34};
    g_autofree test_rig *rig = scripted(DARN_REPAIR_RESCU, 200, &script);
    rig->settings.coding.ptdd = 8;
    rig_run(rig, 60);
    rig_assert_damaged_only(rig, 34, 34);
    assert_int_equal(script.resends_seen + rig->result.sender.repaired_gobs, 0);
}

static bool notes_parity_times(test_rig *rig, const rig_packet *packet)
{
    if (packet->is_parity)
        ((int *)rig->context)[packet->at * RIG_FPS / DARN_SECOND % 8]++;
    return false;
}

static void parity_for_a_periodic_frame_is_spread_over_its_ptdd(void **state G_GNUC_UNUSED)
{
    int by_phase[8] = {0};
    g_autofree test_rig *rig = rig_new(DARN_REPAIR_RESCU, 100);
    rig->settings.coding.rescu = DARN_RESCU_FEC;
    rig->settings.coding.ptdd = 8;
    rig->settings.coding.fec = 1;
    rig->settings.coding.packet_bytes = 400;
    rig->drops = notes_parity_times;
    rig->context = by_phase;
    rig_run(rig, 96);
    int halves[2] = {0, 0};
    for (int phase = 0; phase < 8; phase++)
        halves[phase / 4] += by_phase[phase];
    assert_in_range(halves[1], halves[0] / 2, 2 * halves[0]);
    assert_true(halves[1] > 10);
}

static void lazy_rescu_stretches_only_for_a_resend(void **state G_GNUC_UNUSED)
{
    loss_script script = {.first_frame = 60, .last_frame = 60};
    g_autofree test_rig *rig = scripted(DARN_REPAIR_RESCU, 200, &script);
    rig->settings.coding.rescu = DARN_RESCU_LAZY;
    rig_run(rig, 100);
    for (int frame = 30; frame < 100; frame++) {
        int64_t distance = frame - rig->frames[frame].references[0];
        if (frame < 67 || frame > 76)
            assert_int_equal(distance, 1);
        else if (frame == 73)
            assert_in_range(distance, 5, 7);
    }
}

static void resends_never_crowd_out_the_media(void **state G_GNUC_UNUSED)
{
    g_autofree test_rig *rig = rig_new(DARN_REPAIR_NONE, 20);
    rig->settings.coding.rtx = DARN_SWITCH_ON;
    rig->settings.link.loss = 0.5;
    rig_run(rig, 150);
    const darn_sender_stats *sender = &rig->result.sender;
    assert_in_range(sender->rtx_bytes, sender->wire_bytes / 4, sender->wire_bytes * 2 / 5);
}

static void run_random_case(int seed)
{
    g_autoptr(GRand) random = g_rand_new_with_seed(seed);
    g_autofree test_rig *rig =
        rig_new(DARN_REPAIR_NONE + seed % 5, g_rand_int_range(random, 0, 400));
    darn_coding *coding = &rig->settings.coding;
    coding->bitrate_bps = 150000;
    coding->gobs = g_rand_int_range(random, 1, 3);
    coding->fec_scheme = DARN_FEC_SCHEME_WINDOW + seed % 3;
    coding->fec = g_rand_double_range(random, 0.1, 0.8);
    coding->rtx = g_rand_boolean(random) ? DARN_SWITCH_ON : DARN_SWITCH_OFF;
    coding->mtu_bytes = g_rand_int_range(random, DARN_MIN_MTU, DARN_MAX_MTU + 1);
    coding->packet_bytes = g_rand_int_range(random, 300, coding->mtu_bytes + 1);
    coding->ptdd = coding->repair == DARN_REPAIR_RESCU ? g_rand_int_range(random, 2, 9) : 1;
    darn_link_settings *link = &rig->settings.link;
    link->seed = seed;
    link->loss = g_rand_double_range(random, 0, 0.2);
    link->burst_packets = g_rand_int_range(random, 1, 4);
    link->reorder = link->duplicate = seed % 2 * 0.05;
    rig_run(rig, 120);

    const darn_sender_stats *sender = &rig->result.sender;
    assert_in_range(darn_simulation_kbps(&rig->result, sender->wire_bytes), 135, 157);
    assert_near((double)sender->fec_bytes / (double)sender->media_bytes, coding->fec,
                0.15 + coding->fec / 5);
}

static void every_scheme_keeps_to_the_rate_and_the_mtu(void **state G_GNUC_UNUSED)
{
    for (int seed = 0; seed < 30; seed++)
        run_random_case(seed);
}

static bool count_fragments(test_rig *rig, const rig_packet *packet)
{
    *(int *)rig->context += packet->is_fragment;
    return false;
}

static void fragments_survive_loss_and_reordering_by_parity_and_resends(void **state G_GNUC_UNUSED)
{
    int fragments = 0;
    g_autofree test_rig *rig = rig_new(DARN_REPAIR_NACK, 40);
    rig->settings.coding.bitrate_bps = 400000;
    rig->settings.coding.fec = 0.15;
    rig->settings.coding.rtx = DARN_SWITCH_ON;
    rig->settings.coding.packet_bytes = 300;
    rig->settings.latency = 300 * DARN_MILLISECOND;
    rig->settings.link.loss = rig->settings.link.reorder = rig->settings.link.duplicate = 0.1;
    rig->drops = count_fragments;
    rig->context = &fragments;
    rig_run(rig, 90);
    assert_true(fragments > 200);
    assert_true(rig->result.receiver.rebuilt_packets > 0 &&
                rig->result.receiver.resent_packets > 0);
    assert_int_equal(rig_last_damaged(rig), DARN_NO_FRAME);
}

/* Counts the packets of frame 60, and drops the second. */
static bool drop_one_fragment(test_rig *rig, const rig_packet *packet)
{
    int *fragments = rig->context;
    return packet->is_fragment && packet->mark.frame == 60 && ++*fragments == 2;
}

static void a_clean_link_gets_long_slices_whose_loss_is_mended_too(void **state G_GNUC_UNUSED)
{
    int fragments = 0;
    g_autofree test_rig *rig = rig_new(DARN_REPAIR_NACK, 40);
    rig->settings.coding.bitrate_bps = 600000;
    rig->settings.coding.mtu_bytes = 600;
    rig->settings.coding.packet_bytes = DARN_AUTO;
    rig->settings.coding.rtx = DARN_SWITCH_ON;
    rig->drops = drop_one_fragment;
    rig->context = &fragments;
    rig_run(rig, 90);
    assert_true(fragments >= 3);
    assert_true(rig->largest_packet <= 600);
    assert_int_equal(rig->result.receiver.resent_packets, 1);
    assert_int_equal(rig_last_damaged(rig), DARN_NO_FRAME);
}

static bool count_last_fragments(test_rig *rig, const rig_packet *packet)
{
    *(int *)rig->context += packet->is_fragment && packet->mark.frame >= 210;
    return false;
}

static int last_fragments_on(const char *rate_schedule, int jitter_ms)
{
    int fragments = 0;
    g_autofree test_rig *rig = rig_new(DARN_REPAIR_NACK, 40);
    rig->settings.coding.bitrate_bps = 600000;
    rig->settings.coding.congestion = DARN_SWITCH_ON;
    rig->settings.coding.mtu_bytes = 600;
    rig->settings.coding.packet_bytes = DARN_AUTO;
    rig->settings.link.jitter = jitter_ms * DARN_MILLISECOND;
    rig->settings.link.rate_schedule = rate_schedule;
    rig->drops = count_last_fragments;
    rig->context = &fragments;
    rig_run(rig, 240);
    return fragments;
}

static void slices_stay_short_after_a_fade(void **state G_GNUC_UNUSED)
{
    assert_int_equal(last_fragments_on("0:2M,4:300k,4.3:2M", 0), 0);
    assert_true(last_fragments_on("0:300k,0.3:2M", 0) > 0);
    assert_true(last_fragments_on(NULL, 140) > 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_resend_in_time_leaves_no_trace),
        cmocka_unit_test(a_late_resend_stops_the_damage_at_no_other_cost),
        cmocka_unit_test(nothing_is_resent_that_cannot_help),
        cmocka_unit_test(retries_are_bounded_and_then_the_reference_changes),
        cmocka_unit_test(a_long_burst_gets_a_new_reference_instead),
        cmocka_unit_test(parity_that_mends_a_loss_spares_the_resend),
        cmocka_unit_test(a_periodic_frame_mended_late_leaves_the_next_exact),
        cmocka_unit_test(a_frame_between_is_not_repaired_after_display),
        cmocka_unit_test(parity_for_a_periodic_frame_is_spread_over_its_ptdd),
        cmocka_unit_test(lazy_rescu_stretches_only_for_a_resend),
        cmocka_unit_test(resends_never_crowd_out_the_media),
        cmocka_unit_test(every_scheme_keeps_to_the_rate_and_the_mtu),
        cmocka_unit_test(fragments_survive_loss_and_reordering_by_parity_and_resends),
        cmocka_unit_test(a_clean_link_gets_long_slices_whose_loss_is_mended_too),
        cmocka_unit_test(slices_stay_short_after_a_fade),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

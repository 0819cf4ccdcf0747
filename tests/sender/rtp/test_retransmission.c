#include "tests/support/rtp_rig.h"
#include "tests/support/test.h"

#define SOON (10 * DARN_MILLISECOND)

/* Asks for `count` packets, counted from the stream's first. Returns how many were resent. */
static int64_t nack(rtp_rig *rig, int first, int count)
{
    g_autoptr(GArray) missing = g_array_new(false, false, sizeof(int64_t));
    for (int64_t sequence = rig->first_sequence + first; count-- > 0; sequence++)
        g_array_append_val(missing, sequence);
    int64_t before = rig->output.packets[DARN_STREAM_RTX];
    darn_retransmission_answer(&rig->retransmission, missing, &rig->plan, RTP_RIG_BYTES_PER_SECOND,
                               rig->now);
    rtp_rig_wait(rig, SOON);
    return rig->output.packets[DARN_STREAM_RTX] - before;
}

static rtp_rig *after_one_frame(darn_class class, int slices, darn_duration age)
{
    rtp_rig *rig = rtp_rig_new();
    rtp_rig_queue_frame(rig, class, slices);
    rtp_rig_wait(rig, age);
    return rig;
}

static void
a_packet_is_resent_once_a_round_trip_until_the_policy_must_act(void **state G_GNUC_UNUSED)
{
    g_autoptr(rtp_rig) rig = after_one_frame(DARN_CLASS_PERIODIC, 3, RTP_RIG_RTT);
    for (int i = 0; i < DARN_MAX_RESENDS; i++) {
        assert_int_equal(nack(rig, 1, 1), 1);
        assert_int_equal(nack(rig, 1, 1), 0);
        assert_true(rig->retransmission.mending);
        rtp_rig_wait(rig, RTP_RIG_RTT);
    }
    assert_int_equal(nack(rig, 1, 1), 0);
    assert_false(rig->retransmission.mending);
}

static void a_disposable_frame_is_resent_only_in_time_to_be_shown(void **state G_GNUC_UNUSED)
{
    g_autoptr(rtp_rig) rig = after_one_frame(DARN_CLASS_DISPOSABLE, 2, 80 * DARN_MILLISECOND);
    assert_int_equal(nack(rig, 0, 1), 1);
    rtp_rig_wait(rig, SOON);
    assert_int_equal(nack(rig, 1, 1), 0);
}

static void what_has_arrived_or_was_given_up_or_never_sent_is_not_resent(void **state G_GNUC_UNUSED)
{
    g_autoptr(rtp_rig) rig = after_one_frame(DARN_CLASS_PERIODIC, 3, RTP_RIG_RTT);
    darn_packet_history_note_fate(&rig->history, rig->first_sequence, true);
    assert_int_equal(nack(rig, 0, 2), 1);
    assert_int_equal(nack(rig, 3, 5), 0);
    darn_packet_history_give_up_before(&rig->history, 0, 1);
    assert_int_equal(nack(rig, 2, 1), 0);
}

static void parity_on_its_way_stands_in_for_as_many_resends(void **state G_GNUC_UNUSED)
{
    g_autoptr(rtp_rig) rig = rtp_rig_new();
    darn_loss_estimator_replace(&rig->path.loss, 10000, 0);
    rig->plan.scheme = DARN_FEC_SCHEME_BLOCK;
    rig->plan.fec[DARN_CLASS_PERIODIC] = rig->plan.periodic_fec = 0.5;
    rtp_rig_queue_frame(rig, DARN_CLASS_PERIODIC, 6);
    rtp_rig_wait(rig, SOON);
    assert_int_equal(rig->output.packets[DARN_STREAM_FEC], 3);
    /* The third might be lost too, so it is not wholly counted on. */
    assert_int_equal(nack(rig, 0, 5), 3);
    assert_true(rig->retransmission.mending);
}

static void a_long_run_of_losses_is_left_to_a_new_reference(void **state G_GNUC_UNUSED)
{
    g_autoptr(rtp_rig) rig = after_one_frame(DARN_CLASS_PERIODIC, 60, RTP_RIG_RTT);
    assert_int_equal(nack(rig, 0, 60), 0);
    assert_false(rig->retransmission.mending);

    /* With no policy to turn to, it is resent as far as half a second's allowance goes. */
    rig->plan.repair = DARN_REPAIR_NONE;
    assert_in_range(nack(rig, 0, 60), 32, 35);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_packet_is_resent_once_a_round_trip_until_the_policy_must_act),
        cmocka_unit_test(a_disposable_frame_is_resent_only_in_time_to_be_shown),
        cmocka_unit_test(what_has_arrived_or_was_given_up_or_never_sent_is_not_resent),
        cmocka_unit_test(parity_on_its_way_stands_in_for_as_many_resends),
        cmocka_unit_test(a_long_run_of_losses_is_left_to_a_new_reference),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

#include "sender/encode/reference_policy.h"
#include "tests/support/test.h"

#define INTRA DARN_NO_FRAME

static void append(darn_reference_chain *chain, darn_frame_id frame, darn_frame_id reference,
                   bool disposable)
{
    g_autoptr(darn_picture) picture = darn_picture_new_grey(16, 16);
    darn_reference_chain_append(chain,
                                (darn_chain_link){frame, reference, frame, disposable, picture});
}

/* Frame 0 is intra, and each of the others predicts from the one before. */
static darn_reference_chain *plain_chain(int frames)
{
    darn_reference_chain *chain = darn_reference_chain_new();
    for (int frame = 0; frame < frames; frame++)
        append(chain, frame, frame - 1, false);
    return chain;
}

static void report(darn_reference_chain *chain, darn_frame_id correct, darn_frame_id judged)
{
    darn_reference_chain_take_report(chain, &(darn_gob_report){correct, judged, 0});
}

static darn_frame_id choose(darn_repair repair, const darn_reference_chain *chain, bool mending)
{
    darn_reference reference =
        darn_reference_choose(repair, chain, darn_reference_chain_head(chain)->frame + 1, mending);
    return reference.link ? reference.link->frame : INTRA;
}

static void each_policy_answers_damage_in_its_own_way(void **state G_GNUC_UNUSED)
{
    g_autoptr(darn_reference_chain) chain = plain_chain(6);
    report(chain, 2, 3);
    assert_int_equal(choose(DARN_REPAIR_NONE, chain, false), 5);
    assert_int_equal(choose(DARN_REPAIR_INTRA, chain, false), INTRA);
    assert_int_equal(choose(DARN_REPAIR_NACK, chain, false), 2);
    assert_int_equal(choose(DARN_REPAIR_ACK, chain, false), 2);
    assert_true(darn_reference_choose(DARN_REPAIR_INTRA, chain, 6, false).idr);
    assert_true(darn_reference_choose(DARN_REPAIR_NACK, chain, 6, false).repairs);
}

static void damage_that_is_being_mended_changes_no_reference(void **state G_GNUC_UNUSED)
{
    g_autoptr(darn_reference_chain) chain = plain_chain(6);
    report(chain, 2, 3);
    assert_int_equal(choose(DARN_REPAIR_NACK, chain, true), 5);
    assert_int_equal(choose(DARN_REPAIR_INTRA, chain, true), 5);
    report(chain, 4, 4);
    assert_int_equal(choose(DARN_REPAIR_NACK, chain, false), 5);
}

static void a_loss_is_answered_once_though_reports_of_it_go_on(void **state G_GNUC_UNUSED)
{
    g_autoptr(darn_reference_chain) chain = plain_chain(6);
    report(chain, 2, 3);
    assert_int_equal(darn_reference_chain_oldest_at_stake(chain), 3);
    append(chain, 6, 2, false);
    report(chain, 2, 5);
    assert_int_equal(choose(DARN_REPAIR_NACK, chain, false), 6);
    assert_int_equal(darn_reference_chain_oldest_at_stake(chain), 6);
    report(chain, 2, 6);
    assert_int_equal(choose(DARN_REPAIR_NACK, chain, false), 2);
}

static void
ack_mode_is_intra_until_a_picture_is_confirmed_and_still_held(void **state G_GNUC_UNUSED)
{
    g_autoptr(darn_reference_chain) chain = plain_chain(4);
    assert_int_equal(choose(DARN_REPAIR_ACK, chain, false), INTRA);
    assert_false(darn_reference_choose(DARN_REPAIR_ACK, chain, 4, false).idr);
    report(chain, 1, 1);
    assert_int_equal(choose(DARN_REPAIR_ACK, chain, false), 1);
    assert_int_equal(darn_reference_chain_oldest_needed(chain), 1);
    darn_reference_chain_take_report(chain,
                                     &(darn_gob_report){.correct = 1, .judged = 3, .oldest = 2});
    assert_int_equal(choose(DARN_REPAIR_ACK, chain, false), INTRA);
}

static void a_disposable_frame_is_no_reference_but_vouches_for_its_own(void **state G_GNUC_UNUSED)
{
    g_autoptr(darn_reference_chain) chain = plain_chain(1);
    append(chain, 1, 0, true);
    append(chain, 2, 0, true);
    report(chain, 1, 2);
    assert_int_equal(darn_reference_chain_confirmed(chain)->frame, 0);
    assert_false(darn_reference_chain_is_damaged(chain));
    assert_int_equal(choose(DARN_REPAIR_RESCU, chain, false), 0);
}

static void
through_a_long_silence_the_oldest_and_newest_pictures_are_kept(void **state G_GNUC_UNUSED)
{
    const int frames = 4 * DARN_CHAIN_MAX_PICTURES;
    const darn_frame_id kept[] = {5, frames - 5};
    g_autoptr(darn_reference_chain) chain = plain_chain(frames);
    for (size_t i = 0; i < G_N_ELEMENTS(kept); i++) {
        report(chain, kept[i], kept[i]);
        assert_int_equal(darn_reference_chain_confirmed(chain)->frame, kept[i]);
    }
    g_autoptr(darn_reference_chain) other = plain_chain(frames);
    report(other, frames / 2, frames / 2);
    assert_true(darn_reference_chain_confirmed(other)->frame < DARN_CHAIN_MAX_PICTURES / 2);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_policy_answers_damage_in_its_own_way),
        cmocka_unit_test(damage_that_is_being_mended_changes_no_reference),
        cmocka_unit_test(a_loss_is_answered_once_though_reports_of_it_go_on),
        cmocka_unit_test(ack_mode_is_intra_until_a_picture_is_confirmed_and_still_held),
        cmocka_unit_test(a_disposable_frame_is_no_reference_but_vouches_for_its_own),
        cmocka_unit_test(through_a_long_silence_the_oldest_and_newest_pictures_are_kept),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

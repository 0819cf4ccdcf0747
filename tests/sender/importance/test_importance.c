/* The marks of importance that a sender makes, and what its pacer does with them. */
#include "sender/rtp/pacer.h"
#include "tests/support/rig.h"
#include "tests/support/test.h"

typedef struct {
    int packets;
    int with_visibility;
    int with_psnr;
} tally;

static bool counts_marks(test_rig *rig, const rig_packet *packet)
{
    darn_rtp_packet rtp;
    if (!packet->is_media || !darn_rtp_parse(&rtp, packet->datagram))
        return false;
    darn_importance importance = darn_importance_parse(&rtp);
    tally *seen = rig->context;
    seen->packets++;
    seen->with_visibility += importance.has_visibility && importance.cumulative_mse > 0;
    seen->with_psnr += importance.has_psnr && importance.ds > 0;
    return false;
}

static void packets_carry_the_marks_asked_for_and_no_others(void **state G_GNUC_UNUSED)
{
    for (int models = DARN_IMPORTANCE_OFF; models <= DARN_IMPORTANCE_ALL; models++) {
        tally seen = {0};
        g_autofree test_rig *rig = rig_new(DARN_REPAIR_AUTO, 100);
        rig->settings.coding.importance = models;
        rig->settings.coding.gobs = 2;
        rig->settings.coding.mtu_bytes = DARN_MIN_MTU;
        rig->settings.coding.fec = 0.3;
        rig->settings.link.loss = 0.05;
        rig->drops = counts_marks;
        rig->context = &seen;
        rig_run(rig, 30);
        assert_near(seen.with_visibility, models & DARN_IMPORTANCE_VISIBILITY ? seen.packets : 0,
                    seen.packets / 10.0);
        assert_int_equal(seen.with_psnr, models & DARN_IMPORTANCE_PSNR ? seen.packets : 0);
    }
}

static void the_pacer_gives_up_the_least_worth_first(void **state G_GNUC_UNUSED)
{
    static const double worths[] = {0.7, 0, 1, 0.3, 0.6, 1};
    darn_pacer pacer = darn_pacer_make(320000); /* paced, 100 bytes a millisecond */
    for (int i = 0; i < 6; i++) {
        darn_queued_packet outgoing = {
            {.sequence = i, .wire_bytes = 1000}, g_bytes_new("", 1), 0, worths[i]};
        darn_pacer_push(&pacer, g_memdup2(&outgoing, sizeof outgoing));
    }
    assert_int_equal(darn_pacer_shed(&pacer, 60 * DARN_MILLISECOND), 0);
    assert_int_equal(darn_pacer_shed(&pacer, 35 * DARN_MILLISECOND), 3000);
    g_autoptr(darn_queued_packet) first = darn_pacer_pop(&pacer, 0);
    assert_int_equal(first->record.sequence, 0);
    assert_int_equal(darn_pacer_shed(&pacer, 0), 0);
    darn_pacer_clear(&pacer);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(packets_carry_the_marks_asked_for_and_no_others),
        cmocka_unit_test(the_pacer_gives_up_the_least_worth_first),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

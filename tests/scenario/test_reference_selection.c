/* The policies, end to end, with no other repair. */
#include "tests/support/rig.h"
#include "tests/support/test.h"
#include "tools/lab/loss.h"

#define INTRA DARN_NO_FRAME

static bool drops_frame(test_rig *rig, const rig_packet *packet)
{
    return packet->is_media && packet->mark.frame == *(int *)rig->context;
}

static void assert_references(const test_rig *rig, const darn_frame_id *expected, size_t count)
{
    for (size_t frame = 0; frame < count; frame++)
        assert_int_equal(rig->frames[frame].references[0], expected[frame]);
}

/* Wang et al. count frames from 1: their frame 4 is lost, and feedback on a frame reaches the
 * encoder three frames later. Frames 5 and 6 are damaged, and frame 7 predicts from frame 3. */
static void nack_mode_follows_figure_1(void **state G_GNUC_UNUSED)
{
    /* The loss shows when the next frame arrives, which takes one of the three frames. */
    g_autofree test_rig *rig = rig_new(DARN_REPAIR_NACK, 50);
    rig->drops = drops_frame;
    rig->context = &(int){3};
    rig_run(rig, 12);
    assert_references(rig, (darn_frame_id[]){INTRA, 0, 1, 2, 3, 4, 2, 6, 7}, 9);
    rig_assert_damaged_only(rig, 3, 5);
}

/* Frames 4, 5 and 6 predict from 1, 2 and 3. So does 7 from 3, since 4 is never confirmed. */
static void ack_mode_follows_figure_2(void **state G_GNUC_UNUSED)
{
    g_autofree test_rig *rig = rig_new(DARN_REPAIR_ACK, 70);
    rig->settings.coding.bitrate_bps = 60000; /* small frames, which the pacer hardly delays */
    rig->settings.coding.mtu_bytes = DARN_MAX_MTU;
    rig->drops = drops_frame;
    rig->context = &(int){3};
    rig_run(rig, 12);
    assert_references(rig, (darn_frame_id[]){INTRA, INTRA, INTRA, 0, 1, 2, 2, 4, 5}, 9);
    rig_assert_damaged_only(rig, 3, 3);
    assert_int_equal(rig->result.sender.keyframes, 1);
}

static void ack_distance_is_the_round_trip_in_frames(void **state G_GNUC_UNUSED)
{
    static const int rtts_ms[] = {20, 80, 150, 200, 400};
    for (size_t i = 0; i < G_N_ELEMENTS(rtts_ms); i++) {
        g_autofree test_rig *rig = rig_new(DARN_REPAIR_ACK, rtts_ms[i]);
        rig->settings.coding.bitrate_bps = 100000; /* one packet a frame */
        rig_run(rig, 60);
        int distance = (rtts_ms[i] * RIG_FPS + 999) / 1000;
        for (int frame = 40; frame < 60; frame++)
            assert_int_equal(frame - rig->frames[frame].references[0], distance);
    }
}

static void intra_answers_a_loss_with_a_key_frame(void **state G_GNUC_UNUSED)
{
    g_autofree test_rig *rig = rig_new(DARN_REPAIR_INTRA, 50);
    rig->drops = drops_frame;
    rig->context = &(int){20};
    rig_run(rig, 40);
    assert_int_equal(rig->frames[23].references[0], INTRA);
    rig_assert_damaged_only(rig, 20, 22);
    assert_int_equal(rig->result.sender.keyframes, 2);
}

static void without_repair_damage_lasts_until_the_next_gop(void **state G_GNUC_UNUSED)
{
    g_autofree test_rig *rig = rig_new(DARN_REPAIR_NONE, 50);
    rig->settings.coding.gop = 22;
    rig->drops = drops_frame;
    rig->context = &(int){25};
    rig_run(rig, 50);
    rig_assert_damaged_only(rig, 25, 43);
    assert_int_equal(rig->result.sender.keyframes, 3);
}

static void a_lost_first_frame_is_made_good(void **state G_GNUC_UNUSED)
{
    for (darn_repair repair = DARN_REPAIR_INTRA; repair <= DARN_REPAIR_ACK; repair++) {
        g_autofree test_rig *rig = rig_new(repair, 100);
        rig->drops = drops_frame;
        rig->context = &(int){0};
        rig_run(rig, 30);
        assert_in_range(rig_last_damaged(rig), 0, 6);
    }
}

static void switch_policy(test_rig *rig, darn_frame_id frame)
{
    static const darn_repair turns[] = {DARN_REPAIR_NACK, DARN_REPAIR_ACK, DARN_REPAIR_NONE,
                                        DARN_REPAIR_ACK};
    darn_sender_set_repair(darn_simulation_sender(rig->simulation), turns[frame / 7 % 4]);
}

static void the_policy_changes_with_no_intra_frame(void **state G_GNUC_UNUSED)
{
    g_autofree test_rig *rig = rig_new(DARN_REPAIR_NACK, 100);
    rig->before_frame = switch_policy;
    rig->drops = drops_frame;
    rig->context = &(int){16};
    rig_run(rig, 60);
    rig_assert_damaged_only(rig, 16, 20);
    assert_int_equal(rig->result.sender.intra_frames, 1);
}

typedef struct {
    GRand *random;
    darn_loss loss[2]; /* towards the sender, and from it */
    darn_instant until;
} lossy_spell;

static bool drops_at_random(test_rig *rig, const rig_packet *packet)
{
    lossy_spell *spell = rig->context;
    return packet->at < spell->until &&
           darn_loss_step(&spell->loss[packet->from_sender], spell->random);
}

/* A GOB is damaged only if it, or a picture of the same GOB that it descends from, lost data. */
static void assert_damage_has_a_cause(const test_rig *rig, int gob)
{
    bool tainted[RIG_MAX_FRAMES];
    for (int frame = 0; frame < rig->shown_frames; frame++) {
        const rig_frame *record = &rig->frames[frame];
        darn_frame_id reference = record->references[gob];
        bool dropped = record->dropped >> gob & 1;
        tainted[frame] = dropped || (reference != INTRA && tainted[reference]);
        if (record->damaged >> gob & 1)
            assert_true(rig->settings.coding.repair == DARN_REPAIR_ACK ? dropped : tainted[frame]);
    }
}

static void run_random_case(int seed)
{
    enum {
        LOSSY_FRAMES = 60,
        FRAMES = 85
    };
    g_autoptr(GRand) random = g_rand_new_with_seed(seed);
    int rtt_ms = g_rand_int_range(random, 10, 400);
    g_autofree test_rig *rig = rig_new(DARN_REPAIR_NONE + seed % 4, rtt_ms);
    rig->settings.coding.gobs = g_rand_int_range(random, 1, 7);
    rig->settings.coding.bitrate_bps = 300000;
    rig->settings.coding.mtu_bytes = g_rand_int_range(random, 500, 1300);
    rig->settings.link.seed = seed;
    double rate = g_rand_double_range(random, 0.01, 0.25);
    darn_loss loss = darn_loss_make(rate, g_rand_int_range(random, 1, 5));
    rig->context = &(lossy_spell){random, {loss, loss}, rig_time(LOSSY_FRAMES)};
    rig->drops = drops_at_random;
    rig_run(rig, FRAMES);

    assert_int_equal(rig->result.sender.skipped_frames, 0);
    for (int gob = 0; gob < rig->settings.coding.gobs; gob++)
        assert_damage_has_a_cause(rig, gob);
    darn_repair repair = rig->settings.coding.repair;
    if (repair != DARN_REPAIR_NONE)
        assert_true(rig_last_damaged(rig) < LOSSY_FRAMES + rtt_ms * RIG_FPS / 1000 + 2);
    if (repair != DARN_REPAIR_INTRA)
        assert_int_equal(rig->result.sender.keyframes, 1);
}

static void random_links_keep_every_promise(void **state G_GNUC_UNUSED)
{
    for (int seed = 0; seed < 48; seed++)
        run_random_case(seed);
}

static void
a_stream_starts_through_a_queue_that_no_usual_intra_frame_fits(void **state G_GNUC_UNUSED)
{
    static const struct {
        darn_repair repair;
        int queue_ms;
    } cases[] = {{DARN_REPAIR_NACK, 60}, {DARN_REPAIR_INTRA, 60}, {DARN_REPAIR_NACK, 25}};
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        g_autofree test_rig *rig = rig_new(cases[i].repair, 120);
        rig->format = darn_video_format_make(352, 288, rig->format.frame_rate);
        rig->settings.coding.bitrate_bps = 500000;
        rig->settings.link.rate_bps = 460000;
        rig->settings.link.queue = cases[i].queue_ms * DARN_MILLISECOND;
        rig_run(rig, 60);
        assert_true(rig->frames[0].damaged);
        assert_true(rig->result.meter.damaged_pct < 95);
    }
}

static void ack_mode_holds_at_a_round_trip_of_a_hundred_frames(void **state G_GNUC_UNUSED)
{
    g_autofree test_rig *rig = rig_new(DARN_REPAIR_ACK, 100 * 1000 / RIG_FPS);
    rig_run(rig, 500);
    assert_int_equal(rig_last_damaged(rig), DARN_NO_FRAME);
    for (int frame = 110; frame < 500; frame++)
        assert_in_range(frame - rig->frames[frame].references[0], 100, 110);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(nack_mode_follows_figure_1),
        cmocka_unit_test(ack_mode_follows_figure_2),
        cmocka_unit_test(ack_distance_is_the_round_trip_in_frames),
        cmocka_unit_test(intra_answers_a_loss_with_a_key_frame),
        cmocka_unit_test(without_repair_damage_lasts_until_the_next_gop),
        cmocka_unit_test(a_lost_first_frame_is_made_good),
        cmocka_unit_test(the_policy_changes_with_no_intra_frame),
        cmocka_unit_test(random_links_keep_every_promise),
        cmocka_unit_test(a_stream_starts_through_a_queue_that_no_usual_intra_frame_fits),
        cmocka_unit_test(ack_mode_holds_at_a_round_trip_of_a_hundred_frames),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

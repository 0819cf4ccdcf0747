/* Senders that bend the rules of RTP, as cameras, phones and servers do. */
#include "common/h264/bits.h"
#include "protocol/h264_payload.h"
#include "tests/support/camera_rig.h"
#include "tests/support/test.h"

#define SLICES "slices=4"
#define B_FRAMES "bframes=3:b-adapt=0"
#define REFRESH "intra-refresh=1:ref=1"
#define CUT 60
#define UNCUT 60000

/* Changes one packet, which is the `index`th of the stream. */
typedef void (*habit)(camera_packet *packet, guint index);

typedef struct {
    const char *name;
    habit apply;
    const char *options;
    size_t payload_bytes;
    bool may_seem_damaged; /* as it cannot be told from loss */
} quirk;

#define HABIT(name) static void name(camera_packet *p, guint i G_GNUC_UNUSED)
#define QUIRK(name, ...)                                                                           \
    {                                                                                              \
#name, name, __VA_ARGS__                                                                   \
    }

HABIT(marks_every_nal)
{
    p->header.marker = p->ends_nal;
}
HABIT(marks_every_packet)
{
    p->header.marker = true;
}
HABIT(marks_nothing)
{
    p->header.marker = false;
}
HABIT(begins_to_mark_every_nal)
{
    p->header.marker |= p->picture > 40 && p->ends_nal;
}
HABIT(marks_and_paces_slices)
{
    static int slices;
    slices = p->header.marker ? 0 : slices + 1;
    p->arrives_at += (p->header.marker ? 4 : MIN(slices, 3)) * 6 * DARN_MILLISECOND;
    p->header.marker = true;
}

HABIT(stamps_nothing)
{
    p->header.timestamp = 0;
}
HABIT(stamps_each_packet)
{
    p->header.timestamp += i % 7 * 20;
}
HABIT(stamps_milliseconds)
{
    p->header.timestamp /= 90;
}
HABIT(stamps_microseconds)
{
    p->header.timestamp = p->header.timestamp / 9 * 100;
}
HABIT(stamps_in_decoding_order)
{
    p->header.timestamp = p->picture * CAMERA_TICKS;
}
HABIT(stamps_with_jitter)
{
    p->header.timestamp += p->picture * 7 % 5 * CAMERA_TICKS / 5;
}
HABIT(stamps_parameter_sets_early)
{
    p->header.timestamp -= p->nal_type > 5 ? CAMERA_TICKS : 0;
}
HABIT(steps_its_clock_back)
{
    p->header.timestamp -= p->picture >= 45 ? 2 * 90000 : 0;
}
HABIT(steps_its_clock_on)
{
    p->header.timestamp += p->picture >= 45 ? 2 * 90000 : 0;
}
HABIT(halves_its_rate)
{
    p->header.timestamp += MAX(p->picture - 45, 0) * CAMERA_TICKS;
    p->arrives_at += MAX(p->picture - 45, 0) * DARN_SECOND / CAMERA_FPS;
}
HABIT(runs_at_twice_its_stated_rate)
{
    p->header.timestamp /= 2;
    p->arrives_at /= 2;
}
HABIT(opens_with_a_burst)
{
    p->arrives_at = MAX(p->arrives_at - 3 * DARN_SECOND / 2, 0);
    p->header.timestamp += p->picture < 45 ? 0 : p->picture * 7 % 5 * CAMERA_TICKS / 4;
}
HABIT(outruns_real_time)
{
    p->arrives_at /= 4;
}

HABIT(numbers_nothing)
{
    p->header.sequence = 0;
}
HABIT(numbers_by_twos)
{
    p->header.sequence = (uint16_t)(2 * i);
}
HABIT(jumps_a_little)
{
    if (i >= 100)
        p->header.sequence += 500;
}
HABIT(jumps_far)
{
    if (i >= 100)
        p->header.sequence += 20000;
}
HABIT(counts_anew)
{
    if (p->picture >= 45)
        p->header.sequence -= 40;
}
HABIT(changes_its_ssrc)
{
    p->header.ssrc += p->picture >= 30;
}

HABIT(restarts_its_counters)
{
    static uint16_t first;
    first = i > 0 && p->picture < 60 ? (uint16_t)(i + 1) : first;
    if (p->picture < 60)
        return;
    p->header.sequence -= first;
    p->header.timestamp -= 60 * CAMERA_TICKS;
    p->arrives_at += DARN_SECOND / 2;
}

HABIT(delimits_every_slice)
{
    g_byte_array_prepend(p->payload, (const uint8_t *)"\x09\xf0\0\0\1", 5);
}
HABIT(leaves_start_codes_on)
{
    g_byte_array_prepend(p->payload, (const uint8_t *)"\0\0\0\1", 4);
}
HABIT(sets_no_end_bit)
{
    if ((p->payload->data[0] & DARN_NAL_TYPE_MASK) == DARN_NAL_FU_A)
        p->payload->data[1] &= ~DARN_FU_END_BIT;
}
HABIT(pads_aggregates)
{
    const uint8_t head[] = {DARN_NAL_STAP_A, (uint8_t)(p->payload->len >> 8),
                            (uint8_t)p->payload->len};
    g_byte_array_append(g_byte_array_prepend(p->payload, head, sizeof head),
                        (const uint8_t *)"\0\0", 3);
}

static camera_rig *play(const char *options, size_t payload_bytes, habit apply,
                        darn_on_damage on_damage)
{
    camera_rig *rig = camera_rig_new(options, payload_bytes);
    rig->on_damage = on_damage;
    for (guint i = 0; i < rig->packets->len; i++)
        apply(camera_rig_packet(rig, i), i);
    camera_rig_play(rig);
    return rig;
}

static void assert_all_are_played(const quirk *quirks, size_t count)
{
    for (const quirk *q = quirks; q < quirks + count; q++) {
        g_autoptr(camera_rig) rig =
            play(q->options, q->payload_bytes, q->apply, DARN_ON_DAMAGE_CONCEAL);
        if (rig->right != CAMERA_PICTURES || rig->surplus > 0 ||
            (rig->damaged > 0 && !q->may_seem_damaged) ||
            rig->frames > (q->apply == halves_its_rate ? 134 : CAMERA_PICTURES + CAMERA_FPS / 2))
            fail_msg("%s: %d frames, %d right, %d damaged", q->name, rig->frames, rig->right,
                     rig->damaged);
    }
}

static void markers_do_not_decide_where_a_picture_ends(void **state G_GNUC_UNUSED)
{
    static const quirk quirks[] = {
        QUIRK(marks_every_nal, SLICES, CUT, false),
        QUIRK(marks_every_packet, SLICES, CUT, false),
        QUIRK(marks_nothing, SLICES, CUT, false),
        QUIRK(begins_to_mark_every_nal, SLICES, CUT, false),
        QUIRK(marks_and_paces_slices, SLICES, UNCUT, false),
    };
    assert_all_are_played(quirks, G_N_ELEMENTS(quirks));
}

static void wrong_timestamps_and_rates_cost_no_picture(void **state G_GNUC_UNUSED)
{
    static const quirk quirks[] = {
        QUIRK(stamps_nothing, SLICES, CUT, false),
        QUIRK(stamps_each_packet, SLICES, CUT, false),
        QUIRK(stamps_milliseconds, SLICES, CUT, false),
        QUIRK(stamps_microseconds, SLICES, CUT, false),
        QUIRK(stamps_in_decoding_order, B_FRAMES, CUT, false),
        QUIRK(stamps_with_jitter, SLICES, CUT, false),
        QUIRK(stamps_parameter_sets_early, SLICES, CUT, false),
        QUIRK(steps_its_clock_back, B_FRAMES, CUT, false),
        QUIRK(steps_its_clock_on, SLICES, CUT, false),
        QUIRK(halves_its_rate, SLICES, CUT, false),
        QUIRK(runs_at_twice_its_stated_rate, SLICES, CUT, false),
        QUIRK(opens_with_a_burst, "", CUT, false),
        QUIRK(outruns_real_time, B_FRAMES, CUT, false),
    };
    assert_all_are_played(quirks, G_N_ELEMENTS(quirks));
}

static void wrong_sequence_numbers_cost_no_picture(void **state G_GNUC_UNUSED)
{
    static const quirk quirks[] = {
        QUIRK(numbers_nothing, SLICES, CUT, false),
        QUIRK(numbers_by_twos, SLICES, CUT, true),
        QUIRK(jumps_a_little, "", CUT, true),
        QUIRK(jumps_far, "", CUT, true),
        QUIRK(restarts_its_counters, SLICES, CUT, false),
        QUIRK(counts_anew, SLICES, CUT, true),
        QUIRK(changes_its_ssrc, SLICES, CUT, false),
    };
    assert_all_are_played(quirks, G_N_ELEMENTS(quirks));
}

static void loose_payloads_cost_no_picture(void **state G_GNUC_UNUSED)
{
    static const quirk quirks[] = {
        QUIRK(leaves_start_codes_on, "qp=5", UNCUT, false),
        QUIRK(delimits_every_slice, SLICES, UNCUT, false),
        QUIRK(sets_no_end_bit, SLICES, CUT, false),
        QUIRK(pads_aggregates, SLICES, UNCUT, false),
    };
    assert_all_are_played(quirks, G_N_ELEMENTS(quirks));
}

static void size_and_profile_may_change_mid_stream(void **state G_GNUC_UNUSED)
{
    g_autoptr(camera_rig) rig = camera_rig_new("cabac=0:8x8dct=0", CUT);
    camera_rig_append(rig, B_FRAMES ":cqm=jvt", 160, CUT);
    camera_rig_append(rig, "interlaced=1", 96, CUT);
    camera_rig_play(rig);
    assert_int_equal(rig->right, 3 * CAMERA_PICTURES);
    assert_int_equal(rig->frames, 3 * CAMERA_PICTURES);
    assert_int_equal(rig->damaged, 0);
}

HABIT(doubles_its_rate)
{
    p->header.timestamp -= MAX(p->picture - 10, 0) * CAMERA_TICKS / 2;
    p->arrives_at -= MAX(p->picture - 10, 0) * DARN_SECOND / CAMERA_FPS / 2;
}

static void a_rate_that_rises_gives_surplus_frames_and_keeps_time(void **state G_GNUC_UNUSED)
{
    g_autoptr(camera_rig) rig = play("", CUT, doubles_its_rate, DARN_ON_DAMAGE_CONCEAL);
    assert_int_equal(rig->right, CAMERA_PICTURES);
    assert_in_range(rig->frames, 50, 50 + CAMERA_FPS / 2 + 1);
}

static void a_stated_rate_that_is_too_low_gives_way(void **state G_GNUC_UNUSED)
{
    g_autoptr(camera_rig) rig = camera_rig_new("", CUT);
    rig->described_fps = 15;
    camera_rig_play(rig);
    assert_near(rig->fps, CAMERA_FPS, 1e-9);
    assert_int_equal(rig->right, CAMERA_PICTURES);
}

HABIT(loses_a_picture)
{
    p->is_lost = p->picture == 20;
}

static void a_completed_refresh_ends_the_damage(void **state G_GNUC_UNUSED)
{
    static const char *const streams[] = {REFRESH, B_FRAMES ":open-gop=1"};
    for (size_t i = 0; i < G_N_ELEMENTS(streams); i++) {
        g_autoptr(camera_rig) rig = play(streams[i], CUT, loses_a_picture, DARN_ON_DAMAGE_HOLD);
        assert_in_range(rig->right, 19 + CAMERA_FPS, CAMERA_PICTURES - 1);
        assert_int_equal(rig->wrong_unmarked, 0);
        assert_false(rig->ends_damaged);
    }
}

HABIT(loses_a_b_frame)
{
    p->is_lost = p->picture == 19;
}

static void a_lost_b_frame_harms_no_other(void **state G_GNUC_UNUSED)
{
    g_autoptr(camera_rig) rig = play(B_FRAMES, UNCUT, loses_a_b_frame, DARN_ON_DAMAGE_HOLD);
    assert_int_equal(rig->right, CAMERA_PICTURES - 1);
    assert_int_equal(rig->wrong_unmarked, 0);
}

/* A relay that numbers packets anew hides what it lost. */
static void play_with_random_loss(const char *options, GRand *random, bool is_hidden,
                                  bool is_marked)
{
    g_autoptr(camera_rig) rig = camera_rig_new(options, UNCUT);
    uint16_t hidden = 0;
    for (guint i = 0; i < rig->packets->len; i++) {
        camera_packet *packet = camera_rig_packet(rig, i);
        packet->is_lost = packet->picture > 0 && g_rand_double(random) < 0.02;
        if (is_hidden && packet->is_lost)
            hidden++;
        packet->header.sequence -= hidden;
        packet->header.marker |= is_marked;
    }
    camera_rig_play(rig);
    if (rig->wrong_unmarked > 0)
        fail_msg("%s: %d wrong pictures are called undamaged", options, rig->wrong_unmarked);
}

static void a_wrong_picture_is_never_called_undamaged(void **state G_GNUC_UNUSED)
{
    static const char *const streams[] = {"", SLICES, REFRESH ":" SLICES, B_FRAMES ":" SLICES,
                                          B_FRAMES ":open-gop=1"};
    g_autoptr(GRand) random = g_rand_new_with_seed(1);
    for (size_t i = 0; i < G_N_ELEMENTS(streams); i++) {
        for (int round = 0; round < 8; round++)
            play_with_random_loss(streams[i], random, round & 1, round & 2);
    }
}

HABIT(leaves_out_a_cycle_of_frame_numbers)
{
    static uint16_t hidden;
    p->is_lost = p->picture >= 5 && p->picture < 20;
    hidden = i == 0 ? 0 : (uint16_t)(hidden + p->is_lost);
    p->header.sequence -= hidden;
}

static void a_frame_number_that_stands_still_is_damage(void **state G_GNUC_UNUSED)
{
    g_autoptr(camera_rig) rig =
        play("", CUT, leaves_out_a_cycle_of_frame_numbers, DARN_ON_DAMAGE_CONCEAL);
    assert_true(rig->damaged >= 10);
    assert_int_equal(rig->wrong_unmarked, 0);
}

static void stalls_that_recur_are_covered(void **state G_GNUC_UNUSED)
{
    g_autoptr(camera_rig) rig = camera_rig_new("", CUT);
    camera_rig_append(rig, "", 128, CUT);
    camera_rig_append(rig, "", 128, CUT);
    for (guint i = 0; i < rig->packets->len; i++) {
        darn_instant *at = &camera_rig_packet(rig, i)->arrives_at;
        if (*at % DARN_SECOND > 800 * DARN_MILLISECOND)
            *at += DARN_SECOND - *at % DARN_SECOND;
    }
    camera_rig_play(rig);
    assert_int_equal(rig->right, 3 * CAMERA_PICTURES);
    assert_in_range(rig->longest_gap, 1, 50 * DARN_MILLISECOND);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(markers_do_not_decide_where_a_picture_ends),
        cmocka_unit_test(wrong_timestamps_and_rates_cost_no_picture),
        cmocka_unit_test(wrong_sequence_numbers_cost_no_picture),
        cmocka_unit_test(loose_payloads_cost_no_picture),
        cmocka_unit_test(size_and_profile_may_change_mid_stream),
        cmocka_unit_test(a_rate_that_rises_gives_surplus_frames_and_keeps_time),
        cmocka_unit_test(a_stated_rate_that_is_too_low_gives_way),
        cmocka_unit_test(a_completed_refresh_ends_the_damage),
        cmocka_unit_test(a_lost_b_frame_harms_no_other),
        cmocka_unit_test(a_wrong_picture_is_never_called_undamaged),
        cmocka_unit_test(a_frame_number_that_stands_still_is_damage),
        cmocka_unit_test(stalls_that_recur_are_covered),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

/* Downloads, dips, jitter and stalls. The rate is tested without an encoder, which is quicker. */
#include <math.h>

#include "tests/support/flow_rig.h"
#include "tests/support/rig.h"
#include "tests/support/scratch_file.h"
#include "tests/support/test.h"

#define MS DARN_MILLISECOND

static void a_download_gets_its_share_and_no_more(void **state G_GNUC_UNUSED)
{
    static const int buffers_ms[] = {50, 100, 300, 1000};
    for (size_t i = 0; i < G_N_ELEMENTS(buffers_ms); i++) {
        for (int64_t ceiling_bps = 1000000; ceiling_bps <= 3000000; ceiling_bps += 2000000) {
            g_autofree flow_rig *rig = flow_rig_new(ceiling_bps, 3000000, 40);
            rig->link.queue = buffers_ms[i] * MS;
            rig->link.tcp = (darn_tcp_settings){1, 0, 5 * DARN_SECOND, 35 * DARN_SECOND};
            flow_rig_run(rig, 46);
            assert_true(flow_rig_bps(rig, 0, 10, 35) > 0.7 * fmin((double)ceiling_bps, 1.5e6));
            assert_true(rig->stats.tcp_bps > 0.5 * 1.5e6);
            assert_true(flow_rig_bps(rig, 0, 38, 39) > 0.75 * flow_rig_bps(rig, 0, 3, 5));
            assert_true(flow_rig_in_time(rig, 100, 39, 45) > 0.9);
        }
    }
}

static void many_downloads_get_more_than_one(void **state G_GNUC_UNUSED)
{
    g_autofree flow_rig *rig = flow_rig_new(4000000, 4000000, 40);
    rig->link.tcp.downloads = 7;
    flow_rig_run(rig, 40);
    assert_near(flow_rig_bps(rig, 0, 10, 40), 500e3, 300e3);
}

static void a_dip_is_left_on_probes(void **state G_GNUC_UNUSED)
{
    /* The slower line's queue holds one packet in the dip. */
    static const char *const schedules[] = {"0:3M,5:100k,11:3M", "0:1M,5:33k,11:1M"};
    static const int64_t ceilings_bps[] = {2000000, 660000};
    for (size_t i = 0; i < G_N_ELEMENTS(schedules); i++) {
        g_autofree flow_rig *rig = flow_rig_new(ceilings_bps[i], 0, 40);
        rig->link.rate_schedule = schedules[i];
        flow_rig_run(rig, 16);
        assert_true(flow_rig_in_time(rig, 400, 7, 11) > 0.8);
        assert_true(flow_rig_bps(rig, 0, 13, 14) > 0.8 * (double)ceilings_bps[i]);
        double probe_bytes = 0;
        for (int frame = 11 * FLOW_RIG_FPS; frame < 13 * FLOW_RIG_FPS; frame++)
            probe_bytes += rig->frames[0][frame].probe_bytes;
        assert_true(8 * probe_bytes > 0.05 * (double)ceilings_bps[i]);
    }
}

static void a_dip_freezes_the_picture_only_briefly(void **state G_GNUC_UNUSED)
{
    g_autofree test_rig *rig = rig_new(DARN_REPAIR_AUTO, 20);
    rig->settings.coding = darn_coding_defaults();
    rig->settings.coding.bitrate_bps = 400000;
    rig->settings.link.rate_schedule = "0:1.5M,2:50k,5:1.5M";
    rig_run(rig, 8 * RIG_FPS);
    assert_true(rig->result.viewing.longest_gap_ms < 1500);
    assert_true(rig->result.sender.target_bps > rig->settings.coding.bitrate_bps * 8 / 10);
}

static void jitter_is_no_queue(void **state G_GNUC_UNUSED)
{
    g_autofree flow_rig *rig = flow_rig_new(500000, 0, 60);
    rig->link.jitter = 150 * MS;
    flow_rig_run(rig, 20);
    assert_true(flow_rig_bps(rig, 0, 0, 20) > 450e3);
}

static void random_loss_costs_no_rate_after_an_overflow_at_the_start(void **state G_GNUC_UNUSED)
{
    for (int seed = 1; seed <= 5; seed++) {
        g_autofree flow_rig *rig = flow_rig_new(2000000, 400000, 100);
        rig->link.loss = 0.05;
        rig->link.seed = seed;
        flow_rig_run(rig, 20);
        assert_near(flow_rig_bps(rig, 0, 3, 20), 380e3, 25e3);
    }
}

static void it_starts_well_on_a_slow_path_and_a_fast_one(void **state G_GNUC_UNUSED)
{
    g_autofree flow_rig *slow = flow_rig_new(2000000, 200000, 40);
    flow_rig_run(slow, 6);
    assert_true(flow_rig_in_time(slow, 150, 1, 5) > 0.85);
    assert_near(flow_rig_bps(slow, 0, 1, 5), 190e3, 20e3);
    g_autofree flow_rig *fast = flow_rig_new(15000000, 20000000, 40);
    flow_rig_run(fast, 5);
    assert_true(flow_rig_bps(fast, 0, 3, 4) > 14e6);
}

static void four_flows_even_out_though_they_start_apart(void **state G_GNUC_UNUSED)
{
    g_autofree flow_rig *rig = flow_rig_new(4000000, 4000000, 100);
    rig->flows = 4;
    rig->stagger_s = 3;
    flow_rig_run(rig, 40);
    for (int flow = 0; flow < rig->flows; flow++)
        assert_near(flow_rig_bps(rig, flow, 29, 39), 970e3, 190e3);
    assert_true(rig->stats.queue_delay_p95 < 120 * MS);
}

#define STALL_MS 200

/* The link stops for 200 ms before each of these times, which rise, and end with 0. */
static test_rig *run_with_stalls_until(const int ends_ms[], const char *audio_input)
{
    g_autoptr(GString) trace = g_string_new(NULL);
    for (int ms = 1; ms <= 20000; ms++) {
        ends_ms += ms == *ends_ms;
        if (*ends_ms == 0 || ms <= *ends_ms - STALL_MS)
            g_string_append_printf(trace, "%d\n", ms);
    }
    g_autoptr(test_scratch_file) path = test_scratch_file_new(trace->str, -1);
    test_rig *rig = rig_new(DARN_REPAIR_NACK, 20);
    rig->settings.latency = DARN_LATENCY_AUTO;
    rig->settings.link.capacity_trace = path;
    rig->settings.audio_input = audio_input;
    rig_run(rig, 18 * RIG_FPS);
    return rig;
}

/* One at the end of each second in the range. */
static test_rig *run_with_stalls(int first_s, int last_s, const char *audio_input)
{
    int ends_ms[24] = {0};
    for (int second = first_s; second <= last_s; second++)
        ends_ms[second - first_s] = 1000 * (second + 1);
    return run_with_stalls_until(ends_ms, audio_input);
}

static double delay_ms(const test_rig *rig, int frame)
{
    return darn_milliseconds(rig->frames[frame].shown_at - rig_time(frame));
}

static void latency_covers_stalls_that_recur_and_then_shrinks(void **state G_GNUC_UNUSED)
{
    g_autofree test_rig *rig = run_with_stalls(0, 7, NULL);
    for (int frame = 4 * RIG_FPS; frame < 8 * RIG_FPS; frame++)
        assert_near(delay_ms(rig, frame), 200, 10);
    for (int frame = 4 * RIG_FPS; frame < 18 * RIG_FPS; frame++)
        assert_near(delay_ms(rig, frame), delay_ms(rig, frame - 1), 10);
    assert_true(delay_ms(rig, 18 * RIG_FPS - 1) < 50);

    /* The scores keep their deadline, and the viewer's figures do not. */
    assert_true(rig->frames[7 * RIG_FPS - 5].damaged && !rig->frames[7 * RIG_FPS - 15].damaged);
    assert_in_range(rig->result.viewing.freezes, 1, 3);
    assert_near(rig->result.viewing.delay_p95_ms, 200, 10);
}

static void one_stall_adds_no_delay(void **state G_GNUC_UNUSED)
{
    g_autofree test_rig *rig = run_with_stalls(2, 2, NULL);
    assert_true(delay_ms(rig, 5 * RIG_FPS) < 60);
    assert_true(rig->result.viewing.delay_p95_ms < 100);
}

static void a_fade_adds_no_delay(void **state G_GNUC_UNUSED)
{
    g_autofree test_rig *rig =
        run_with_stalls_until((int[]){2000, 2400, 3700, 4100, 6600, 7100, 0}, NULL);
    for (int frame = 9 * RIG_FPS; frame < 18 * RIG_FPS; frame++)
        assert_true(delay_ms(rig, frame) < 60);
}

static void uneven_stalls_are_covered_once_they_persist(void **state G_GNUC_UNUSED)
{
    g_autofree test_rig *rig = run_with_stalls_until(
        (int[]){1000, 1900, 4700, 5800, 9300, 10000, 12900, 13700, 17000, 0}, NULL);
    for (int frame = 11 * RIG_FPS; frame < 18 * RIG_FPS; frame++)
        assert_near(delay_ms(rig, frame), 200, 35);
}

static void stalls_three_seconds_apart_are_covered(void **state G_GNUC_UNUSED)
{
    g_autofree test_rig *rig =
        run_with_stalls_until((int[]){1000, 4000, 7000, 10000, 13000, 16000, 0}, NULL);
    for (int frame = 8 * RIG_FPS; frame < 18 * RIG_FPS; frame++)
        assert_near(delay_ms(rig, frame), 200, 10);
}

static void sound_follows_the_latency(void **state G_GNUC_UNUSED)
{
    g_autofree test_rig *rig = run_with_stalls(0, 20, "test");
    assert_true(rig->result.sound.concealed_pct < 3);
    assert_true(rig->result.sound.lip_sync_p95_ms < 45);
    assert_near(rig->result.sound.delay_ms, 250, 60);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_download_gets_its_share_and_no_more),
        cmocka_unit_test(many_downloads_get_more_than_one),
        cmocka_unit_test(a_dip_is_left_on_probes),
        cmocka_unit_test(a_dip_freezes_the_picture_only_briefly),
        cmocka_unit_test(jitter_is_no_queue),
        cmocka_unit_test(random_loss_costs_no_rate_after_an_overflow_at_the_start),
        cmocka_unit_test(it_starts_well_on_a_slow_path_and_a_fast_one),
        cmocka_unit_test(four_flows_even_out_though_they_start_apart),
        cmocka_unit_test(latency_covers_stalls_that_recur_and_then_shrinks),
        cmocka_unit_test(one_stall_adds_no_delay),
        cmocka_unit_test(a_fade_adds_no_delay),
        cmocka_unit_test(uneven_stalls_are_covered_once_they_persist),
        cmocka_unit_test(stalls_three_seconds_apart_are_covered),
        cmocka_unit_test(sound_follows_the_latency),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

#include "sender/congestion/congestion.h"
#include "tests/support/test.h"

#define CEILING_BPS 2000000
#define PACKET_BYTES 1000
#define ONE_WAY (20 * DARN_MILLISECOND)
#define REPORT_INTERVAL (60 * DARN_MILLISECOND)

/* Packets leave evenly at the allowed rate, through a bottleneck whose queue has no end. */
typedef struct {
    darn_congestion congestion;
    darn_path path;
    double capacity_bps;
    int lose_every; /* 0 for none */
    int packets;
    darn_instant now;
    darn_instant free_at;
} line;

static line *line_new(double capacity_bps)
{
    line *path = g_new0(line, 1);
    path->capacity_bps = capacity_bps;
    darn_congestion_init(&path->congestion, CEILING_BPS, true, 0);
    darn_path_add_rtt(&path->path, 2 * ONE_WAY);
    return path;
}

static darn_duration time_at(double rate_bps)
{
    return (darn_duration)(8 * PACKET_BYTES * DARN_SECOND / rate_bps);
}

/* Returns the mean rate. */
static double run(line *path, int seconds)
{
    int first = path->packets;
    for (darn_instant end = path->now + seconds * DARN_SECOND; path->now < end;) {
        path->free_at = MAX(path->free_at, path->now) + time_at(path->capacity_bps);
        path->packets++;
        bool lost = path->lose_every > 0 && path->packets % path->lose_every == 0;
        darn_sent_packet packet = {.wire_bytes = PACKET_BYTES,
                                   .sent_at = path->now,
                                   .fate = lost ? DARN_FATE_LOST : DARN_FATE_ARRIVED,
                                   .arrived_at = lost ? DARN_NEVER : path->free_at + ONE_WAY};
        if (darn_congestion_add(&path->congestion, &packet))
            darn_loss_estimator_add(&path->path.loss, lost, path->now);
        path->now += time_at(path->congestion.rate_bps);
        if (path->now - path->congestion.updated_at >= REPORT_INTERVAL)
            darn_congestion_update(&path->congestion, &path->path, path->now);
    }
    return 8.0 * PACKET_BYTES * (path->packets - first) / seconds;
}

static void a_wide_line_gets_the_ceiling_whatever_is_lost_at_random(void **state G_GNUC_UNUSED)
{
    for (int lose_every = 0; lose_every <= 7; lose_every += 7) {
        g_autofree line *path = line_new(10e6);
        path->lose_every = lose_every;
        run(path, 3);
        assert_near(run(path, 5), CEILING_BPS, 0.01 * CEILING_BPS);
    }
}

static void the_rate_follows_a_bottleneck_down_and_up_with_a_short_queue(void **state G_GNUC_UNUSED)
{
    static const double capacities_bps[] = {1.5e6, 600e3, 1.2e6};
    g_autofree line *path = line_new(0);
    for (size_t i = 0; i < G_N_ELEMENTS(capacities_bps); i++) {
        path->capacity_bps = capacities_bps[i];
        run(path, 8);
        assert_near(run(path, 10), 0.95 * path->capacity_bps, 0.06 * path->capacity_bps);
        assert_true(path->free_at - path->now < 80 * DARN_MILLISECOND);
    }
}

static void silence_thins_out_the_frames_and_then_stops_them(void **state G_GNUC_UNUSED)
{
    g_autofree line *path = line_new(10e6);
    run(path, 20);
    int admitted[12] = {0};
    for (darn_duration silence = 0; silence < 12 * DARN_SECOND; silence += DARN_SECOND / 20)
        admitted[silence / DARN_SECOND] += darn_congestion_admits_frame(
            &path->congestion, &path->path, silence, 0, path->now + silence);
    assert_in_range(admitted[0], 7, 8);
    assert_in_range(admitted[5], 3, 4);
    assert_int_equal(admitted[11], 0);
}

/* Returns the share of the rate that is left after a second with this loss and queue. */
static double answer_report(int lost_percent, int queue_ms)
{
    g_autofree line *path = line_new(0);
    double rate_bps = path->congestion.rate_bps;
    darn_report_sample sample = {100, lost_percent, DARN_SECOND, rate_bps,
                                 queue_ms * DARN_MILLISECOND};
    darn_congestion_take_sample(&path->congestion, &sample, false, DARN_SECOND);
    return path->congestion.rate_bps / rate_bps;
}

static void receiver_reports_alone_move_the_rate_by_loss_and_round_trip(void **state G_GNUC_UNUSED)
{
    assert_near(answer_report(0, 0), 1.08, 1e-9);
    assert_near(answer_report(5, 0), 1, 1e-9);
    assert_near(answer_report(0, 60), 1, 1e-9);
    assert_near(answer_report(20, 0), 0.9, 1e-9);
    assert_near(answer_report(5, 60), 0.88 * 0.95, 1e-9);
    assert_near(answer_report(0, 300), 0.88, 1e-9);
}

static void small_reports_are_gathered_and_a_new_receiver_starts_afresh(void **state G_GNUC_UNUSED)
{
    darn_report_sampler sampler = {0};
    darn_report_sample sample;
    int samples = 0;
    for (int i = 0; i <= 5; i++) {
        darn_receiver_report report = {.highest_sequence = 1000 + 10 * i, .packets_lost = 7 + i};
        samples += darn_report_sampler_add(&sampler, &report, 10 * PACKET_BYTES * i,
                                           i * DARN_SECOND / 10, &sample);
    }
    assert_int_equal(samples, 1);
    assert_int_equal(sample.packets, 40);
    assert_int_equal(sample.lost, 4);
    assert_near(sample.sent_bps, 800e3, 1);
    darn_receiver_report other = {.highest_sequence = 500};
    assert_false(darn_report_sampler_add(&sampler, &other, 0, 9 * DARN_SECOND, &sample));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_wide_line_gets_the_ceiling_whatever_is_lost_at_random),
        cmocka_unit_test(the_rate_follows_a_bottleneck_down_and_up_with_a_short_queue),
        cmocka_unit_test(silence_thins_out_the_frames_and_then_stops_them),
        cmocka_unit_test(receiver_reports_alone_move_the_rate_by_loss_and_round_trip),
        cmocka_unit_test(small_reports_are_gathered_and_a_new_receiver_starts_afresh),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

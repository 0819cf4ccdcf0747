#include <string.h>

#include "tests/support/errors.h"
#include "tests/support/scratch_file.h"
#include "tests/support/test.h"
#include "tools/lab/link.h"

#define MS DARN_MILLISECOND
/* A live clock does not start at 0. */
#define START (12345 * DARN_SECOND + 678)
#define MAX_ARRIVALS 4000

/* A link pair, and what has come out of the direction under test. Times count from START. */
typedef struct {
    darn_link_pair pair;
    darn_link *link;
    int sent;
    int count;
    int ids[MAX_ARRIVALS];
    darn_duration times[MAX_ARRIVALS];
} bench;

static bench *bench_new(const darn_link_settings *settings)
{
    bench *b = g_new0(bench, 1);
    assert_true(darn_link_pair_open(&b->pair, settings, START, NULL));
    b->link = b->pair.forward;
    return b;
}

static void bench_free(bench *b)
{
    darn_link_pair_close(&b->pair);
    g_free(b);
}
G_DEFINE_AUTOPTR_CLEANUP_FUNC(bench, bench_free)

static void run_until(bench *b, darn_duration time)
{
    darn_instant now;
    while ((now = darn_link_deadline(b->link)) <= START + time) {
        darn_span datagram;
        while (darn_link_poll(b->link, now, &datagram)) {
            assert_in_range(b->count, 0, MAX_ARRIVALS - 1);
            assert_int_equal(datagram.size, sizeof b->ids[0]);
            memcpy(&b->ids[b->count], datagram.data, datagram.size);
            b->times[b->count++] = now - START;
        }
    }
}

static void send_at(bench *b, darn_duration time, size_t wire_bytes)
{
    run_until(b, time);
    darn_link_send(b->link, (darn_span){(const uint8_t *)&b->sent, sizeof b->sent}, wire_bytes,
                   START + time);
    b->sent++;
}

static void drain(bench *b)
{
    run_until(b, 3600 * DARN_SECOND);
}

static void stream(bench *b, int packets, darn_duration gap, size_t wire_bytes)
{
    for (int i = 0; i < packets; i++)
        send_at(b, i * gap, wire_bytes);
    drain(b);
}

static void jitter_adds_to_half_the_rtt_and_keeps_order(void **state G_GNUC_UNUSED)
{
    darn_link_settings settings = darn_link_defaults();
    settings.rtt = 200 * MS;
    settings.jitter = 30 * MS;
    g_autoptr(bench) b = bench_new(&settings);
    stream(b, 1000, 20 * MS, 100);

    assert_int_equal(b->count, 1000);
    darn_duration total = 0;
    for (int i = 0; i < b->count; i++) {
        assert_int_equal(b->ids[i], i);
        assert_in_range(b->times[i] - i * 20 * MS, 100 * MS, 130 * MS);
        total += b->times[i] - i * 20 * MS;
    }
    assert_near(darn_milliseconds(total) / b->count, 115, 1);
}

static void held_back_packets_are_overtaken_and_duplicates_come_twice(void **state G_GNUC_UNUSED)
{
    darn_link_settings settings = darn_link_defaults();
    settings.reorder = 0.1;
    settings.duplicate = 0.2;
    g_autoptr(bench) b = bench_new(&settings);
    stream(b, 2000, 2 * MS, 100);

    int late = 0;
    int repeated = 0;
    int newest = -1;
    for (int i = 0; i < b->count; i++) {
        if (i > 0 && b->ids[i] == b->ids[i - 1])
            repeated++;
        else
            late += b->ids[i] < newest;
        newest = MAX(newest, b->ids[i]);
    }
    assert_in_range(late, 160, 240);
    assert_in_range(repeated, 340, 460);
    assert_int_equal(b->count, 2000 + repeated);
    assert_int_equal(darn_link_get_stats(b->link).duplicated_packets, repeated);
}

static void a_seed_fixes_the_losses_whatever_else_is_on(void **state G_GNUC_UNUSED)
{
    darn_link_settings settings = darn_link_defaults();
    settings.loss = 0.2;
    g_autoptr(bench) plain = bench_new(&settings);
    g_autoptr(bench) reverse = bench_new(&settings);
    reverse->link = reverse->pair.reverse;
    settings.jitter = 5 * MS;
    g_autoptr(bench) jittery = bench_new(&settings);
    settings.seed++;
    g_autoptr(bench) reseeded = bench_new(&settings);
    bench *all[] = {plain, reverse, jittery, reseeded};
    for (size_t i = 0; i < G_N_ELEMENTS(all); i++) {
        stream(all[i], 1000, MS, 100);
        assert_in_range(all[i]->count, 750, 850);
    }
    assert_memory_equal(plain->ids, jittery->ids, sizeof plain->ids);
    assert_memory_not_equal(plain->ids, reverse->ids, sizeof plain->ids);
    assert_memory_not_equal(plain->ids, reseeded->ids, sizeof plain->ids);
}

static void a_full_queue_drops_the_tail(void **state G_GNUC_UNUSED)
{
    darn_link_settings settings = darn_link_defaults();
    settings.rate_bps = 1000000;
    settings.queue = 50 * MS;
    g_autoptr(bench) b = bench_new(&settings);
    stream(b, 8, 0, 1250);

    const darn_duration expected[] = {10 * MS, 20 * MS, 30 * MS, 40 * MS, 50 * MS, 0};
    assert_memory_equal(b->times, expected, sizeof expected);
    assert_int_equal(b->ids[4], 4);
    darn_link_stats stats = darn_link_get_stats(b->link);
    assert_int_equal(stats.overflowed_packets, 3);
    assert_int_equal(stats.queue_delay_mean, 30 * MS);
    assert_int_equal(stats.queue_delay_max, 50 * MS);
}

static void fractions_of_a_microsecond_add_up_on_a_fast_line(void **state G_GNUC_UNUSED)
{
    darn_link_settings settings = darn_link_defaults();
    settings.rate_bps = 1000000000;
    g_autoptr(bench) b = bench_new(&settings);
    stream(b, 1000, 0, 50);
    assert_int_equal(b->times[999], 400);
}

static void new_settings_apply_to_what_is_queued(void **state G_GNUC_UNUSED)
{
    darn_link_settings settings = darn_link_defaults();
    settings.rate_bps = 1000000;
    g_autoptr(bench) b = bench_new(&settings);
    for (int i = 0; i < 3; i++)
        send_at(b, 0, 1250);
    settings.rate_bps = 500000;
    darn_link_change(b->link, &settings, START + 5 * MS);
    run_until(b, 40 * MS);
    settings.loss = 1;
    darn_link_change(b->link, &settings, START + 40 * MS);
    drain(b);

    const darn_duration expected[] = {15 * MS, 35 * MS, 0};
    assert_memory_equal(b->times, expected, sizeof expected);
    assert_int_equal(darn_link_get_stats(b->link).lost_packets, 1);
}

static void a_capacity_trace_repeats_and_saves_nothing_up(void **state G_GNUC_UNUSED)
{
    g_autoptr(test_scratch_file) path = test_scratch_file_new("2\n5\n10\n", -1);
    darn_link_settings settings = darn_link_defaults();
    settings.capacity_trace = path;
    g_autoptr(bench) b = bench_new(&settings);
    for (int i = 0; i < 7; i++)
        send_at(b, 0, 700);
    send_at(b, 1000 * MS, 1500);
    send_at(b, 1000 * MS, 1500);
    send_at(b, 1006 * MS, 1500);
    drain(b);

    const int expected_ms[] = {2, 2, 5, 5, 10, 10, 12, 1000, 1002, 1010};
    for (size_t i = 0; i < G_N_ELEMENTS(expected_ms); i++)
        assert_int_equal(b->times[i], expected_ms[i] * MS);
}

static void a_loss_trace_is_replayed_by_time(void **state G_GNUC_UNUSED)
{
    g_autoptr(test_scratch_file) path = test_scratch_file_new("0\n1\n0\n", -1);
    darn_link_settings settings = darn_link_defaults();
    settings.loss_trace = path;
    g_autoptr(bench) b = bench_new(&settings);
    stream(b, 12, 5 * MS, 100);

    const int expected[] = {0, 1, 4, 5, 6, 7, 10, 11, 0};
    assert_memory_equal(b->ids, expected, sizeof expected);
}

static void bursts_too_short_for_the_loss_are_refused(void **state G_GNUC_UNUSED)
{
    darn_link_settings settings = darn_link_defaults();
    settings.loss = 0.8;
    settings.burst_packets = 2;
    GError *error = NULL;
    assert_false(darn_link_check(&settings, &error));
    assert_error_says(&error, DARN_ERROR_USAGE, "--burst 4 or more");
    settings.burst_packets = 4;
    assert_true(darn_link_check(&settings, NULL));
}

static void the_rate_follows_its_schedule(void **state G_GNUC_UNUSED)
{
    darn_link_settings settings = darn_link_defaults();
    settings.rate_schedule = "0:80k,0.05:800k,1:8M";
    g_autoptr(bench) b = bench_new(&settings);
    send_at(b, 0, 1000);
    send_at(b, 2000 * MS, 1000);
    drain(b);
    /* Half of the first packet crosses at each rate. */
    assert_int_equal(b->times[0], 55 * MS);
    assert_int_equal(b->times[1], 2001 * MS);
    assert_near(darn_link_get_stats(b->link).utilisation, 2000.0 / (500 + 95000 + 1001000), 1e-8);
}

static void a_bad_schedule_is_refused(void **state G_GNUC_UNUSED)
{
    static const char *const texts[] = {"",          "1M",  "0:1M,",       "5:1M",
                                        "0:1M,0:2M", "0:0", "0:1M,1e99:1M"};
    darn_link_settings settings = darn_link_defaults();
    for (size_t i = 0; i < G_N_ELEMENTS(texts); i++) {
        settings.rate_schedule = texts[i];
        darn_link_pair pair;
        GError *error = NULL;
        assert_false(darn_link_pair_open(&pair, &settings, START, &error));
        assert_error_says(&error, DARN_ERROR_USAGE, "--rate-schedule");
    }
}

static void the_delay_percentile_and_utilisation_are_measured(void **state G_GNUC_UNUSED)
{
    darn_link_settings settings = darn_link_defaults();
    settings.rate_bps = 8000000;
    g_autoptr(bench) burst = bench_new(&settings);
    stream(burst, 100, 0, 1000);
    assert_in_range(darn_link_get_stats(burst->link).queue_delay_p95, 95 * MS, 95950);

    g_autoptr(test_scratch_file) trace = test_scratch_file_new("1\n2\n", -1);
    settings.rate_bps = 0;
    settings.capacity_trace = trace;
    g_autoptr(bench) sparse = bench_new(&settings);
    stream(sparse, 101, 4 * MS, 1500);
    assert_near(darn_link_get_stats(sparse->link).utilisation, 101.0 / 400, 1e-9);
}

static void joined_links_share_the_forward_queue_only(void **state G_GNUC_UNUSED)
{
    darn_link_settings settings = darn_link_defaults();
    settings.rate_bps = 8000000;
    settings.queue = 3 * MS;
    g_autoptr(bench) b = bench_new(&settings);
    darn_link_pair other = darn_link_pair_join(&b->pair);
    for (int i = 0; i < 2; i++) {
        darn_link_send(other.forward, (darn_span){0}, 1000, START);
        darn_link_send(other.reverse, (darn_span){0}, 1000, START);
    }
    assert_int_equal(darn_link_deadline(b->pair.reverse), DARN_NEVER);
    darn_link_pair_close(&other);
    stream(b, 2, 0, 1000);
    assert_int_equal(b->count, 1);
    assert_int_equal(b->times[0], 3 * MS);
    assert_int_equal(darn_link_get_stats(b->link).overflowed_packets, 1);
}

static void the_way_back_may_differ(void **state G_GNUC_UNUSED)
{
    darn_link_settings settings = darn_link_defaults();
    settings.rtt = 100 * MS;
    settings.reverse.delay = 10 * MS;
    settings.reverse.loss = 0.5;
    settings.reverse.rate_bps = 8000000;
    g_autoptr(bench) there = bench_new(&settings);
    stream(there, 1000, 10 * MS, 1000);
    assert_int_equal(there->count, 1000);
    assert_int_equal(there->times[0], 50 * MS);
    g_autoptr(bench) back = bench_new(&settings);
    back->link = back->pair.reverse;
    stream(back, 1000, 10 * MS, 1000);
    assert_in_range(back->count, 450, 550);
    assert_int_equal(back->times[0], (10 * back->ids[0] + 11) * MS);
}

static void outages_last_as_long_at_any_pace_of_packets(void **state G_GNUC_UNUSED)
{
    darn_link_settings settings = darn_link_defaults();
    settings.loss = 0.2;
    settings.burst_time = 30 * MS;
    for (darn_duration gap = 2 * MS; gap <= 6 * MS; gap *= 3) {
        g_autoptr(bench) b = bench_new(&settings);
        stream(b, MAX_ARRIVALS, gap, 100);
        int outages = 0;
        for (int i = 1; i < b->count; i++)
            outages += b->ids[i] > b->ids[i - 1] + 1;
        double lost = b->sent - b->count;
        assert_near(lost / b->sent, 0.2, 0.06);
        assert_near(lost * darn_milliseconds(gap) / outages, 33, 8);
    }
}

/* A thin stream keeps the clock going, and samples the queue. */
static darn_link_stats run_beside_tcp(darn_link_settings settings)
{
    g_autoptr(bench) b = bench_new(&settings);
    stream(b, 3000, 20 * MS, 60);
    return darn_link_get_stats(b->link);
}

static void a_download_fills_the_queue_unless_codel_keeps_it(void **state G_GNUC_UNUSED)
{
    darn_link_settings settings = darn_link_defaults();
    settings.rate_bps = 5000000;
    settings.rtt = 20 * MS;
    settings.tcp.downloads = 1;
    darn_link_stats tail = run_beside_tcp(settings);
    assert_near(tail.tcp_bps, 4.95e6, 0.05e6);
    /* CUBIC keeps between 70% and all of the window that overflows. */
    assert_in_range(tail.queue_delay_mean, 230 * MS, 295 * MS);
    settings.drop.aqm = DARN_AQM_CODEL;
    darn_link_stats codel = run_beside_tcp(settings);
    assert_near(codel.tcp_bps, 4.7e6, 0.3e6);
    assert_in_range(codel.queue_delay_mean, 2 * MS, 15 * MS);
}

/* At 1% it has Reno's mean window of 12 segments (RFC 9438, table 1). */
/* In kbit/s, over the five seconds from `from`. */
static double download_rate_with(bench *b, darn_link_settings settings, int downloads,
                                 darn_duration from)
{
    settings.tcp.downloads = downloads;
    darn_link_change(b->link, &settings, START + from);
    int64_t before = darn_link_get_stats(b->link).tcp_bytes;
    darn_link_change(b->link, &settings, START + from + 5 * DARN_SECOND);
    return 8e-3 * (double)(darn_link_get_stats(b->link).tcp_bytes - before) / 5;
}

static void a_download_comes_and_goes_while_the_link_runs(void **state G_GNUC_UNUSED)
{
    darn_link_settings settings = darn_link_defaults();
    settings.rate_bps = 1000000;
    settings.rtt = 40 * MS;
    g_autoptr(bench) b = bench_new(&settings);
    assert_near(download_rate_with(b, settings, 1, 5 * DARN_SECOND), 960, 40);
    /* Only what was in the queue still comes. */
    assert_near(download_rate_with(b, settings, 0, 10 * DARN_SECOND), 40, 40);
    assert_near(download_rate_with(b, settings, 2, 15 * DARN_SECOND), 960, 40);
}

static void random_loss_holds_a_download_to_its_known_window(void **state G_GNUC_UNUSED)
{
    darn_link_settings settings = darn_link_defaults();
    settings.rate_bps = 50000000;
    settings.rtt = 40 * MS;
    settings.loss = 0.01;
    settings.tcp.downloads = 1;
    assert_near(run_beside_tcp(settings).tcp_bps * 0.041 / (8 * 1500), 12, 2);
}

static void browsers_fetch_a_page_about_every_ten_seconds(void **state G_GNUC_UNUSED)
{
    darn_link_settings settings = darn_link_defaults();
    settings.rate_bps = 50000000;
    settings.rtt = 20 * MS;
    settings.tcp.browsers = 10;
    assert_near(run_beside_tcp(settings).tcp_bps, 10 * 8 * 1.2e6 / 10, 3e6);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(jitter_adds_to_half_the_rtt_and_keeps_order),
        cmocka_unit_test(held_back_packets_are_overtaken_and_duplicates_come_twice),
        cmocka_unit_test(a_seed_fixes_the_losses_whatever_else_is_on),
        cmocka_unit_test(a_full_queue_drops_the_tail),
        cmocka_unit_test(fractions_of_a_microsecond_add_up_on_a_fast_line),
        cmocka_unit_test(new_settings_apply_to_what_is_queued),
        cmocka_unit_test(a_capacity_trace_repeats_and_saves_nothing_up),
        cmocka_unit_test(a_loss_trace_is_replayed_by_time),
        cmocka_unit_test(bursts_too_short_for_the_loss_are_refused),
        cmocka_unit_test(the_rate_follows_its_schedule),
        cmocka_unit_test(a_bad_schedule_is_refused),
        cmocka_unit_test(the_delay_percentile_and_utilisation_are_measured),
        cmocka_unit_test(joined_links_share_the_forward_queue_only),
        cmocka_unit_test(the_way_back_may_differ),
        cmocka_unit_test(outages_last_as_long_at_any_pace_of_packets),
        cmocka_unit_test(a_download_fills_the_queue_unless_codel_keeps_it),
        cmocka_unit_test(a_download_comes_and_goes_while_the_link_runs),
        cmocka_unit_test(random_loss_holds_a_download_to_its_known_window),
        cmocka_unit_test(browsers_fetch_a_page_about_every_ten_seconds),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

/* A peer whose clock leaps by nearly half of its range in every packet. Were each leap added to the
 * last, the widened time would soon overflow. */
#include <stdlib.h>

#include "receiver/sender_clock.h"
#include "sender/rtp/sent_log.h"
#include "tests/support/test.h"

#define LEAP UINT32_C(0x7fff0000)
#define PACKETS 10000
#define DAY (DARN_SECOND * 24 * 3600)

static void arrival_times_stay_within_a_day(void **state G_GNUC_UNUSED)
{
    g_autofree darn_sent_log *sent_log = g_new0(darn_sent_log, 1);
    for (uint32_t number = 0; number < PACKETS; number++) {
        darn_sent_log_add(sent_log, (darn_sent_packet){.sequence = number, .sent_at = number});
        uint8_t block[12];
        darn_writer writer = darn_writer_of(block, sizeof block);
        darn_arrival_report_begin_block(&writer, 0, number, 1);
        darn_arrival_report_write_packet(&writer, number, number);
        darn_arrival_reader report = {.time = number * LEAP,
                                      .blocks = darn_reader_of(darn_written(&writer))};
        darn_sent_log_take_report(sent_log, &report, 0, number);
        assert_true(llabs(darn_sent_log_at(sent_log, number)->arrived_at) < DAY);
    }
}

static void timestamps_stay_within_a_day(void **state G_GNUC_UNUSED)
{
    darn_sender_clock clock = {0};
    for (uint32_t number = 0; number < PACKETS; number++) {
        darn_sender_clock_sample(&clock, number * LEAP, true, 0, number);
        assert_true(llabs(darn_sender_clock_widen(&clock, number * LEAP)) < DAY);
    }
}

static void honest_timestamps_are_followed_through_their_wraps(void **state G_GNUC_UNUSED)
{
    darn_sender_clock clock = {0};
    for (darn_instant now = 0; now < 3 * DAY; now += DAY / 24) {
        uint32_t timestamp = (uint32_t)darn_rtp_ticks(now);
        darn_sender_clock_sample(&clock, timestamp, true, 0, now);
        assert_int_equal(darn_sender_clock_widen(&clock, timestamp), now);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(arrival_times_stay_within_a_day),
        cmocka_unit_test(timestamps_stay_within_a_day),
        cmocka_unit_test(honest_timestamps_are_followed_through_their_wraps),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

#include <math.h>
#include <stdlib.h>

#include "protocol/rtp.h"
#include "tests/support/audio_rig.h"
#include "tests/support/test.h"

#define FRAME DARN_AUDIO_FRAME_DURATION
#define TONE_HZ 220
#define TONE_AMPLITUDE 8000

static darn_audio_frame tone(int64_t number)
{
    darn_audio_frame frame;
    for (int i = 0; i < DARN_AUDIO_FRAME_SAMPLES; i++) {
        double seconds = (double)(number * DARN_AUDIO_FRAME_SAMPLES + i) / DARN_AUDIO_RATE;
        frame.samples[i] = (int16_t)(TONE_AMPLITUDE * sin(2 * M_PI * TONE_HZ * seconds));
    }
    return frame;
}

/* Syllables on a gliding pitch: Opus adds FEC only to what it takes for speech. */
static darn_audio_frame babble(int64_t number)
{
    darn_audio_frame frame;
    for (int i = 0; i < DARN_AUDIO_FRAME_SAMPLES; i++) {
        double seconds = (double)(number * DARN_AUDIO_FRAME_SAMPLES + i) / DARN_AUDIO_RATE;
        double cycles = 150 * seconds + 3 * sin(7 * seconds);
        frame.samples[i] = (int16_t)(16000 * pow(sin(9 * seconds), 2) * (cycles - round(cycles)));
    }
    return frame;
}

static audio_rig *open_rig(darn_link_settings *link, double loss)
{
    *link = darn_link_defaults();
    link->rtt = 50 * DARN_MILLISECOND;
    link->loss = loss;
    return audio_rig_new(link, 0);
}

static darn_audio_receiver_stats run_for(audio_rig *rig, int seconds)
{
    darn_instant start = darn_audio_duration(rig->played->len);
    for (darn_instant now = start; now < start + seconds * DARN_SECOND; now += DARN_MILLISECOND)
        audio_rig_step(rig, now);
    return darn_audio_receiver_get_stats(rig->receiver);
}

static void fec_follows_the_reported_loss(void **state G_GNUC_UNUSED)
{
    darn_link_settings link;
    g_autoptr(audio_rig) rig = open_rig(&link, 0);
    rig->source = babble;
    assert_int_equal(run_for(rig, 2).concealed_frames, 0);
    assert_true(darn_audio_sender_get_stats(rig->sender).loss == 0);

    link.loss = 0.1;
    darn_link_change(rig->links.forward, &link, 2 * DARN_SECOND);
    darn_audio_receiver_stats stats = run_for(rig, 20);
    print_message("lost %" G_GINT64_FORMAT ", rebuilt %" G_GINT64_FORMAT "\n", stats.lost_packets,
                  stats.rebuilt_frames);
    assert_near(darn_audio_sender_get_stats(rig->sender).loss, 0.1, 0.05);
    assert_true(stats.rebuilt_frames > stats.lost_packets / 2);
}

static void a_short_path_lowers_the_rate_but_never_stops_the_sound(void **state G_GNUC_UNUSED)
{
    static const double paths[] = {2e6, 160e3, 0};
    static const int rates[] = {32000, 20000, 12000};
    for (size_t i = 0; i < G_N_ELEMENTS(paths); i++) {
        darn_link_settings link;
        g_autoptr(audio_rig) rig = open_rig(&link, 0);
        rig->source = babble;
        darn_audio_sender_set_overhead(rig->sender, darn_overhead_of(false, true));
        darn_audio_sender_set_path_rate(rig->sender, paths[i]);
        assert_int_equal(run_for(rig, 4).concealed_frames, 0);
        darn_audio_sender_stats sent = darn_audio_sender_get_stats(rig->sender);
        assert_int_equal(sent.opus_bits_per_second, rates[i]);
        assert_near(8.0 * (double)sent.wire_bytes / 4 / darn_audio_sender_wire_rate(rig->sender),
                    0.95, 0.1);
    }
}

static void jitter_is_waited_out_and_the_wait_ends_with_it(void **state G_GNUC_UNUSED)
{
    darn_link_settings link;
    g_autoptr(audio_rig) rig = open_rig(&link, 0);
    link.jitter = 100 * DARN_MILLISECOND;
    darn_link_change(rig->links.forward, &link, 0);
    darn_audio_receiver_stats stats = run_for(rig, 10);
    assert_true(stats.concealed_frames < stats.frames / 40);

    link.jitter = 0;
    darn_link_change(rig->links.forward, &link, 10 * DARN_SECOND);
    assert_true(run_for(rig, 7).playout_delay < 35 * DARN_MILLISECOND);
}

static void sound_comes_back_after_an_outage(void **state G_GNUC_UNUSED)
{
    darn_link_settings link;
    g_autoptr(audio_rig) rig = open_rig(&link, 0);
    run_for(rig, 2);
    link.loss = 1;
    darn_link_change(rig->links.forward, &link, 2 * DARN_SECOND);
    run_for(rig, 5);
    assert_true(rig->lag == DARN_NO_LAG);
    link.loss = 0;
    darn_link_change(rig->links.forward, &link, 7 * DARN_SECOND);
    run_for(rig, 1);
    int64_t beep = audio_find_beep((int16_t *)(void *)rig->played->data, rig->played->len,
                                   3 * DARN_AUDIO_RATE);
    assert_in_range(darn_audio_duration(beep), 7 * DARN_SECOND, 7130 * DARN_MILLISECOND);
}

static void a_tone_is_stretched_without_a_click(void **state G_GNUC_UNUSED)
{
    darn_link_settings link;
    g_autoptr(audio_rig) rig = open_rig(&link, 0);
    rig->source = tone;
    run_for(rig, 1);
    darn_lag own = rig->lag;
    rig->video_lag = own + 200 * DARN_MILLISECOND;
    run_for(rig, 1);
    assert_near(darn_milliseconds(rig->lag - own), 200, 12);
    rig->video_lag = DARN_NO_LAG;
    run_for(rig, 1);
    assert_near(darn_milliseconds(rig->lag - own), 0, 12);

    double steepest = TONE_AMPLITUDE * 2 * M_PI * TONE_HZ / DARN_AUDIO_RATE;
    const int16_t *samples = (int16_t *)(void *)rig->played->data;
    for (guint i = DARN_AUDIO_RATE; i < rig->played->len; i++)
        assert_true(abs(samples[i] - samples[i - 1]) < 1.5 * steepest);
}

/* Packet `number` of a stream whose counters soon wrap. Its payload is the cheapest to decode. */
static darn_span silent_packet(int64_t number, uint8_t datagram[DARN_MAX_MTU])
{
    static const uint8_t payload[] = {0x08};
    darn_rtp_packet packet = {
        .payload_type = DARN_PAYLOAD_TYPE_OPUS,
        .sequence = (uint16_t)(number - 100),
        .timestamp = (uint32_t)((number - 200) * DARN_AUDIO_FRAME_SAMPLES),
        .payload = {payload, sizeof payload},
    };
    darn_writer writer = darn_writer_of(datagram, DARN_MAX_MTU);
    darn_rtp_write(&writer, &packet);
    return (darn_span){datagram, writer.size};
}

/* The path's delay steps up by 50 ms a third of the way through, and back at two thirds. */
static void assert_steady(int minutes, int drift_ppm)
{
    g_autoptr(darn_audio_receiver) receiver =
        darn_audio_receiver_new(&(darn_audio_receiver_config){0});
    darn_duration third = minutes * 20 * DARN_SECOND;
    darn_instant arrival = 0;
    int64_t number = 0;
    for (darn_instant now = 0; now < 3 * third; now += FRAME) {
        while (arrival <= now) {
            uint8_t datagram[DARN_MAX_MTU];
            assert_true(
                darn_audio_receiver_receive(receiver, silent_packet(number++, datagram), arrival));
            darn_instant sent = number * FRAME + number * FRAME * drift_ppm / 1000000;
            arrival = MAX(arrival, sent + (sent / third == 1 ? 50 * DARN_MILLISECOND : 0));
        }
        darn_audio_frame frame;
        darn_audio_receiver_play(receiver, DARN_NO_LAG, now, &frame);
        if (now % third > 6 * DARN_SECOND)
            assert_in_range(darn_audio_receiver_get_stats(receiver).playout_delay,
                            19 * DARN_MILLISECOND, 34 * DARN_MILLISECOND);
    }
    darn_audio_receiver_stats stats = darn_audio_receiver_get_stats(receiver);
    print_message("concealed %" G_GINT64_FORMAT " of %" G_GINT64_FORMAT "\n",
                  stats.concealed_frames, stats.frames);
    assert_true(stats.concealed_frames <= 8);
}

static void delay_neither_grows_nor_drains_in_an_hour_of_drift(void **state G_GNUC_UNUSED)
{
    assert_steady(60, 100);
    assert_steady(60, -100);
}

static void damaged_and_stray_packets_are_dropped(void **state G_GNUC_UNUSED)
{
    g_autoptr(darn_audio_receiver) receiver =
        darn_audio_receiver_new(&(darn_audio_receiver_config){0});
    g_autoptr(GRand) random = g_rand_new_with_seed(1);
    for (int64_t number = 0; number < 2000; number++) {
        uint8_t datagram[DARN_MAX_MTU];
        darn_span packet = silent_packet(number, datagram);
        assert_true(darn_audio_receiver_receive(receiver, packet, number * FRAME));
        assert_false(darn_audio_receiver_receive(receiver, packet, number * FRAME));

        packet = silent_packet(number - 5000, datagram);
        packet.size = g_rand_int_range(random, 0, 80);
        for (size_t i = g_rand_int_range(random, 4, 14); i < packet.size; i++)
            datagram[i] = (uint8_t)g_rand_int(random);
        assert_false(darn_audio_receiver_receive(receiver, packet, number * FRAME));
        darn_audio_frame frame;
        darn_audio_receiver_play(receiver, DARN_NO_LAG, number * FRAME, &frame);
    }
    assert_int_equal(darn_audio_receiver_get_stats(receiver).concealed_frames, 0);
}

/* The share concealed after the first seconds, in which the link is learnt. */
static double concealed_share(audio_rig *rig)
{
    rig->source = babble;
    darn_audio_receiver_stats before = run_for(rig, 5);
    darn_audio_receiver_stats after = run_for(rig, 40);
    return (double)(after.concealed_frames - before.concealed_frames) /
           (double)(after.frames - before.frames);
}

static void copies_reach_past_a_burst_within_100_ms(void **state G_GNUC_UNUSED)
{
    darn_link_settings link = darn_link_defaults();
    link.rtt = 200 * DARN_MILLISECOND;
    link.loss = 0.1;
    link.burst_packets = 1.6;
    g_autoptr(audio_rig) rig = audio_rig_new(&link, 0);
    assert_true(concealed_share(rig) < 0.02);
    assert_true(darn_audio_receiver_get_stats(rig->receiver).playout_delay <
                100 * DARN_MILLISECOND);
    darn_audio_sender_stats sent = darn_audio_sender_get_stats(rig->sender);
    assert_true(sent.copies > 0 && sent.resent_frames == 0);

    link.loss = 0;
    darn_link_change(rig->links.forward, &link, 45 * DARN_SECOND);
    assert_true(run_for(rig, 30).playout_delay < 35 * DARN_MILLISECOND);
    assert_int_equal(darn_audio_sender_get_stats(rig->sender).copies, 0);
}

static void with_time_to_spare_resends_take_the_place_of_copies(void **state G_GNUC_UNUSED)
{
    darn_link_settings link;
    g_autoptr(audio_rig) rig = open_rig(&link, 0.05);
    rig->video_lag = 300 * DARN_MILLISECOND - AUDIO_RIG_CLOCK_GAP;
    assert_true(concealed_share(rig) < 0.005);
    darn_audio_sender_stats sent = darn_audio_sender_get_stats(rig->sender);
    assert_true(sent.copies == 0 && sent.resent_frames > 60);
}

static void copies_leave_the_video_its_least_rate(void **state G_GNUC_UNUSED)
{
    darn_link_settings link;
    g_autoptr(audio_rig) rig = open_rig(&link, 0.25);
    darn_audio_sender_set_path_rate(rig->sender, DARN_MIN_BITRATE_BPS + 5000);
    run_for(rig, 5);
    assert_int_equal(darn_audio_sender_get_stats(rig->sender).copies, 0);
}

/* A receiver that cannot read copies would hear nothing, and so never report. */
static void copies_end_when_the_reports_do(void **state G_GNUC_UNUSED)
{
    darn_link_settings link;
    g_autoptr(audio_rig) rig = open_rig(&link, 0.25);
    run_for(rig, 5);
    assert_true(darn_audio_sender_get_stats(rig->sender).copies > 0);
    link.loss = 1;
    darn_link_change(rig->links.reverse, &link, 5 * DARN_SECOND);
    run_for(rig, 5);
    assert_int_equal(darn_audio_sender_get_stats(rig->sender).copies, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(fec_follows_the_reported_loss),
        cmocka_unit_test(a_short_path_lowers_the_rate_but_never_stops_the_sound),
        cmocka_unit_test(jitter_is_waited_out_and_the_wait_ends_with_it),
        cmocka_unit_test(sound_comes_back_after_an_outage),
        cmocka_unit_test(a_tone_is_stretched_without_a_click),
        cmocka_unit_test(delay_neither_grows_nor_drains_in_an_hour_of_drift),
        cmocka_unit_test(damaged_and_stray_packets_are_dropped),
        cmocka_unit_test(copies_reach_past_a_burst_within_100_ms),
        cmocka_unit_test(with_time_to_spare_resends_take_the_place_of_copies),
        cmocka_unit_test(copies_leave_the_video_its_least_rate),
        cmocka_unit_test(copies_end_when_the_reports_do),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

/* The sender towards a standard peer and the standard receiver, on a virtual clock. */
#include "common/h264/slice.h"
#include "protocol/rtcp_control.h"
#include "protocol/rtp.h"
#include "receiver/standard/standard_receiver.h"
#include "sender/sender.h"
#include "tests/support/errors.h"
#include "tests/support/test.h"
#include "tools/lab/simulation.h"
#include "tools/media/scene.h"

#define WIDTH 128
#define HEIGHT 96
#define FPS 25
#define BITRATE_BPS 150000
#define DELAY_MS 10

typedef struct {
    darn_instant arrives_at;
    bool is_feedback;
    size_t size;
    uint8_t data[DARN_MAX_MTU];
} datagram;

typedef struct {
    darn_sender *sender;
    darn_receiver *receiver;
    darn_sdp sdp;
    GQueue path;
    darn_instant now;
    bool finished;
    int lose_every; /* of the sender's packets; 0 for none */
    int delay_every;
    bool cut;  /* nothing reaches the receiver */
    bool mute; /* nothing comes back */
    int packets;
    int64_t wire_bytes;
    bool damaged;    /* the newest frame */
    GChecksum *seen; /* of every frame */
} session;

static darn_coding small_packets(void)
{
    darn_coding coding = darn_coding_defaults();
    coding.bitrate_bps = BITRATE_BPS;
    coding.mtu_bytes = DARN_MIN_MTU;
    return coding;
}

static session *session_new(darn_coding coding)
{
    session *run = g_new0(session, 1);
    darn_peer peer = darn_peer_standard(&coding);
    darn_sender_config config = {
        .peer = &peer,
        .coding = coding,
        .format = darn_video_format_make(WIDTH, HEIGHT, (darn_ratio){FPS, 1}),
        .overhead = darn_overhead_of(false, false),
        .seed = 1,
    };
    run->sender = darn_sender_new(&config, 0, NULL);
    run->sdp = darn_sdp_make(5004, 5005, 0);
    darn_sender_describe(run->sender, &run->sdp);
    run->receiver = darn_standard_receiver_new(
        &(darn_receiver_config){.latency = 200 * DARN_MILLISECOND, .seed = 2}, &run->sdp, NULL);
    run->seen = g_checksum_new(G_CHECKSUM_MD5);
    return run;
}

static void session_free(session *run)
{
    darn_sender_free(run->sender);
    darn_receiver_free(run->receiver);
    darn_sdp_clear(&run->sdp);
    g_queue_clear_full(&run->path, g_free);
    g_checksum_free(run->seen);
    g_free(run);
}
G_DEFINE_AUTOPTR_CLEANUP_FUNC(session, session_free)

static darn_sender_stats sent(const session *run)
{
    return darn_sender_get_stats(run->sender);
}

static darn_receiver_stats received(const session *run)
{
    return darn_receiver_get_stats(run->receiver);
}

static int by_arrival(const void *a, const void *b, void *unused G_GNUC_UNUSED)
{
    return ((const datagram *)a)->arrives_at <= ((const datagram *)b)->arrives_at ? -1 : 1;
}

static void post(session *run, datagram packet, int delay_ms)
{
    packet.arrives_at = run->now + delay_ms * DARN_MILLISECOND;
    g_queue_insert_sorted(&run->path, g_memdup2(&packet, sizeof packet), by_arrival, NULL);
}

static void exchange(session *run)
{
    datagram out = {0};
    while ((out.size = darn_sender_poll(run->sender, run->now, out.data)) > 0) {
        assert_true(out.size + DARN_UDP_IPV4_BYTES <= DARN_MIN_MTU);
        run->wire_bytes += (int64_t)out.size + DARN_UDP_IPV4_BYTES;
        run->packets++;
        bool late = run->delay_every && run->packets % run->delay_every == 1;
        if (!run->cut && !(run->lose_every && run->packets % run->lose_every == 0))
            post(run, out, DELAY_MS + (late ? 15 : 0));
    }
    while (run->path.head && ((datagram *)run->path.head->data)->arrives_at <= run->now) {
        g_autofree datagram *in = g_queue_pop_head(&run->path);
        if (in->is_feedback)
            darn_sender_receive(run->sender, in->data, in->size, run->now);
        else
            darn_receiver_receive(run->receiver, in->data, in->size, run->now);
    }
}

static void play(session *run)
{
    darn_shown_frame shown;
    while (darn_receiver_poll_frame(run->receiver, run->now, &shown)) {
        run->damaged = shown.damaged;
        assert_int_equal(shown.states[0] != DARN_GOB_CORRECT, shown.damaged);
        for (int y = 0; y < HEIGHT; y++)
            g_checksum_update(run->seen, darn_plane_row(&shown.picture->planes[0], y), WIDTH);
    }
    datagram back = {.is_feedback = true};
    while ((back.size = darn_receiver_poll(run->receiver, run->now, back.data)) > 0) {
        if (!run->mute)
            post(run, back, DELAY_MS);
    }
    assert_true(darn_receiver_next_deadline(run->receiver) > run->now);
}

static void advance(session *run, int milliseconds)
{
    for (int i = 0; i < milliseconds; i++, run->now += DARN_MILLISECOND) {
        if (!run->finished && run->now % (DARN_SECOND / FPS) == 0) {
            g_autoptr(darn_picture) picture = darn_picture_new(WIDTH, HEIGHT);
            darn_scene_draw(picture, sent(run).frames);
            assert_true(darn_sender_send_picture(run->sender, picture, run->now, run->now, NULL));
        }
        exchange(run);
        play(run);
    }
}

/* Ends the stream on a path without loss, and checks that each source frame had its frame. */
static void finish(session *run)
{
    run->lose_every = 0;
    advance(run, 200);
    run->finished = true;
    darn_sender_finish(run->sender, run->now);
    advance(run, 1000);
    assert_true(darn_sender_is_done(run->sender));
    assert_true(darn_receiver_is_done(run->receiver));
    assert_int_equal(received(run).frames, sent(run).frames);
}

static void resends_of_either_kind_mend_loss_within_the_bit_rate(void **state G_GNUC_UNUSED)
{
    for (darn_switch rtx = DARN_SWITCH_AUTO; rtx <= DARN_SWITCH_ON; rtx++) {
        darn_coding coding = small_packets();
        coding.rtx = rtx;
        coding.congestion = DARN_SWITCH_OFF;
        g_autoptr(session) run = session_new(coding);
        run->lose_every = 11;
        advance(run, 3800);
        finish(run);
        assert_int_equal(received(run).damaged_frames, 0);
        assert_true(received(run).resent_packets > 10);
        assert_int_equal(received(run).resent_packets, received(run).lost_packets);
        assert_int_equal(sent(run).keyframes, 3); /* the periodic ones alone */
        assert_near(darn_milliseconds(sent(run).rtt), 2 * DELAY_MS, 1);
        assert_int_equal(sent(run).wire_bytes, run->wire_bytes);
        assert_in_range(run->wire_bytes * 8 / 4, BITRATE_BPS * 9 / 10, BITRATE_BPS * 101 / 100);
    }
}

static void a_short_outage_is_mended_by_resends_alone(void **state G_GNUC_UNUSED)
{
    g_autoptr(session) run = session_new(small_packets());
    advance(run, 500);
    run->cut = true;
    advance(run, 190);
    run->cut = false;
    advance(run, 500);
    finish(run);
    assert_int_equal(received(run).damaged_frames, 0);
    assert_int_equal(sent(run).keyframes, 1);
}

static void key_frames_keep_their_interval_when_the_source_is_slow(void **state G_GNUC_UNUSED)
{
    g_autoptr(session) run = session_new(small_packets());
    for (int i = 0; i < 17; i++) {
        run->finished = false;
        advance(run, 1);
        run->finished = true;
        advance(run, 199);
    }
    assert_int_equal(sent(run).frames, 17);
    assert_int_equal(sent(run).keyframes, 3);
}

static void an_outage_ends_with_a_key_frame_on_request(void **state G_GNUC_UNUSED)
{
    darn_coding coding = small_packets();
    coding.rtx = DARN_SWITCH_OFF;
    coding.gop = 1000;
    g_autoptr(session) run = session_new(coding);
    advance(run, 500);
    run->cut = true;
    advance(run, 300);
    run->cut = false;
    advance(run, 500);
    finish(run);
    assert_true(received(run).damaged_frames > 0);
    assert_false(run->damaged);
    assert_int_equal(sent(run).keyframes, 2);
    assert_int_equal(sent(run).rtx_bytes, 0);
}

static void
a_silent_player_that_just_missed_a_key_frame_waits_for_the_next(void **state G_GNUC_UNUSED)
{
    g_autoptr(session) run = session_new(small_packets());
    g_ptr_array_set_size(run->sdp.parameter_sets, 0);
    run->cut = run->mute = true;
    advance(run, 100);
    run->cut = false;
    advance(run, 1300);
    assert_int_equal(received(run).frames, 0);
    advance(run, 300);
    assert_true(received(run).frames > 0);
    assert_int_equal(received(run).damaged_frames, 0);
}

/* Returns whether the receiver took it. */
static bool offer(session *run, darn_rtp_packet packet)
{
    uint8_t buffer[DARN_MAX_MTU];
    darn_writer writer = darn_writer_of(buffer, sizeof buffer);
    packet.payload_type = DARN_PAYLOAD_TYPE_MEDIA;
    darn_rtp_write(&writer, &packet);
    return darn_receiver_receive(run->receiver, writer.data, writer.size, run->now);
}

static void reordering_and_strays_change_no_picture(void **state G_GNUC_UNUSED)
{
    g_autoptr(session) calm = session_new(small_packets());
    g_autoptr(session) rough = session_new(small_packets());
    calm->mute = rough->mute = true;
    advance(calm, 1000);
    finish(calm);

    darn_rtp_packet stray = {.ssrc = 7, .marker = true, .payload = {(const uint8_t *)"ABC", 3}};
    rough->delay_every = 3;
    offer(rough, stray);
    advance(rough, 500);
    assert_false(offer(rough, stray));
    stray.ssrc = rough->sdp.ssrc;
    stray.sequence = 20000;
    assert_false(offer(rough, stray));
    uint8_t buffer[DARN_MAX_MTU];
    darn_writer bye = darn_writer_of(buffer, sizeof buffer);
    darn_bye_write(&bye, 7);
    assert_false(darn_receiver_receive(rough->receiver, bye.data, bye.size, rough->now));
    advance(rough, 500);
    finish(rough);
    assert_string_equal(g_checksum_get_string(rough->seen), g_checksum_get_string(calm->seen));
}

static void a_picture_over_the_limit_is_refused(void **state G_GNUC_UNUSED)
{
    g_autoptr(session) run = session_new(small_packets());
    darn_parameter_sets sets = {{darn_video_format_make(8192, 8192, (darn_ratio){FPS, 1}), 1, 4},
                                {.initial_qp = 26}};
    g_autoptr(GByteArray) nal = g_byte_array_new();
    darn_sps_write(&sets.sps, nal);
    offer(run, (darn_rtp_packet){.sequence = 0, .payload = darn_span_of_array(nal)});
    darn_pps_write(&sets.pps, g_byte_array_set_size(nal, 0));
    offer(run, (darn_rtp_packet){.sequence = 1, .payload = darn_span_of_array(nal)});
    darn_bit_writer slice =
        darn_slice_begin(g_byte_array_set_size(nal, 0), &(darn_slice_header){.intra = true}, &sets,
                         (darn_stream_position){.idr = true});
    darn_write_trailing_bits(&slice);
    offer(run,
          (darn_rtp_packet){.sequence = 2, .marker = true, .payload = darn_span_of_array(nal)});
    run->finished = true;
    advance(run, 100);
    assert_int_equal(received(run).frames, 0);
    assert_non_null(darn_standard_receiver_refusal(run->receiver));
}

static void a_repeated_fir_brings_one_key_frame(void **state G_GNUC_UNUSED)
{
    g_autoptr(session) run = session_new(small_packets());
    uint8_t buffer[DARN_MAX_MTU];
    darn_writer fir = darn_writer_of(buffer, sizeof buffer);
    size_t start = darn_rtcp_begin(&fir, DARN_RTCP_PAYLOAD_FEEDBACK, 4, 7);
    darn_write_u32(&fir, 0);
    darn_write_u32(&fir, run->sdp.ssrc);
    darn_write_u32(&fir, 5 << 24);
    darn_rtcp_end(&fir, start);
    for (int i = 0; i < 4; i++) {
        advance(run, 400);
        darn_sender_receive(run->sender, fir.data, fir.size, run->now);
    }
    assert_int_equal(sent(run).keyframes, 2);
}

static void
without_arrival_reports_heavy_loss_lowers_the_rate_until_it_ends(void **state G_GNUC_UNUSED)
{
    g_autoptr(session) run = session_new(small_packets());
    run->sdp.wants_arrival_reports = false;
    run->lose_every = 4;
    advance(run, 2500);
    assert_true(sent(run).target_bps < BITRATE_BPS * 8 / 10);
    run->lose_every = 0;
    advance(run, 3000);
    int64_t lowest_bps = sent(run).target_bps;
    advance(run, 3000);
    assert_true(sent(run).target_bps > lowest_bps);
}

static darn_simulation_result run_in_lab(darn_link_settings link, int seconds)
{
    darn_simulation_settings settings = darn_simulation_defaults();
    settings.compat = true;
    settings.coding = small_packets();
    settings.link = link;
    settings.latency = 250 * DARN_MILLISECOND;
    settings.metrics = DARN_METRIC_PSNR;
    darn_video_format format = darn_video_format_make(WIDTH, HEIGHT, (darn_ratio){FPS, 1});
    g_autoptr(darn_simulation) simulation = darn_simulation_new(&settings, &format, NULL, NULL);
    for (int frame = 0; frame < seconds * FPS; frame++) {
        g_autoptr(darn_picture) picture = darn_picture_new(WIDTH, HEIGHT);
        darn_scene_draw(picture, frame);
        assert_true(darn_simulation_feed(simulation, picture, NULL));
    }
    return darn_simulation_finish(simulation);
}

static void the_rate_fits_a_slow_link_and_ignores_random_loss(void **state G_GNUC_UNUSED)
{
    darn_link_settings link = darn_link_defaults();
    link.rtt = 20 * DARN_MILLISECOND;
    link.loss = 0.05;
    darn_simulation_result lossy = run_in_lab(link, 8);
    assert_true(darn_simulation_kbps(&lossy, lossy.sender.wire_bytes) > 0.95 * BITRATE_BPS / 1000);
    assert_true(lossy.meter.damaged_pct < 5);
    assert_int_equal(lossy.meter.mismatches, 0);

    link.loss = 0;
    link.queue = 100 * DARN_MILLISECOND;
    /* One run may spend most of its time climbing back from its first overflows. */
    double used = 0;
    for (int percent = 65; percent < 70; percent++) {
        link.rate_bps = BITRATE_BPS * percent / 100;
        darn_simulation_result slow = run_in_lab(link, 12);
        used += (double)slow.sender.target_bps / (double)link.rate_bps / 5;
        assert_true(slow.meter.damaged_pct < 15);
        assert_int_equal(slow.meter.mismatches, 0);
    }
    assert_near(used, 0.95, 0.25);
}

static void parity_is_refused_with_the_reason(void **state G_GNUC_UNUSED)
{
    darn_coding coding = small_packets();
    coding.fec = 0.2;
    GError *error = NULL;
    darn_peer peer = darn_peer_standard(&coding);
    assert_false(darn_peer_check(&peer, "--compat", &coding, &error));
    assert_error_says(&error, DARN_ERROR_USAGE, "cannot read Darn's parity");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(resends_of_either_kind_mend_loss_within_the_bit_rate),
        cmocka_unit_test(a_short_outage_is_mended_by_resends_alone),
        cmocka_unit_test(key_frames_keep_their_interval_when_the_source_is_slow),
        cmocka_unit_test(an_outage_ends_with_a_key_frame_on_request),
        cmocka_unit_test(a_silent_player_that_just_missed_a_key_frame_waits_for_the_next),
        cmocka_unit_test(reordering_and_strays_change_no_picture),
        cmocka_unit_test(a_picture_over_the_limit_is_refused),
        cmocka_unit_test(a_repeated_fir_brings_one_key_frame),
        cmocka_unit_test(without_arrival_reports_heavy_loss_lowers_the_rate_until_it_ends),
        cmocka_unit_test(the_rate_fits_a_slow_link_and_ignores_random_loss),
        cmocka_unit_test(parity_is_refused_with_the_reason),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

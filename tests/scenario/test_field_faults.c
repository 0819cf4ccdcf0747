/* Faults that users of other real-time video stacks have met. The rest of them are tested where
 * their parts are:
 *
 *   either end restarts                protocol/test_secure.c, tools/cli/test_restart.sh
 *   all feedback is lost for seconds   scenario/test_stream.c
 *   video alone is delayed             scenario/test_lip_sync.c */
#include "protocol/rtx.h"
#include "protocol/srtp.h"
#include "receiver/playout.h"
#include "receiver/rtp/recovery.h"
#include "sender/rtp/rtcp_reporter.h"
#include "tests/support/rig.h"
#include "tests/support/test.h"
#include "tools/media/scene.h"

/* A seed for which the first sequence number, or else timestamp, is this close below its wrap. */
static int seed_near_wrap(bool of_timestamp, int64_t least, int64_t most)
{
    g_autofree darn_rtp_output *output = g_new0(darn_rtp_output, 1);
    for (int seed = 1;; seed++) {
        g_autoptr(GRand) random = g_rand_new_with_seed(seed);
        darn_rtp_output_init(output, &darn_peer_darn, DARN_MIN_BITRATE_BPS, 0, random);
        int64_t left = of_timestamp ? (INT64_C(1) << 32) - output->timestamp_offset
                                    : 0x10000 - output->next_sequence[DARN_STREAM_MEDIA];
        if (left >= least && left <= most)
            return seed;
    }
}

typedef struct {
    darn_srtp *sealer;
    darn_srtp *opener;
    darn_recovery recovery;
    darn_instant now;
    int64_t obtained;
} sealed_path;

typedef struct {
    uint8_t data[DARN_MAX_MTU];
    size_t size;
} sealed_packet;

static sealed_path *open_path(void)
{
    sealed_path *path = g_new0(sealed_path, 1);
    path->sealer = darn_srtp_new(&(darn_srtp_keys){.outbound = {1}, .inbound = {2}});
    path->opener = darn_srtp_new(&(darn_srtp_keys){.outbound = {2}, .inbound = {1}});
    darn_recovery_init(&path->recovery);
    return path;
}

static void close_path(sealed_path *path)
{
    darn_srtp_free(path->sealer);
    darn_srtp_free(path->opener);
    darn_recovery_clear(&path->recovery);
    g_free(path);
}

static void seal(sealed_path *path, int64_t sequence, bool resent, sealed_packet *sealed)
{
    darn_rtp_packet packet = {.payload_type = DARN_PAYLOAD_TYPE_MEDIA,
                              .sequence = (uint16_t)sequence};
    uint8_t buffer[32];
    darn_writer writer = darn_writer_of(buffer, sizeof buffer);
    if (resent)
        darn_rtx_wrap(&writer, &packet, packet.payload_type + DARN_STREAM_RTX, 0);
    else
        darn_rtp_write(&writer, &packet);
    sealed->size = darn_srtp_protect(path->sealer, darn_written(&writer), sealed->data);
}

static void deliver(sealed_path *path, const sealed_packet *sealed)
{
    darn_span datagram = darn_srtp_unprotect(path->opener, (darn_span){sealed->data, sealed->size});
    darn_rtp_packet packet;
    assert_true(darn_rtp_parse(&packet, datagram));
    path->now += DARN_MILLISECOND;
    assert_true(darn_recovery_add(&path->recovery, packet.payload_type - DARN_PAYLOAD_TYPE_MEDIA,
                                  &packet, datagram, path->now));
    for (GBytes *obtained; (obtained = darn_recovery_take(&path->recovery)); path->obtained++)
        g_bytes_unref(obtained);
    darn_nack_list_advance(&path->recovery.nacks, DARN_SECOND, path->now);
}

static void sequence_numbers_wrap_twice_out_of_order_under_srtp(void **state G_GNUC_UNUSED)
{
    static const int order[] = {0, 2, 3, 4, 1, 5}; /* 65533, 65535, 0, 1, 65534, 2 */
    sealed_path *path = open_path();
    int64_t sent = 0;
    for (int64_t sequence = 65500; sequence < 2 * 65536 + 30;) {
        int count = sequence % 65536 == 65533 ? 6 : 1;
        sealed_packet sealed[6];
        for (int i = 0; i < count; i++, sent++)
            seal(path, sequence++, false, &sealed[i]);
        for (int i = 0; i < count; i++)
            deliver(path, &sealed[order[i]]);
        assert_int_equal(path->recovery.nacks.missing->len, 0);
    }
    assert_int_equal(path->obtained, sent);
    close_path(path);
}

static void a_packet_resent_200_packets_late_is_no_replay(void **state G_GNUC_UNUSED)
{
    sealed_path *path = open_path();
    sealed_packet sealed;
    sealed_packet delayed;
    for (int sequence = 0; sequence < 211; sequence++) {
        seal(path, sequence, false, sequence == 10 ? &delayed : &sealed);
        if (sequence != 9 && sequence != 10)
            deliver(path, &sealed);
    }
    assert_int_equal(path->recovery.nacks.missing->len, 2);
    seal(path, 9, true, &sealed);
    deliver(path, &sealed);
    deliver(path, &delayed);
    assert_int_equal(path->obtained, 211);
    assert_int_equal(path->recovery.nacks.missing->len, 0);
    close_path(path);
}

typedef struct {
    int first; /* of the media packets to drop, counted from 0 */
    int count;
    int seen;
    int requests; /* feedback datagrams to drop, once the loss has begun */
    size_t largest_nack;
} run_of_losses;

static bool drops_run(test_rig *rig, const rig_packet *packet)
{
    run_of_losses *run = rig->context;
    if (!packet->from_sender) {
        darn_reader reader = darn_reader_of(packet->datagram);
        for (darn_rtcp_packet part; darn_rtcp_next(&reader, &part);) {
            if (part.type == DARN_RTCP_TRANSPORT_FEEDBACK && part.format == 1)
                run->largest_nack = MAX(run->largest_nack, part.body.size);
        }
        return run->seen > run->first && run->requests-- > 0;
    }
    run->seen += packet->is_media;
    return packet->is_media && run->seen > run->first && run->seen <= run->first + run->count;
}

static test_rig *with_run(int rtt_ms, run_of_losses *run)
{
    test_rig *rig = rig_new(DARN_REPAIR_NACK, rtt_ms);
    rig->settings.coding.rtx = DARN_SWITCH_ON;
    rig->drops = drops_run;
    rig->context = run;
    return rig;
}

static void the_first_three_packets_are_lost_near_the_wrap(void **state G_GNUC_UNUSED)
{
    g_autofree test_rig *rig = with_run(200, &(run_of_losses){.count = 3});
    rig->settings.link.seed = seed_near_wrap(false, 1, 3);
    rig_run(rig, 30);
    assert_true(rig->frames[rig_last_damaged(rig) + 1].shown_at <= 400 * DARN_MILLISECOND);
    assert_int_equal(rig->result.sender.keyframes, 1);
}

static void the_timestamp_wraps_mid_call(void **state G_GNUC_UNUSED)
{
    g_autofree test_rig *rig = rig_new(DARN_REPAIR_NACK, 100);
    rig->settings.link.seed = seed_near_wrap(true, 30000, 300000);
    rig_run(rig, 110);
    assert_int_equal(rig_last_damaged(rig), DARN_NO_FRAME);
    for (int frame = 0; frame < 110; frame++)
        assert_near((double)(rig->frames[frame].shown_at - rig_time(frame)), 143000, 100);
}

static void slight_reordering_costs_nothing_even_when_parity_overtakes(void **state G_GNUC_UNUSED)
{
    g_autofree test_rig *rig = rig_new(DARN_REPAIR_NACK, 100);
    rig->settings.coding.rtx = DARN_SWITCH_ON;
    rig->settings.coding.fec = 0.5;
    rig->settings.coding.bitrate_bps = 400000;
    rig->settings.coding.packet_bytes = 300;
    rig->settings.link.reorder = 0.3;
    rig->settings.link.reorder_delay = 4900;
    rig_run(rig, 90);
    assert_true(rig->result.receiver.rebuilt_packets > 0);
    assert_int_equal(rig_last_damaged(rig), DARN_NO_FRAME);
    assert_int_equal(rig->result.sender.rtx_bytes + rig->result.sender.repaired_gobs, 0);
}

static void a_lost_request_is_made_again(void **state G_GNUC_UNUSED)
{
    g_autofree test_rig *rig =
        with_run(100, &(run_of_losses){.first = 30, .count = 1, .requests = 6});
    rig_run(rig, 60);
    assert_in_range(rig_last_damaged(rig), 20, 40);
    assert_int_equal(rig->result.receiver.resent_packets, 1);
}

static void draw_with_cut(darn_picture *picture, darn_frame_id frame)
{
    darn_scene_draw(picture, frame);
    const darn_plane *luma = &picture->planes[0];
    for (int y = 0; frame >= 20 && y < luma->height; y++) {
        for (int x = 0; x < luma->width; x++)
            darn_plane_row(luma, y)[x] ^= 0xff;
    }
}

static bool drops_at_cut(test_rig *rig G_GNUC_UNUSED, const rig_packet *packet)
{
    return packet->is_media && packet->mark.frame == 20;
}

static void a_loss_at_a_scene_cut_heals_exactly(void **state G_GNUC_UNUSED)
{
    for (darn_switch rtx = DARN_SWITCH_ON; rtx <= DARN_SWITCH_OFF; rtx++) {
        g_autofree test_rig *rig = rig_new(DARN_REPAIR_NACK, 150);
        rig->settings.coding.rtx = rtx;
        rig->draws = draw_with_cut;
        rig->drops = drops_at_cut;
        rig_run(rig, 40);
        assert_in_range(rig_last_damaged(rig), 20, 26);
        assert_int_equal(rig->result.sender.intra_frames, 1);
    }
}

static void checks_edges(test_rig *rig G_GNUC_UNUSED, const darn_screen *screen)
{
    for (int p = 0; p < DARN_PLANES; p++) {
        const darn_plane *source = &screen->source->planes[p];
        const darn_plane *shown = &screen->picture->planes[p];
        int right = source->width - 1;
        int bottom = source->height - 1;
        for (int y = 0; y <= bottom; y++)
            assert_near(darn_plane_row(shown, y)[right], darn_plane_row(source, y)[right], 24);
        for (int x = 0; x <= right; x++)
            assert_near(darn_plane_row(shown, bottom)[x], darn_plane_row(source, bottom)[x], 24);
    }
}

static void sizes_that_are_not_whole_macroblocks_keep_their_edges(void **state G_GNUC_UNUSED)
{
    static const darn_ratio sizes[] = {{426, 239}, {1920, 1080}};
    for (size_t i = 0; i < G_N_ELEMENTS(sizes); i++) {
        g_autofree test_rig *rig = rig_new(DARN_REPAIR_NACK, 20);
        rig->format.width = sizes[i].numerator;
        rig->format.height = sizes[i].denominator;
        rig->settings.coding.gobs = DARN_AUTO;
        rig->settings.coding.bitrate_bps = 8 * rig->format.width * rig->format.height;
        rig->sees = checks_edges;
        rig_run(rig, 2);
        assert_int_equal(rig_last_damaged(rig), DARN_NO_FRAME);
    }
}

static bool counts_first_40_ms(test_rig *rig, const rig_packet *packet)
{
    if (packet->from_sender && packet->at <= 40 * DARN_MILLISECOND)
        *(size_t *)rig->context += packet->datagram.size + DARN_SRTP_BYTES;
    return false;
}

/* The first 40 ms are the worst, since the pacer starts with all of its burst to spend. */
static void a_large_intra_frame_is_paced_past_a_small_socket_buffer(void **state G_GNUC_UNUSED)
{
    size_t bytes = 0;
    g_autofree test_rig *rig = rig_new(DARN_REPAIR_NACK, 20);
    rig->format = darn_video_format_make(1280, 720, rig->format.frame_rate);
    rig->settings.coding.bitrate_bps = 4700000;
    rig->drops = counts_first_40_ms;
    rig->context = &bytes;
    rig_run(rig, 2);
    assert_true(rig->frames[0].bytes >= 64000);
    assert_in_range(bytes, 1, 65536);
}

static void resends_do_not_crowd_out_media_on_a_link_that_is_too_slow(void **state G_GNUC_UNUSED)
{
    g_autofree test_rig *rig = rig_new(DARN_REPAIR_NACK, 20);
    rig->format = darn_video_format_make(224, 144, rig->format.frame_rate);
    rig->settings.coding.bitrate_bps = 400000;
    rig->settings.coding.rtx = DARN_SWITCH_ON;
    rig->settings.link.rate_bps = 250000;
    rig->settings.link.queue = 50 * DARN_MILLISECOND;
    rig_run(rig, 150);
    const darn_sender_stats *sender = &rig->result.sender;
    assert_in_range(sender->rtx_bytes, 1, sender->media_bytes * 2 / 3);
    assert_true(darn_simulation_kbps(&rig->result, sender->wire_bytes) < 412);
}

static void a_thousand_packets_are_lost_just_below_the_wrap(void **state G_GNUC_UNUSED)
{
    run_of_losses run = {.first = 100, .count = 1000};
    g_autofree test_rig *rig = with_run(100, &run);
    rig->settings.coding.gobs = 6;
    rig->settings.link.seed = seed_near_wrap(false, 1100, 1110);
    rig_run(rig, 200);
    assert_in_range(run.largest_nack, 1, 140);
    assert_in_range(rig_last_damaged(rig), 150, 190);
    assert_int_equal(rig->result.sender.intra_frames, 1);
}

static void play_an_hour(double drift)
{
    darn_video_format format = darn_video_format_make(16, 16, (darn_ratio){RIG_FPS, 1});
    darn_playout playout =
        darn_playout_make(&(darn_receiver_config){.latency = 100 * DARN_MILLISECOND});
    darn_playout_start(&playout, &format, 0, 0, 0);
    const darn_frame_id step = 1800 * RIG_FPS;
    for (darn_frame_id frame = 0; frame < 2 * step; frame++) {
        darn_instant arrival = (darn_instant)((double)rig_time(frame) * (1 + drift)) +
                               (frame >= step ? 50 * DARN_MILLISECOND : 0);
        uint32_t timestamp = (uint32_t)darn_rtp_ticks(rig_time(frame));
        darn_playout_sample_clock(&playout, timestamp, true, arrival);
        darn_playout_note_frame(&playout, frame, timestamp, frame, frame, arrival);
        double wait_ms = darn_milliseconds(darn_playout_next_deadline(&playout) - arrival);
        bool adjusting = frame >= step && frame < step + 10 * RIG_FPS;
        assert_near(wait_ms, adjusting ? 70 : 93, adjusting ? 28 : 1.5);
        darn_playout_advance(&playout);
    }
    darn_playout_clear(&playout);
}

static void latency_holds_for_an_hour_of_drift_and_a_step_in_delay(void **state G_GNUC_UNUSED)
{
    play_an_hour(100e-6);
    play_an_hour(-100e-6);
}

static void keep_picture(test_rig *rig, const darn_screen *screen)
{
    g_ptr_array_add(rig->context, darn_picture_ref(screen->picture));
}

static void damage_is_shown_or_held_back_as_the_user_wishes(void **state G_GNUC_UNUSED)
{
    for (darn_on_damage wish = DARN_ON_DAMAGE_CONCEAL; wish <= DARN_ON_DAMAGE_HOLD; wish++) {
        g_autoptr(GPtrArray) shown =
            g_ptr_array_new_with_free_func((GDestroyNotify)darn_picture_unref);
        g_autofree test_rig *rig = rig_new(DARN_REPAIR_NACK, 50);
        rig->settings.coding.gobs = 2;
        rig->settings.on_damage = wish;
        rig->drops = drops_at_cut;
        rig->sees = keep_picture;
        rig->context = shown;
        rig_run(rig, 30);
        rig_assert_damaged_only(rig, 20, 22);
        for (int frame = 20; frame <= 22; frame++)
            assert_int_equal(darn_picture_equal(shown->pdata[frame], shown->pdata[19]),
                             wish == DARN_ON_DAMAGE_HOLD);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(sequence_numbers_wrap_twice_out_of_order_under_srtp),
        cmocka_unit_test(a_packet_resent_200_packets_late_is_no_replay),
        cmocka_unit_test(the_first_three_packets_are_lost_near_the_wrap),
        cmocka_unit_test(the_timestamp_wraps_mid_call),
        cmocka_unit_test(slight_reordering_costs_nothing_even_when_parity_overtakes),
        cmocka_unit_test(a_lost_request_is_made_again),
        cmocka_unit_test(a_loss_at_a_scene_cut_heals_exactly),
        cmocka_unit_test(sizes_that_are_not_whole_macroblocks_keep_their_edges),
        cmocka_unit_test(a_large_intra_frame_is_paced_past_a_small_socket_buffer),
        cmocka_unit_test(resends_do_not_crowd_out_media_on_a_link_that_is_too_slow),
        cmocka_unit_test(a_thousand_packets_are_lost_just_below_the_wrap),
        cmocka_unit_test(latency_holds_for_an_hour_of_drift_and_a_step_in_delay),
        cmocka_unit_test(damage_is_shown_or_held_back_as_the_user_wishes),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

/* A sender whose encoder takes several frames' time, while feedback keeps coming. The two cores are
 * driven as the live driver drives them, on a virtual clock. */
#include "receiver/receiver.h"
#include "sender/sender.h"
#include "tests/support/test.h"
#include "tools/lab/link.h"
#include "tools/media/scene.h"

#define FRAMES 240
#define STEP DARN_MILLISECOND

typedef struct {
    darn_sender *sender;
    darn_receiver *receiver;
    darn_link_pair links;
    darn_frame_id next_frame;
    darn_instant encoded_at; /* DARN_NEVER while the encoder is free */
    int64_t fresh_frames;
} call;

static void move_packets(call *ends, darn_instant now)
{
    uint8_t bytes[DARN_MAX_MTU];
    for (size_t size; (size = darn_sender_poll(ends->sender, now, bytes)) > 0;)
        darn_link_send(ends->links.forward, (darn_span){bytes, size}, size, now);
    for (darn_span datagram; darn_link_poll(ends->links.forward, now, &datagram);)
        darn_receiver_receive(ends->receiver, datagram.data, datagram.size, now);
    do {
        for (darn_shown_frame shown; darn_receiver_poll_frame(ends->receiver, now, &shown);)
            ends->fresh_frames += shown.fresh;
        for (size_t size; (size = darn_receiver_poll(ends->receiver, now, bytes)) > 0;)
            darn_link_send(ends->links.reverse, (darn_span){bytes, size}, size, now);
    } while (darn_receiver_next_deadline(ends->receiver) <= now);
    for (darn_span datagram; darn_link_poll(ends->links.reverse, now, &datagram);)
        darn_sender_receive(ends->sender, datagram.data, datagram.size, now);
}

static void move_pictures(call *ends, const darn_video_format *format, darn_duration coding_time,
                          darn_instant now)
{
    if (now >= ends->encoded_at) {
        darn_sender_queue_picture(ends->sender, now);
        darn_sender_probe_picture(ends->sender, now);
        ends->encoded_at = DARN_NEVER;
    }
    darn_frame_id newest = now * format->frame_rate.numerator / DARN_SECOND;
    if (ends->encoded_at != DARN_NEVER || newest < ends->next_frame || newest >= FRAMES)
        return;
    int64_t missed = newest - ends->next_frame;
    ends->next_frame = newest + 1;
    if (!darn_sender_plan_picture(ends->sender, missed, darn_video_format_duration(format, newest),
                                  now))
        return;
    g_autoptr(darn_picture) picture = darn_picture_new(format->width, format->height);
    darn_scene_draw(picture, newest);
    assert_true(darn_sender_encode_picture(ends->sender, picture, NULL));
    ends->encoded_at = now + coding_time;
}

static void expect_every_picture_whole(darn_repair repair, darn_duration coding_time)
{
    darn_sender_config config = {darn_coding_defaults(),
                                 darn_video_format_make(128, 96, (darn_ratio){25, 1}), .seed = 1};
    config.coding.bitrate_bps = 200000;
    config.coding.repair = repair;
    darn_link_settings link = darn_link_defaults();
    link.rtt = 60 * DARN_MILLISECOND;
    call ends = {darn_sender_new(&config, 0, NULL),
                 darn_receiver_new(&(darn_receiver_config){.latency = DARN_LATENCY_AUTO}, NULL),
                 .encoded_at = DARN_NEVER};
    assert_true(darn_link_pair_open(&ends.links, &link, 0, NULL));
    for (darn_instant now = 0; now < 11 * DARN_SECOND; now += STEP) {
        move_pictures(&ends, &config.format, coding_time, now);
        move_packets(&ends, now);
    }

    darn_sender_stats sent = darn_sender_get_stats(ends.sender);
    darn_receiver_stats received = darn_receiver_get_stats(ends.receiver);
    assert_in_range(sent.frames, FRAMES - 4, FRAMES);
    assert_true(sent.missed_frames > FRAMES / 3);
    assert_int_equal(received.frames, sent.frames);
    assert_int_equal(received.damaged_frames, 0);
    assert_int_equal(ends.fresh_frames, sent.frames - sent.missed_frames);
    assert_int_equal(sent.bad_packets + received.bad_packets, 0);
    darn_link_pair_close(&ends.links);
    darn_receiver_free(ends.receiver);
    darn_sender_free(ends.sender);
}

static void frames_that_take_longer_than_the_latency_are_late_but_whole(void **state G_GNUC_UNUSED)
{
    expect_every_picture_whole(DARN_REPAIR_NACK, 150 * DARN_MILLISECOND);
}

static void a_reference_in_the_encoder_is_kept_at_both_ends(void **state G_GNUC_UNUSED)
{
    expect_every_picture_whole(DARN_REPAIR_ACK, 70 * DARN_MILLISECOND);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(frames_that_take_longer_than_the_latency_are_late_but_whole),
        cmocka_unit_test(a_reference_in_the_encoder_is_kept_at_both_ends),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

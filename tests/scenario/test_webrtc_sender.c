/* The one sender, facing a WebRTC peer on the virtual clock. */
#include <string.h>

#include "protocol/webrtc/transport_cc.h"
#include "sender/sender.h"
#include "tests/support/test.h"
#include "tools/media/scene.h"

#define FRAME (40 * DARN_MILLISECOND)
#define ONE_WAY (20 * DARN_MILLISECOND)
#define MASK_BITS 46

static const darn_rtp_terms terms = {1000, {102, 103, 49}, 3, 5};

typedef struct {
    darn_sender *sender;
    darn_instant now;
    GPtrArray *packets; /* of GBytes: all RTP, in the order of leaving */
    double line_bps;
    darn_instant line_free_at;
    darn_transport_cc_log log;
} rig;

static darn_sender *new_sender(double fec, int width, darn_instant now)
{
    darn_peer peer = darn_peer_webrtc(&terms, true);
    darn_sender_config config = {darn_coding_defaults(),
                                 darn_video_format_make(width, 144, (darn_ratio){25, 1}),
                                 .seed = width, .peer = &peer};
    config.coding.preset = "ultrafast";
    config.coding.bitrate_bps = 800000;
    config.coding.fec = fec;
    return darn_sender_new(&config, now, NULL);
}

static rig make_rig(double fec, double line_bps)
{
    return (rig){new_sender(fec, 176, 0), 0,
                 g_ptr_array_new_with_free_func((GDestroyNotify)g_bytes_unref),
                 .line_bps = line_bps};
}

static void clear_rig(rig *run)
{
    darn_sender_free(run->sender);
    g_ptr_array_unref(run->packets);
}

static darn_rtp_packet packet_at(const rig *run, guint index)
{
    darn_rtp_packet packet;
    assert_true(darn_rtp_parse(&packet, darn_span_of_bytes(run->packets->pdata[index])));
    return packet;
}

static uint16_t transport_sequence(const darn_rtp_packet *packet)
{
    darn_reader reader =
        darn_reader_of(darn_rtp_find_extension(packet, terms.transport_sequence_id));
    return darn_read_u16(&reader);
}

/* The peer reports once a frame. Its reports come back with no delay, and tell of the queue. */
static void run_frames(rig *run, int frames, int width)
{
    uint8_t buffer[DARN_MAX_MTU];
    for (int frame = 0; frame < frames; frame++) {
        g_autoptr(darn_picture) picture = darn_picture_new(width, 144);
        darn_scene_draw(picture, frame);
        assert_true(darn_sender_send_picture(run->sender, picture, run->now, run->now, NULL));
        for (darn_instant end = run->now + FRAME; run->now < end; run->now += DARN_MILLISECOND) {
            for (size_t size; (size = darn_sender_poll(run->sender, run->now, buffer)) > 0;) {
                if (darn_is_rtcp((darn_span){buffer, size}))
                    continue;
                g_ptr_array_add(run->packets, g_bytes_new(buffer, size));
                darn_rtp_packet packet = packet_at(run, run->packets->len - 1);
                run->line_free_at = MAX(run->line_free_at, run->now) +
                                    (darn_duration)(8e6 * (double)size / run->line_bps);
                darn_transport_cc_note(&run->log, transport_sequence(&packet),
                                       run->line_free_at + ONE_WAY);
            }
        }
        darn_writer writer = darn_writer_of(buffer, sizeof buffer);
        if (run->log.count > 0)
            darn_transport_cc_write(&run->log, &writer, 1, terms.ssrc);
        darn_sender_receive(run->sender, buffer, writer.size, run->now);
    }
}

static void transport_wide_feedback_finds_a_slow_line(void **state G_GNUC_UNUSED)
{
    rig run = make_rig(0, 300000);
    run_frames(&run, 150, 176);
    assert_in_range(darn_sender_get_stats(run.sender).target_bps, 220000, 310000);
    assert_in_range(MAX(run.line_free_at - run.now, 0), 0, 100 * DARN_MILLISECOND);
    clear_rig(&run);
}

static void a_new_format_goes_on_with_every_number(void **state G_GNUC_UNUSED)
{
    rig run = make_rig(0.5, 1e7);
    run_frames(&run, 10, 176);
    darn_sender *successor = new_sender(0.5, 160, run.now);
    darn_sender_succeed(successor, run.sender);
    assert_int_equal(darn_sender_timestamp(successor, 0), darn_sender_timestamp(run.sender, 0));
    darn_sender_free(run.sender);
    run.sender = successor;
    run_frames(&run, 10, 160);
    int next[DARN_STREAMS] = {-1, -1, -1};
    for (guint i = 0; i < run.packets->len; i++) {
        darn_rtp_packet packet = packet_at(&run, i);
        uint32_t stream = packet.ssrc - terms.ssrc;
        assert_in_range(stream, 0, DARN_STREAMS - 1);
        assert_int_equal(packet.payload_type, terms.payload_types[stream]);
        assert_int_equal(transport_sequence(&packet), i);
        assert_true(next[stream] < 0 || packet.sequence == next[stream]);
        next[stream] = packet.sequence + 1;
    }
    clear_rig(&run);
}

/* Adds each packet that the parity names to its payload, as a browser does, which must leave
 * nothing. Counts how often each was named. */
static void check_parity(const rig *run, darn_span parity, int *covers)
{
    darn_reader header = darn_reader_of(parity);
    darn_read_span(&header, 16);
    uint16_t base = darn_read_u16(&header);
    uint64_t mask = (uint64_t)darn_read_u16(&header) << 31;
    mask |= darn_read_u32(&header) & INT32_MAX;
    uint8_t rest[DARN_MAX_MTU] = {0};
    memcpy(rest, header.rest.data, header.rest.size);
    for (guint i = 0; i < run->packets->len; i++) {
        darn_rtp_packet packet = packet_at(run, i);
        uint16_t place = packet.sequence - base;
        if (packet.ssrc != terms.ssrc || place >= MASK_BITS ||
            !(mask >> (MASK_BITS - 1 - place) & 1))
            continue;
        covers[i]++;
        darn_span whole = darn_span_of_bytes(run->packets->pdata[i]);
        const uint8_t *number = darn_rtp_find_extension(&packet, terms.transport_sequence_id).data;
        for (const uint8_t *byte = whole.data + DARN_RTP_HEADER_BYTES;
             byte < whole.data + whole.size; byte++)
            rest[byte - whole.data - DARN_RTP_HEADER_BYTES] ^=
                byte == number || byte == number + 1 ? 0 : *byte;
    }
    assert_memory_equal(rest, (uint8_t[DARN_MAX_MTU]){0}, sizeof rest);
}

static void flexfec_covers_each_packet_three_times(void **state G_GNUC_UNUSED)
{
    rig run = make_rig(0.8, 1e7);
    run_frames(&run, 40, 176);
    g_autofree int *covers = g_new0(int, run.packets->len);
    for (guint i = 0; i < run.packets->len; i++) {
        if (packet_at(&run, i).ssrc == terms.ssrc + DARN_STREAM_FEC)
            check_parity(&run, packet_at(&run, i).payload, covers);
    }
    int media = 0;
    int thrice = 0;
    for (guint i = 0; i < run.packets->len; i++) {
        media += packet_at(&run, i).ssrc == terms.ssrc;
        thrice += covers[i] == 3;
    }
    assert_true(media > 40 && thrice > 0.8 * media);
    clear_rig(&run);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(transport_wide_feedback_finds_a_slow_line),
        cmocka_unit_test(a_new_format_goes_on_with_every_number),
        cmocka_unit_test(flexfec_covers_each_packet_three_times),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

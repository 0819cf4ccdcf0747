/* One datagram, given to every parser of RTP and RTCP. What is read must lie within it, keep to the
 * stated ranges, and read the same once it has been written again. */
#include "protocol/audio.h"
#include "protocol/call_status.h"
#include "protocol/dscp.h"
#include "protocol/media_packet.h"
#include "protocol/red.h"
#include "protocol/rtcp_control.h"
#include "protocol/rtx.h"
#include "protocol/status.h"
#include "protocol/transport_feedback.h"
#include "tests/fuzz/fuzz.h"
#include "tests/fuzz/traffic.h"

/* Room for any datagram, and for what a writer adds to it. */
#define BUFFER_BYTES (2 * DARN_MAX_MTU)
/* Far enough in that numbers widen both ways. */
#define NEAR 100000

static void check_media(const darn_rtp_packet *packet)
{
    darn_media_packet media;
    if (!darn_media_packet_parse(&media, packet))
        return;
    fuzz_assert_within(media.slice, packet->payload);
    fuzz_assert_within(media.introduction.sps, packet->payload);
    fuzz_assert_within(media.introduction.pps, packet->payload);
    g_assert_cmpint(media.mark.gob, <, DARN_MAX_GOBS);
    g_assert_cmpint(media.introduction.layout.gobs, <=, DARN_MAX_GOBS);

    uint8_t buffer[BUFFER_BYTES];
    darn_writer writer = darn_writer_of(buffer, sizeof buffer);
    darn_media_packet_write(&writer, *packet, &media);
    darn_rtp_packet written;
    darn_media_packet again;
    g_assert_true(darn_rtp_parse(&written, darn_written(&writer)));
    g_assert_true(darn_media_packet_parse(&again, &written));
    g_assert_true(fuzz_spans_equal(again.slice, media.slice));
    g_assert_cmpint(again.mark.distance, ==, media.mark.distance);
    g_assert_true(again.importance.visibility == media.importance.visibility);
    g_assert_true(again.importance.d0 == media.importance.d0);
}

static void check_resend(const darn_rtp_packet *packet)
{
    uint8_t buffer[BUFFER_BYTES];
    darn_writer writer = darn_writer_of(buffer, sizeof buffer);
    darn_rtp_packet original;
    if (packet->payload_type != DARN_PAYLOAD_TYPE_MEDIA + DARN_STREAM_RTX ||
        !darn_rtx_unwrap(&writer, packet))
        return;
    g_assert_true(darn_rtp_parse(&original, darn_written(&writer)));
    g_assert_cmpuint(original.payload.size + DARN_RTX_BYTES, ==, packet->payload.size);
    check_media(&original);
}

static void check_copies(const darn_rtp_packet *packet)
{
    darn_red red;
    if (!darn_red_parse(&red, packet->payload))
        return;
    uint8_t buffer[BUFFER_BYTES];
    darn_writer writer = darn_writer_of(buffer, sizeof buffer);
    darn_red_write(&writer, &red);
    g_assert_true(fuzz_spans_equal(darn_written(&writer), packet->payload));
}

static void check_statuses(const darn_rtcp_packet *packet, darn_frame_id near)
{
    darn_receiver_status receiver;
    if (darn_receiver_status_parse(&receiver, packet, near)) {
        g_assert_cmpint(receiver.gobs, <=, DARN_MAX_GOBS);
        for (int gob = 0; gob < receiver.gobs; gob++)
            g_assert_cmpint(receiver.reports[gob].correct, <=, receiver.reports[gob].judged);
    }
    darn_sender_status sender;
    if (darn_sender_status_parse(&sender, packet, near)) {
        g_assert_cmpint(sender.gobs, <=, DARN_MAX_GOBS);
        for (int gob = 0; gob < sender.gobs; gob++)
            g_assert_cmpint(sender.oldest_needed[gob], <=, sender.newest);
    }
}

/* A message lists no more packets than it has bits for. */
static void check_feedback(const darn_rtcp_packet *packet, uint32_t media_ssrc)
{
    g_autoptr(GArray) missing = g_array_new(false, false, sizeof(int64_t));
    darn_nack_parse(missing, packet, media_ssrc, NEAR);
    g_assert_cmpuint(missing->len, <=, packet->body.size / 4 * 17);

    darn_arrival_reader reader;
    if (!darn_arrival_reader_open(&reader, packet))
        return;
    size_t arrivals = 0;
    for (darn_arrival arrival; darn_arrival_reader_next(&reader, &arrival);)
        g_assert_cmpuint(++arrivals, <=, packet->body.size / 2);
}

static void check_rtcp(const darn_rtcp_packet *packet)
{
    /* Reports and feedback both begin with the SSRC that they are about. */
    darn_reader body = darn_reader_of(packet->body);
    uint32_t media_ssrc = darn_read_u32(&body);

    darn_sender_report sent;
    if (darn_sender_report_parse(&sent, packet))
        g_assert_cmpint(sent.time, >=, 0);
    darn_receiver_report received;
    if (darn_receiver_report_parse(&received, packet, media_ssrc))
        g_assert_cmpuint(received.source, ==, media_ssrc);
    g_assert_false(darn_is_pli(packet, media_ssrc) && darn_is_bye(packet, media_ssrc));
    g_assert_cmpint(darn_fir_parse(packet, media_ssrc), <=, UINT8_MAX);
    check_statuses(packet, DARN_NO_FRAME);
    check_statuses(packet, NEAR);
    check_feedback(packet, media_ssrc);
}

void fuzz_one(darn_span input)
{
    if (input.size > DARN_MAX_MTU)
        return;
    darn_rtp_packet rtp;
    if (darn_rtp_parse(&rtp, input)) {
        fuzz_assert_within(rtp.extensions, input);
        fuzz_assert_within(rtp.payload, input);
        check_media(&rtp);
        check_resend(&rtp);
        check_copies(&rtp);
    }
    darn_reader reader = darn_reader_of(input);
    for (darn_rtcp_packet rtcp; darn_rtcp_next(&reader, &rtcp);) {
        fuzz_assert_within(rtcp.body, input);
        check_rtcp(&rtcp);
    }
    darn_call_status status;
    if (darn_call_status_parse(&status, input))
        g_assert_true(darn_rtcp_check(input));
    int dscp = darn_dscp_of(input);
    g_assert_true(dscp == DARN_DSCP_AF41 || dscp == DARN_DSCP_AF42 || dscp == DARN_DSCP_AF43);
    darn_is_audio(input);
}

void fuzz_make_seeds(void)
{
    for (int run = 0; run < 2 * FUZZ_VARIANTS; run++) {
        g_autoptr(GByteArray) traffic = fuzz_traffic_record(run / 2, run % 2);
        g_auto(fuzz_script) script = fuzz_script_open(darn_span_of_array(traffic));
        while (fuzz_script_next(&script))
            fuzz_add_seed(script.datagram);
    }
    uint8_t buffer[BUFFER_BYTES];
    darn_writer writer = darn_writer_of(buffer, sizeof buffer);
    darn_call_status_write(&writer, 1, &(darn_call_status){.has_video = true});
    darn_audio_tag_write(&writer, 1, &(darn_audio_tag){.reads_copies = true});
    fuzz_add_seed(darn_written(&writer));
}

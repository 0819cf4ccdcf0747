/* A WebRTC peer's packets, through the translator to a sender and a receiver of VP8. What the
 * translator sends to the peer must be well formed. */
#include "protocol/webrtc/translator.h"
#include "protocol/webrtc/transport_cc.h"
#include "receiver/standard/standard_receiver.h"
#include "sender/sender.h"
#include "tests/fuzz/fuzz.h"
#include "tests/fuzz/script.h"
#include "tests/support/webrtc_offer.h"
#include "tools/media/scene.h"

#define SIDE 32

typedef struct {
    darn_sender *sender;
    darn_receiver *receiver;
    const darn_instant *now;
} halves;

static void check_packet(void *context G_GNUC_UNUSED, darn_span packet)
{
    darn_rtp_packet rtp;
    g_assert_true(darn_is_rtcp(packet) ? darn_rtcp_check(packet) : darn_rtp_parse(&rtp, packet));
}

static void deliver(void *context, darn_span packet)
{
    const halves *ends = context;
    darn_sender_receive(ends->sender, packet.data, packet.size, *ends->now);
    darn_receiver_receive(ends->receiver, packet.data, packet.size, *ends->now);
}

static darn_sender *new_sender(const darn_section_terms *video)
{
    darn_peer peer = video->content == DARN_CONTENT_CARRIER ? darn_peer_darn
                                                            : darn_peer_webrtc(&video->rtp, true);
    darn_sender_config config = {darn_coding_defaults(),
                                 darn_video_format_make(SIDE, SIDE, (darn_ratio){25, 1}),
                                 .peer = &peer};
    config.coding.preset = "ultrafast";
    darn_sender *sender = darn_sender_new(&config, 0, NULL);
    g_autoptr(darn_picture) picture = darn_picture_new(SIDE, SIDE);
    darn_scene_draw(picture, 0);
    g_assert_true(darn_sender_send_picture(sender, picture, 0, 0, NULL));
    return sender;
}

void fuzz_one(darn_span input)
{
    g_auto(fuzz_script) script = fuzz_script_open(input);
    darn_webrtc_terms terms;
    g_assert_true(offer_negotiate(
        &terms, darn_read_u8(&script.settings) % 2 ? OFFER_OF_PAGE : OFFER_OF_PLAIN_PAGE, NULL));
    g_auto(darn_sdp) sdp = darn_translated_video();
    g_autoptr(darn_sender) sender =
        new_sender(darn_webrtc_find_track(&terms, DARN_TRACK_VIDEO_OUT));
    g_autoptr(darn_receiver) receiver = darn_standard_receiver_new(
        &(darn_receiver_config){.latency = DARN_LATENCY_AUTO}, &sdp, NULL);
    halves ends = {sender, receiver, &script.now};
    darn_translator *translator = darn_translator_new(
        &terms, (darn_packet_sink){check_packet, NULL}, (darn_packet_sink){deliver, &ends});
    while (fuzz_script_next(&script)) {
        darn_instant now = script.now;
        darn_translator_receive(translator, script.datagram, now);
        for (darn_shown_frame shown; darn_receiver_poll_frame(receiver, now, &shown);)
            g_assert_cmpint(MAX(shown.picture->width, shown.picture->height), <=,
                            DARN_MAX_DIMENSION);
        uint8_t buffer[DARN_MAX_MTU];
        for (size_t size; (size = darn_receiver_poll(receiver, now, buffer)) > 0 ||
                          (size = darn_sender_poll(sender, now, buffer)) > 0;)
            darn_translator_send(translator, (darn_span){buffer, size});
        g_assert_cmpint(darn_translator_poll(translator, now), >, now);
    }
    darn_translator_free(translator);
}

static void append_rtp(GByteArray *script, darn_rtp_packet packet)
{
    uint8_t buffer[DARN_MAX_MTU];
    darn_writer writer = darn_writer_of(buffer, sizeof buffer);
    darn_rtp_write(&writer, &packet);
    fuzz_script_append(script, 30, darn_written(&writer));
}

void fuzz_make_seeds(void)
{
    /* A descriptor, and a key frame of 16 by 16 whose partitions are all zero. */
    static const uint8_t vp8[40] = {0x90, 0x80, 1, 0x10, 0x02, 0, 0x9d, 0x01, 0x2a, 16, 0, 16, 0};
    uint8_t buffer[DARN_MAX_MTU];
    darn_writer feedback = darn_writer_of(buffer, sizeof buffer);
    darn_transport_cc_log log = {0};
    darn_transport_cc_note(&log, 0, 0);
    darn_sender_report_write(&feedback, 7, &(darn_sender_report){0});
    darn_receiver_report_write(&feedback, 7, &(darn_receiver_report){.source = OFFER_OWN_SSRC});
    darn_transport_cc_write(&log, &feedback, 7, OFFER_OWN_SSRC);
    for (uint8_t kind = 0; kind < 2; kind++) {
        g_autoptr(GByteArray) script = g_byte_array_append(g_byte_array_new(), &kind, 1);
        for (uint8_t i = 0; i < 6; i++) {
            darn_span extensions = {(uint8_t[]){0x31, 0, i}, 3};
            append_rtp(script, (darn_rtp_packet){
                                   true, 120, i, 3000U * i, 7, extensions, {vp8, sizeof vp8}});
            append_rtp(script,
                       (darn_rtp_packet){false, 109, i, 960U * i, i % 2 ? 8 : OFFER_CARRIER_SSRC,
                                         .payload = darn_written(&feedback)});
        }
        fuzz_script_append(script, 30, darn_written(&feedback));
        fuzz_add_seed(darn_span_of_array(script));
    }
}

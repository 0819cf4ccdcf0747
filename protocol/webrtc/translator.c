#include "protocol/webrtc/translator.h"

#include "common/audio.h"
#include "protocol/audio.h"
#include "protocol/webrtc/opus_reframer.h"
#include "protocol/webrtc/transport_cc.h"

#define PAYLOAD_TYPE_RTX (DARN_PAYLOAD_TYPE_MEDIA + DARN_STREAM_RTX)
#define PAYLOAD_TYPE_VP8 (DARN_PAYLOAD_TYPE_MEDIA + DARN_STREAMS)
#define FEEDBACK_INTERVAL (50 * DARN_MILLISECOND)

struct darn_translator {
    /* Each is NULL if it was not agreed on. */
    const darn_section_terms *video_out;
    const darn_section_terms *video_in;
    const darn_section_terms *sound_out;
    const darn_section_terms *sound_in;
    const darn_section_terms *carrier; /* then the same as `video_out` */
    darn_packet_sink to_peer;
    darn_packet_sink to_halves;
    uint32_t ssrc;

    uint32_t carried_packets;
    uint32_t own_sound_ssrc; /* as the half knows it */
    bool has_peer_sound;
    uint32_t peer_sound_ssrc;
    darn_opus_reframer *reframer;
    uint32_t peer_video_ssrc;
    darn_transport_cc_log arrivals;
    darn_instant feedback_due_at;
};

static void pass_written(const darn_packet_sink *sink, const darn_writer *writer)
{
    if (writer->size > 0 && !writer->failed)
        sink->take(sink->context, darn_written(writer));
}

static void pass_rtp(const darn_packet_sink *sink, darn_rtp_packet packet, int payload_type)
{
    uint8_t buffer[DARN_MAX_MTU];
    darn_writer writer = darn_writer_of(buffer, sizeof buffer);
    packet.payload_type = (uint8_t)payload_type;
    packet.extensions = (darn_span){0};
    darn_rtp_write(&writer, &packet);
    pass_written(sink, &writer);
}

static void pass_sound(void *context, const darn_rtp_packet *packet)
{
    pass_rtp(&((darn_translator *)context)->to_halves, *packet, DARN_PAYLOAD_TYPE_OPUS);
}

darn_translator *darn_translator_new(const darn_webrtc_terms *terms, darn_packet_sink to_peer,
                                     darn_packet_sink to_halves)
{
    darn_translator *translator = g_new(darn_translator, 1);
    const darn_section_terms *video = darn_webrtc_find_track(terms, DARN_TRACK_VIDEO_OUT);
    *translator = (darn_translator){
        .video_out = video,
        .video_in = darn_webrtc_find_track(terms, DARN_TRACK_VIDEO_IN),
        .sound_out = darn_webrtc_find_track(terms, DARN_TRACK_SOUND_OUT),
        .sound_in = darn_webrtc_find_track(terms, DARN_TRACK_SOUND_IN),
        .carrier = video && video->content == DARN_CONTENT_CARRIER ? video : NULL,
        .to_peer = to_peer,
        .to_halves = to_halves,
        .ssrc = terms->ssrc,
        .reframer = darn_opus_reframer_new(pass_sound, translator),
        .feedback_due_at = DARN_NEVER,
    };
    return translator;
}

void darn_translator_free(darn_translator *translator)
{
    if (translator)
        darn_opus_reframer_free(translator->reframer);
    g_free(translator);
}

darn_sdp darn_translated_video(void)
{
    darn_sdp sdp = darn_sdp_make(0, 0, DARN_PAYLOAD_TYPE_MEDIA);
    sdp.rtx_payload_type = PAYLOAD_TYPE_RTX;
    sdp.vp8_payload_type = PAYLOAD_TYPE_VP8;
    sdp.awaits_resends = true;
    return sdp;
}

static int media_type(const darn_section_terms *section)
{
    return section ? section->rtp.payload_types[DARN_STREAM_MEDIA] : -1;
}

static void carry(darn_translator *translator, darn_span datagram)
{
    uint32_t number = translator->carried_packets++;
    darn_rtp_packet packet = {.sequence = (uint16_t)number,
                              .timestamp = number * DARN_AUDIO_FRAME_SAMPLES,
                              .ssrc = translator->carrier->rtp.ssrc,
                              .payload = datagram};
    pass_rtp(&translator->to_peer, packet, media_type(translator->carrier));
}

/* Darn's tag is left out. */
static void send_sound_report(darn_translator *translator, const darn_rtcp_packet *packet)
{
    uint8_t buffer[DARN_MAX_MTU];
    darn_writer writer = darn_writer_of(buffer, sizeof buffer);
    darn_sender_report sent;
    darn_receiver_report received;
    if (translator->sound_out && darn_sender_report_parse(&sent, packet))
        darn_sender_report_write(&writer, translator->sound_out->rtp.ssrc, &sent);
    else if (darn_receiver_report_parse(&received, packet, translator->peer_sound_ssrc))
        darn_receiver_report_write(&writer, translator->ssrc + DARN_STREAMS, &received);
    pass_written(&translator->to_peer, &writer);
}

static void send_sound(darn_translator *translator, darn_span datagram)
{
    darn_rtcp_packet report;
    darn_rtp_packet packet;
    if (darn_audio_find_report(&report, NULL, datagram)) {
        send_sound_report(translator, &report);
    } else if (translator->sound_out && darn_rtp_parse(&packet, datagram) &&
               packet.payload_type == DARN_PAYLOAD_TYPE_OPUS) {
        translator->own_sound_ssrc = packet.ssrc;
        packet.ssrc = translator->sound_out->rtp.ssrc;
        pass_rtp(&translator->to_peer, packet, media_type(translator->sound_out));
    }
}

void darn_translator_send(darn_translator *translator, darn_span packet)
{
    bool is_feedback = darn_is_rtcp(packet) && packet.data[1] != DARN_RTCP_SENDER_REPORT;
    /* The video's sender writes the agreed payload types itself, and one may be that of Darn's
     * sound. */
    darn_rtp_packet header;
    bool is_plain_video = !translator->carrier && !darn_is_rtcp(packet) &&
                          darn_rtp_parse(&header, packet) &&
                          header.ssrc - translator->ssrc < DARN_STREAMS;
    if (!is_plain_video && darn_is_audio(packet))
        send_sound(translator, packet);
    else if (translator->carrier && !is_feedback)
        carry(translator, packet);
    else if (is_feedback || translator->video_out)
        translator->to_peer.take(translator->to_peer.context, packet);
}

static void send_feedback(darn_translator *translator)
{
    uint8_t buffer[DARN_MAX_MTU];
    darn_writer writer = darn_writer_of(buffer, sizeof buffer);
    /* A compound packet begins with a report, if only an empty one. */
    darn_rtcp_end(&writer,
                  darn_rtcp_begin(&writer, DARN_RTCP_RECEIVER_REPORT, 0, translator->ssrc));
    darn_transport_cc_write(&translator->arrivals, &writer, translator->ssrc,
                            translator->peer_video_ssrc);
    pass_written(&translator->to_peer, &writer);
    translator->feedback_due_at = DARN_NEVER;
}

darn_instant darn_translator_poll(darn_translator *translator, darn_instant now)
{
    if (now >= translator->feedback_due_at)
        send_feedback(translator);
    return translator->feedback_due_at;
}

static void note_arrival(darn_translator *translator, const darn_rtp_packet *packet,
                         darn_instant now)
{
    int id = translator->video_in->rtp.transport_sequence_id;
    darn_reader number = darn_reader_of(id ? darn_rtp_find_extension(packet, id) : (darn_span){0});
    uint16_t sequence = darn_read_u16(&number);
    while (!number.failed && !darn_transport_cc_note(&translator->arrivals, sequence, now))
        send_feedback(translator);
    if (translator->arrivals.count > 0)
        translator->feedback_due_at = MIN(translator->feedback_due_at, now + FEEDBACK_INTERVAL);
}

static void receive_rtp(darn_translator *translator, const darn_rtp_packet *packet,
                        darn_instant now)
{
    const darn_section_terms *video = translator->video_in;
    const darn_packet_sink *halves = &translator->to_halves;
    if (translator->carrier && packet->ssrc == translator->carrier->peer_ssrc) {
        darn_span inner = packet->payload;
        if (darn_is_rtcp(inner) && inner.data[1] != DARN_RTCP_SENDER_REPORT)
            halves->take(halves->context, inner);
    } else if (packet->payload_type == media_type(translator->sound_in)) {
        translator->has_peer_sound = true;
        translator->peer_sound_ssrc = packet->ssrc;
        darn_opus_reframer_add(translator->reframer, packet);
    } else if (packet->payload_type == media_type(video)) {
        translator->peer_video_ssrc = packet->ssrc;
        note_arrival(translator, packet, now);
        pass_rtp(halves, *packet,
                 video->content == DARN_CONTENT_VP8 ? PAYLOAD_TYPE_VP8 : DARN_PAYLOAD_TYPE_MEDIA);
    } else if (video && packet->payload_type == video->rtp.payload_types[DARN_STREAM_RTX]) {
        /* Probes of the path come in this stream too, as padding alone, and may come first. */
        if (translator->peer_video_ssrc == 0)
            translator->peer_video_ssrc = packet->ssrc;
        note_arrival(translator, packet, now);
        if (packet->payload.size > 0)
            pass_rtp(halves, *packet, PAYLOAD_TYPE_RTX);
    }
}

static void receive_sender_report(darn_translator *translator, const darn_rtcp_packet *packet)
{
    uint8_t buffer[DARN_MAX_MTU];
    darn_writer writer = darn_writer_of(buffer, sizeof buffer);
    darn_sender_report report;
    bool is_sound = translator->has_peer_sound && packet->ssrc == translator->peer_sound_ssrc;
    if (!darn_sender_report_parse(&report, packet) ||
        (!is_sound && packet->ssrc != translator->peer_video_ssrc))
        return;
    darn_sender_report_write(&writer, packet->ssrc, &report);
    if (is_sound)
        darn_audio_tag_write(&writer, packet->ssrc, &(darn_audio_tag){0});
    pass_written(&translator->to_halves, &writer);
}

static void receive_sound_report(darn_translator *translator, const darn_rtcp_packet *packet)
{
    uint8_t buffer[DARN_MAX_MTU];
    darn_writer writer = darn_writer_of(buffer, sizeof buffer);
    darn_receiver_report report;
    if (!translator->sound_out ||
        !darn_receiver_report_parse(&report, packet, translator->sound_out->rtp.ssrc))
        return;
    report.source = translator->own_sound_ssrc;
    darn_receiver_report_write(&writer, packet->ssrc, &report);
    darn_audio_tag_write(&writer, packet->ssrc, &(darn_audio_tag){0});
    pass_written(&translator->to_halves, &writer);
}

static void receive_rtcp(darn_translator *translator, darn_span datagram)
{
    uint8_t buffer[DARN_MAX_MTU];
    darn_writer for_video = darn_writer_of(buffer, sizeof buffer);
    darn_reader reader = darn_reader_of(datagram);
    for (darn_rtcp_packet packet; darn_rtcp_next(&reader, &packet);) {
        receive_sender_report(translator, &packet);
        receive_sound_report(translator, &packet);
        darn_receiver_report report;
        if (darn_receiver_report_parse(&report, &packet, translator->ssrc)) {
            darn_receiver_report_write(&for_video, packet.ssrc, &report);
        } else if (packet.type == DARN_RTCP_TRANSPORT_FEEDBACK ||
                   packet.type == DARN_RTCP_PAYLOAD_FEEDBACK) {
            size_t start = darn_rtcp_begin(&for_video, packet.type, packet.format, packet.ssrc);
            darn_write_span(&for_video, packet.body);
            darn_rtcp_end(&for_video, start);
        }
    }
    if (translator->video_out && !translator->carrier)
        pass_written(&translator->to_halves, &for_video);
}

void darn_translator_receive(darn_translator *translator, darn_span packet, darn_instant now)
{
    darn_rtp_packet rtp;
    if (darn_is_rtcp(packet))
        receive_rtcp(translator, packet);
    else if (darn_rtp_parse(&rtp, packet))
        receive_rtp(translator, &rtp, now);
}

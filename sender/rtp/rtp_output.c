#include "sender/rtp/rtp_output.h"

#include <assert.h>
#include <string.h>

#include "protocol/rtx.h"

void darn_outlet_init(darn_outlet *outlet, int64_t bitrate_bps, size_t overhead_bytes,
                      GRand *random)
{
    outlet->ssrc = g_rand_int(random);
    outlet->overhead_bytes = overhead_bytes;
    outlet->pacer = darn_pacer_make(bitrate_bps);
    for (int stream = 0; stream < DARN_STREAMS; stream++)
        outlet->next_sequence[stream] = (uint16_t)g_rand_int(random);
}

void darn_outlet_clear(darn_outlet *outlet)
{
    darn_pacer_clear(&outlet->pacer);
}

static darn_rtp_packet header_of(const darn_outlet *outlet, darn_stream stream, int64_t sequence,
                                 uint32_t timestamp)
{
    return (darn_rtp_packet){
        .payload_type = (uint8_t)(DARN_PAYLOAD_TYPE_MEDIA + stream),
        .sequence = (uint16_t)sequence,
        .timestamp = timestamp,
        .ssrc = outlet->ssrc + stream,
    };
}

GBytes *darn_outlet_make_media(darn_outlet *outlet, const darn_media_packet *media,
                               uint32_t timestamp, bool ends_frame, int64_t *sequence)
{
    *sequence = outlet->next_sequence[DARN_STREAM_MEDIA]++;
    darn_rtp_packet header = header_of(outlet, DARN_STREAM_MEDIA, *sequence, timestamp);
    header.marker = ends_frame;
    uint8_t buffer[DARN_MAX_MTU];
    darn_writer writer = darn_writer_of(buffer, sizeof buffer);
    darn_media_packet_write(&writer, header, media);
    assert(!writer.failed);
    outlet->media_payload_bytes += (int64_t)media->slice.size;
    return g_bytes_new(buffer, writer.size);
}

static darn_outgoing *queue(darn_outlet *outlet, darn_stream stream, int64_t sequence,
                            darn_span packet)
{
    darn_outgoing *outgoing = g_new(darn_outgoing, 1);
    *outgoing = (darn_outgoing){
        .record = {.stream = stream,
                   .sequence = sequence,
                   .wire_bytes = packet.size + outlet->overhead_bytes},
        .packet = g_bytes_new(packet.data, packet.size),
    };
    darn_pacer_push(&outlet->pacer, outgoing);
    return outgoing;
}

void darn_outlet_queue_media(darn_outlet *outlet, GBytes *packet, int64_t sequence, double worth)
{
    queue(outlet, DARN_STREAM_MEDIA, sequence, darn_span_of_bytes(packet))->worth = worth;
}

void darn_outlet_queue_resend(darn_outlet *outlet, GBytes *packet)
{
    darn_rtp_packet original;
    darn_rtp_parse(&original, darn_span_of_bytes(packet));
    int64_t sequence = outlet->next_sequence[DARN_STREAM_RTX]++;
    uint8_t buffer[DARN_MAX_MTU];
    darn_writer writer = darn_writer_of(buffer, sizeof buffer);
    darn_rtx_wrap(&writer, &original, (uint16_t)sequence);
    assert(!writer.failed);
    queue(outlet, DARN_STREAM_RTX, sequence, darn_written(&writer));
}

void darn_outlet_queue_parity(darn_outlet *outlet, darn_span payload, uint32_t timestamp,
                              darn_cover cover, size_t media_bytes)
{
    int64_t sequence = outlet->next_sequence[DARN_STREAM_FEC]++;
    darn_rtp_packet packet = header_of(outlet, DARN_STREAM_FEC, sequence, timestamp);
    packet.payload = payload;
    uint8_t buffer[DARN_MAX_MTU];
    darn_writer writer = darn_writer_of(buffer, sizeof buffer);
    darn_rtp_write(&writer, &packet);
    assert(!writer.failed);
    darn_outgoing *outgoing = queue(outlet, DARN_STREAM_FEC, sequence, darn_written(&writer));
    outgoing->record.cover = cover;
    outgoing->media_bytes = media_bytes;
    outgoing->worth = media_bytes > 0;
}

size_t darn_outlet_poll(darn_outlet *outlet, darn_instant now, uint8_t datagram[DARN_MAX_MTU])
{
    g_autoptr(darn_outgoing) outgoing = darn_pacer_pop(&outlet->pacer, now);
    if (!outgoing)
        return 0;
    darn_sent_packet record = outgoing->record;
    record.sent_at = now;
    darn_flight_add(&outlet->flight, record);
    outlet->packets[record.stream]++;
    outlet->wire_bytes[record.stream] += (int64_t)(record.wire_bytes - outgoing->media_bytes);
    outlet->wire_bytes[DARN_STREAM_MEDIA] += (int64_t)outgoing->media_bytes;

    darn_span packet = darn_span_of_bytes(outgoing->packet);
    memcpy(datagram, packet.data, packet.size);
    return packet.size;
}

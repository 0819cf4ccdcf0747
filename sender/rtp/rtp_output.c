#include "sender/rtp/rtp_output.h"

#include <assert.h>
#include <string.h>

#include "protocol/fec/source.h"
#include "protocol/fragment.h"
#include "protocol/rtx.h"

/* A player that joins late takes SRTP's rollover counter for 0, so the first wrap is put far off.
 */
#define LOW_SEQUENCES 1024

/* A browser is told to show each frame as soon as it can, and to wait no longer than this. */
#define MAX_PLAYOUT_DELAY (400 * DARN_MILLISECOND)
#define PLAYOUT_DELAY_UNIT (10 * DARN_MILLISECOND)
/* It is the first element, after the heads of the block and of itself. */
#define TRANSPORT_SEQUENCE_OFFSET (DARN_RTP_HEADER_BYTES + 4 + 1)

/* The transport-wide number is 0 until a packet leaves, which is also how parity covers it. */
static void make_extensions(darn_rtp_output *output)
{
    const darn_rtp_terms *terms = &output->peer->rtp;
    darn_writer writer = darn_writer_of(output->extensions, sizeof output->extensions);
    if (terms->transport_sequence_id) {
        darn_rtp_begin_extension(&writer, terms->transport_sequence_id, 2);
        darn_write_u16(&writer, 0);
    }
    if (terms->playout_delay_id) {
        darn_rtp_begin_extension(&writer, terms->playout_delay_id, 3);
        darn_write_u8(&writer, 0);
        darn_write_u16(&writer, MAX_PLAYOUT_DELAY / PLAYOUT_DELAY_UNIT);
    }
    darn_write_padding(&writer);
    output->extension_bytes = writer.size;
}

void darn_rtp_output_init(darn_rtp_output *output, const darn_peer *peer, int64_t bitrate_bps,
                          size_t overhead_bytes, GRand *random)
{
    output->peer = peer;
    output->ssrc = g_rand_int(random);
    output->overhead_bytes = overhead_bytes;
    output->pacer = darn_pacer_make(bitrate_bps);
    for (int stream = 0; stream < DARN_STREAMS; stream++)
        output->next_sequence[stream] = (uint16_t)g_rand_int(random);
    if (peer->joins_unannounced)
        output->next_sequence[DARN_STREAM_MEDIA] %= LOW_SEQUENCES;
    for (int stream = 0; peer->rtp.ssrc && stream < DARN_STREAMS; stream++)
        output->next_sequence[stream] %= LOW_SEQUENCES;
    output->timestamp_offset = g_rand_int(random);
    if (peer->rtp.ssrc)
        output->ssrc = peer->rtp.ssrc;
    make_extensions(output);
}

void darn_rtp_output_clear(darn_rtp_output *output)
{
    darn_pacer_clear(&output->pacer);
}

void darn_rtp_output_succeed(darn_rtp_output *output, const darn_rtp_output *predecessor)
{
    if (!output->peer->rtp.ssrc) {
        output->ssrc = darn_successor_ssrc(predecessor->ssrc);
        return;
    }
    memcpy(output->next_sequence, predecessor->next_sequence, sizeof output->next_sequence);
    output->timestamp_offset = predecessor->timestamp_offset;
    output->first_transport_sequence =
        predecessor->first_transport_sequence + predecessor->sent_log.count;
}

size_t darn_rtp_output_header_bytes(const darn_rtp_output *output)
{
    return DARN_RTP_HEADER_BYTES +
           (output->extension_bytes > 0 ? sizeof(uint32_t) + output->extension_bytes : 0);
}

uint32_t darn_rtp_output_timestamp(const darn_rtp_output *output, darn_instant time)
{
    return output->timestamp_offset + (uint32_t)darn_rtp_ticks(time);
}

int64_t darn_rtp_output_wire_bytes(const darn_rtp_output *output)
{
    const int64_t *bytes = output->wire_bytes;
    return bytes[DARN_STREAM_MEDIA] + bytes[DARN_STREAM_RTX] + bytes[DARN_STREAM_FEC];
}

static uint8_t payload_type_of(const darn_rtp_output *output, darn_stream stream)
{
    uint8_t negotiated = output->peer->rtp.payload_types[stream];
    return negotiated ? negotiated : (uint8_t)(DARN_PAYLOAD_TYPE_MEDIA + stream);
}

static darn_rtp_packet header_of(const darn_rtp_output *output, darn_stream stream,
                                 int64_t sequence, uint32_t timestamp)
{
    return (darn_rtp_packet){
        .payload_type = payload_type_of(output, stream),
        .sequence = (uint16_t)sequence,
        .timestamp = timestamp,
        .ssrc = output->ssrc + stream,
        .extensions = {output->extensions, output->extension_bytes},
    };
}

GBytes *darn_rtp_output_make_media(darn_rtp_output *output, const darn_media_packet *media,
                                   uint32_t timestamp, bool ends_frame, int64_t *sequence)
{
    *sequence = output->next_sequence[DARN_STREAM_MEDIA]++;
    darn_rtp_packet header = header_of(output, DARN_STREAM_MEDIA, *sequence, timestamp);
    header.marker = ends_frame;
    uint8_t buffer[DARN_MAX_UNCUT_BYTES];
    darn_writer writer = darn_writer_of(buffer, sizeof buffer);
    darn_media_packet_write(&writer, header, media);
    assert(!writer.failed);
    output->media_payload_bytes += (int64_t)media->slice.size;
    return g_bytes_new(buffer, writer.size);
}

/* Fragments are as even as whole symbols allow, so that only the last wastes parity on padding. */
GPtrArray *darn_rtp_output_cut(darn_rtp_output *output, GBytes *packet, size_t max_bytes,
                               size_t symbol_bytes)
{
    GPtrArray *parts = g_ptr_array_new_with_free_func((GDestroyNotify)g_bytes_unref);
    darn_rtp_packet whole;
    darn_span all = darn_span_of_bytes(packet);
    if (all.size <= max_bytes || !darn_rtp_parse(&whole, all)) {
        g_ptr_array_add(parts, g_bytes_ref(packet));
        return parts;
    }
    size_t header_bytes = DARN_RTP_HEADER_BYTES + DARN_FRAGMENT_HEADER_BYTES;
    size_t extension_bytes = all.size - whole.payload.size - DARN_RTP_HEADER_BYTES;
    for (size_t offset = 1; offset < whole.payload.size; extension_bytes = 0) {
        size_t left = extension_bytes + whole.payload.size - offset;
        size_t count = (left - 1) / (max_bytes - header_bytes) + 1;
        size_t unit = DARN_FEC_LENGTH_BYTES + header_bytes + (left - 1) / count + 1;
        size_t filled = ((unit - 1) / symbol_bytes + 1) * symbol_bytes - DARN_FEC_LENGTH_BYTES;
        size_t bytes = MIN(MIN(filled, max_bytes) - header_bytes, left) - extension_bytes;

        uint16_t sequence =
            offset == 1 ? whole.sequence : (uint16_t)output->next_sequence[DARN_STREAM_MEDIA]++;
        uint8_t buffer[DARN_MAX_MTU];
        darn_writer writer = darn_writer_of(buffer, sizeof buffer);
        darn_fragment_write(&writer, &whole, offset, bytes, sequence);
        g_ptr_array_add(parts, g_bytes_new(buffer, writer.size));
        offset += bytes;
    }
    assert(parts->len <= DARN_MAX_FRAGMENTS);
    return parts;
}

static darn_queued_packet *queue(darn_rtp_output *output, darn_stream stream, int64_t sequence,
                                 darn_span packet)
{
    darn_queued_packet *queued = g_new(darn_queued_packet, 1);
    *queued = (darn_queued_packet){
        .record = {.stream = stream,
                   .sequence = sequence,
                   .wire_bytes = packet.size + output->overhead_bytes},
        .packet = g_bytes_new(packet.data, packet.size),
    };
    darn_pacer_push(&output->pacer, queued);
    return queued;
}

void darn_rtp_output_queue_media(darn_rtp_output *output, GBytes *packet, int64_t sequence,
                                 double worth)
{
    queue(output, DARN_STREAM_MEDIA, sequence, darn_span_of_bytes(packet))->worth = worth;
}

void darn_rtp_output_queue_resend(darn_rtp_output *output, GBytes *packet)
{
    if (!output->peer->reads_rtx_stream) {
        queue(output, DARN_STREAM_RTX, 0, darn_span_of_bytes(packet));
        return;
    }
    darn_rtp_packet original;
    darn_rtp_parse(&original, darn_span_of_bytes(packet));
    int64_t sequence = output->next_sequence[DARN_STREAM_RTX]++;
    uint8_t buffer[DARN_MAX_MTU];
    darn_writer writer = darn_writer_of(buffer, sizeof buffer);
    darn_rtx_wrap(&writer, &original, payload_type_of(output, DARN_STREAM_RTX), (uint16_t)sequence);
    assert(!writer.failed);
    queue(output, DARN_STREAM_RTX, sequence, darn_written(&writer));
}

void darn_rtp_output_queue_parity(darn_rtp_output *output, darn_span payload, uint32_t timestamp,
                                  darn_cover cover, size_t media_bytes)
{
    int64_t sequence = output->next_sequence[DARN_STREAM_FEC]++;
    darn_rtp_packet packet = header_of(output, DARN_STREAM_FEC, sequence, timestamp);
    packet.payload = payload;
    uint8_t buffer[DARN_MAX_MTU];
    darn_writer writer = darn_writer_of(buffer, sizeof buffer);
    darn_rtp_write(&writer, &packet);
    assert(!writer.failed);
    darn_queued_packet *queued = queue(output, DARN_STREAM_FEC, sequence, darn_written(&writer));
    queued->record.cover = cover;
    queued->media_bytes = media_bytes;
    queued->worth = media_bytes > 0;
}

size_t darn_rtp_output_poll(darn_rtp_output *output, darn_instant now,
                            uint8_t datagram[DARN_MAX_MTU])
{
    g_autoptr(darn_queued_packet) queued = darn_pacer_pop(&output->pacer, now);
    if (!queued)
        return 0;
    darn_sent_packet record = queued->record;
    record.sent_at = now;
    /* A packet that no report will name would be taken for lost. */
    if (record.stream == DARN_STREAM_MEDIA || output->peer->reports_all_arrivals)
        darn_sent_log_add(&output->sent_log, record);
    output->packets[record.stream]++;
    output->wire_bytes[record.stream] += (int64_t)(record.wire_bytes - queued->media_bytes);
    output->wire_bytes[DARN_STREAM_MEDIA] += (int64_t)queued->media_bytes;

    darn_span packet = darn_span_of_bytes(queued->packet);
    memcpy(datagram, packet.data, packet.size);
    if (output->peer->rtp.transport_sequence_id) {
        darn_writer writer = darn_writer_of(datagram + TRANSPORT_SEQUENCE_OFFSET, sizeof(uint16_t));
        darn_write_u16(&writer, output->first_transport_sequence + output->sent_log.count - 1);
    }
    return packet.size;
}

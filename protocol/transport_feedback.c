#include "protocol/transport_feedback.h"

#define FORMAT_NACK 1
#define FORMAT_ARRIVALS 11

#define NACK_HEAD_BYTES 12
#define NACK_ENTRY_BYTES 4
#define NACK_MASK_BITS 16

#define RECEIVED_BIT 0x8000
#define OFFSET_MASK 0x1fff
#define OFFSET_OVER_RANGE 0x1ffe
#define OFFSETS_PER_SECOND 1024

/* Where to start, so that the rest of the sequence numbers take at most `entries`. */
static size_t first_that_fits(const int64_t *sequences, size_t count, size_t entries)
{
    size_t first = count;
    for (; entries > 0 && first > 0; entries--) {
        int64_t last = sequences[first - 1];
        while (first > 0 && last - sequences[first - 1] <= NACK_MASK_BITS)
            first--;
    }
    return first;
}

void darn_nack_write(darn_writer *writer, uint32_t ssrc, uint32_t media_ssrc,
                     const int64_t *sequences, size_t count, size_t max_bytes)
{
    size_t entries = (MAX(max_bytes, NACK_HEAD_BYTES) - NACK_HEAD_BYTES) / NACK_ENTRY_BYTES;
    size_t i = first_that_fits(sequences, count, entries);
    if (i == count)
        return;
    size_t start = darn_rtcp_begin(writer, DARN_RTCP_TRANSPORT_FEEDBACK, FORMAT_NACK, ssrc);
    darn_write_u32(writer, media_ssrc);
    while (i < count) {
        int64_t first = sequences[i++];
        unsigned mask = 0;
        for (; i < count && sequences[i] - first <= NACK_MASK_BITS; i++)
            mask |= 1U << (sequences[i] - first - 1);
        darn_write_u16(writer, first);
        darn_write_u16(writer, mask);
    }
    darn_rtcp_end(writer, start);
}

bool darn_nack_parse(GArray *sequences, const darn_rtcp_packet *packet, uint32_t media_ssrc,
                     int64_t near)
{
    darn_reader reader = darn_reader_of(packet->body);
    if (packet->type != DARN_RTCP_TRANSPORT_FEEDBACK || packet->format != FORMAT_NACK ||
        darn_read_u32(&reader) != media_ssrc)
        return false;
    while (reader.rest.size >= NACK_ENTRY_BYTES) {
        int64_t sequence = darn_unwrap(darn_read_u16(&reader), 16, near);
        for (unsigned mask = darn_read_u16(&reader) << 1U | 1U; mask; mask >>= 1, sequence++) {
            if (mask & 1)
                g_array_append_val(sequences, sequence);
        }
    }
    return true;
}

size_t darn_arrival_report_begin(darn_writer *writer, uint32_t ssrc)
{
    return darn_rtcp_begin(writer, DARN_RTCP_TRANSPORT_FEEDBACK, FORMAT_ARRIVALS, ssrc);
}

/* The count is the number of entries, as erratum 8166 has it. */
void darn_arrival_report_begin_block(darn_writer *writer, uint32_t ssrc, int64_t first_sequence,
                                     int count)
{
    darn_write_padding(writer);
    darn_write_u32(writer, ssrc);
    darn_write_u16(writer, first_sequence);
    darn_write_u16(writer, count);
}

void darn_arrival_report_write_packet(darn_writer *writer, darn_instant arrived_at,
                                      darn_instant now)
{
    if (arrived_at == DARN_NEVER) {
        darn_write_u16(writer, 0);
        return;
    }
    int64_t offset = (now - arrived_at) * OFFSETS_PER_SECOND / DARN_SECOND;
    darn_write_u16(writer, RECEIVED_BIT | MIN(offset, OFFSET_OVER_RANGE));
}

void darn_arrival_report_end(darn_writer *writer, size_t start, darn_instant now)
{
    darn_write_padding(writer);
    darn_write_u32(writer, darn_ntp_short(now));
    darn_rtcp_end(writer, start);
}

bool darn_arrival_reader_open(darn_arrival_reader *reader, const darn_rtcp_packet *packet)
{
    if (packet->type != DARN_RTCP_TRANSPORT_FEEDBACK || packet->format != FORMAT_ARRIVALS ||
        packet->body.size < sizeof reader->time)
        return false;
    darn_reader body = darn_reader_of(packet->body);
    darn_span blocks = darn_read_span(&body, packet->body.size - sizeof reader->time);
    *reader = (darn_arrival_reader){.time = darn_read_u32(&body), .blocks = darn_reader_of(blocks)};
    return true;
}

bool darn_arrival_reader_next(darn_arrival_reader *reader, darn_arrival *arrival)
{
    darn_reader *blocks = &reader->blocks;
    while (reader->left == 0 && !blocks->failed) {
        if (reader->padded)
            darn_read_u16(blocks);
        reader->next.ssrc = darn_read_u32(blocks);
        reader->next.sequence = darn_read_u16(blocks);
        reader->left = darn_read_u16(blocks);
        reader->padded = reader->left % 2;
    }
    uint16_t entry = darn_read_u16(blocks);
    int offset = entry & OFFSET_MASK;
    *arrival = reader->next;
    arrival->received = entry & RECEIVED_BIT;
    arrival->held = offset < OFFSET_OVER_RANGE ? offset * DARN_SECOND / OFFSETS_PER_SECOND : -1;
    reader->next.sequence++;
    reader->left--;
    return !blocks->failed;
}

#include "protocol/fragment.h"

#include "protocol/h264_payload.h"

bool darn_is_fragment(const darn_rtp_packet *packet)
{
    return packet->payload.size > DARN_FRAGMENT_HEADER_BYTES &&
           (packet->payload.data[0] & DARN_NAL_TYPE_MASK) == DARN_NAL_FU_A;
}

bool darn_fragment_is_first(const darn_rtp_packet *fragment)
{
    return fragment->payload.data[1] & DARN_FU_START_BIT;
}

bool darn_fragment_is_last(const darn_rtp_packet *fragment)
{
    return fragment->payload.data[1] & DARN_FU_END_BIT;
}

void darn_fragment_write(darn_writer *writer, const darn_rtp_packet *whole, size_t offset,
                         size_t bytes, uint16_t sequence)
{
    bool is_first = offset == 1;
    bool is_last = offset + bytes == whole->payload.size;
    darn_rtp_packet header = *whole;
    header.sequence = sequence;
    header.marker &= is_last;
    header.extensions = is_first ? whole->extensions : (darn_span){0};
    header.payload = (darn_span){0};
    darn_rtp_write(writer, &header);

    uint8_t nal_header = whole->payload.data[0];
    darn_write_u8(writer, (nal_header & ~DARN_NAL_TYPE_MASK) | DARN_NAL_FU_A);
    darn_write_u8(writer, (is_first ? DARN_FU_START_BIT : 0) | (is_last ? DARN_FU_END_BIT : 0) |
                              (nal_header & DARN_NAL_TYPE_MASK));
    darn_write_span(writer, (darn_span){whole->payload.data + offset, bytes});
}

bool darn_fragments_join(darn_writer *writer, const darn_rtp_packet *fragments, int count)
{
    darn_rtp_packet header = fragments[0];
    header.marker = fragments[count - 1].marker;
    header.payload = (darn_span){0};
    darn_rtp_write(writer, &header);
    darn_write_u8(writer,
                  darn_fu_nal_header(fragments[0].payload.data[0], fragments[0].payload.data[1]));
    for (int i = 0; i < count; i++) {
        darn_span payload = fragments[i].payload;
        darn_write_span(writer, (darn_span){payload.data + DARN_FRAGMENT_HEADER_BYTES,
                                            payload.size - DARN_FRAGMENT_HEADER_BYTES});
    }
    return !writer->failed;
}

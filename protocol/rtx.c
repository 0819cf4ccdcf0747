#include "protocol/rtx.h"

void darn_rtx_wrap(darn_writer *writer, const darn_rtp_packet *original, int payload_type,
                   uint16_t sequence)
{
    darn_rtp_packet header = *original;
    header.payload_type = (uint8_t)payload_type;
    header.ssrc += DARN_STREAM_RTX;
    header.sequence = sequence;
    header.payload = (darn_span){0};
    darn_rtp_write(writer, &header);
    darn_write_u16(writer, original->sequence);
    darn_write_span(writer, original->payload);
}

bool darn_rtx_unwrap(darn_writer *writer, const darn_rtp_packet *resent)
{
    darn_reader payload = darn_reader_of(resent->payload);
    darn_rtp_packet original = *resent;
    original.payload_type -= DARN_STREAM_RTX;
    original.ssrc -= DARN_STREAM_RTX;
    original.sequence = darn_read_u16(&payload);
    original.payload = payload.rest;
    darn_rtp_write(writer, &original);
    return !payload.failed && !writer->failed;
}

#include "protocol/fec/flexfec.h"

#include "protocol/rtp.h"

#define SEQUENCE_OFFSET 2
#define TIMESTAMP_OFFSET 4
#define SSRC_OFFSET 8
#define VERSION_MASK 0xc0
#define LAST_MASK_BIT 0x8000

void darn_flexfec_write(darn_writer *writer, const darn_fec_source *sources, int count)
{
    g_assert(count > 0 && darn_fec_span(sources, count) <= DARN_FLEXFEC_MAX_SPAN);
    uint8_t sum[DARN_MAX_MTU] = {0};
    size_t longest = 0;
    size_t lengths = 0;
    unsigned mask = LAST_MASK_BIT;
    for (const darn_fec_source *source = sources; source < sources + count; source++) {
        for (size_t i = 0; i < source->packet.size; i++)
            sum[i] ^= source->packet.data[i];
        longest = MAX(longest, source->packet.size);
        lengths ^= source->packet.size - DARN_RTP_HEADER_BYTES;
        mask |= LAST_MASK_BIT >> (1 + source->sequence - sources->sequence);
    }
    sum[0] &= (uint8_t)~VERSION_MASK;
    darn_write_span(writer, (darn_span){sum, SEQUENCE_OFFSET});
    darn_write_u16(writer, lengths);
    darn_write_span(writer, (darn_span){sum + TIMESTAMP_OFFSET, sizeof(uint32_t)});
    darn_write_u32(writer, 1 << 24); /* the number of streams */
    darn_write_span(writer, (darn_span){sources->packet.data + SSRC_OFFSET, sizeof(uint32_t)});
    darn_write_u16(writer, sources->sequence);
    darn_write_u16(writer, mask);
    darn_write_span(writer,
                    (darn_span){sum + DARN_RTP_HEADER_BYTES, longest - DARN_RTP_HEADER_BYTES});
}

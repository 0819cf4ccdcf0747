#include "protocol/fec/flexfec.h"

#include "protocol/rtp.h"

#define SEQUENCE_OFFSET 2
#define TIMESTAMP_OFFSET 4
#define SSRC_OFFSET 8
#define VERSION_MASK 0xc0
/* Each word of the mask begins with a bit that says whether it is the last. */
#define SECOND_WORD_BITS 31
#define LAST_WORD_BIT (1U << SECOND_WORD_BITS)

void darn_flexfec_write(darn_writer *writer, const darn_fec_source *sources, int count)
{
    g_assert(count > 0 && darn_fec_span(sources, count) <= DARN_FLEXFEC_MAX_SPAN);
    uint8_t sum[DARN_MAX_MTU] = {0};
    size_t longest = 0;
    size_t lengths = 0;
    uint64_t mask = 0;
    for (const darn_fec_source *source = sources; source < sources + count; source++) {
        for (size_t i = 0; i < source->packet.size; i++)
            sum[i] ^= source->packet.data[i];
        longest = MAX(longest, source->packet.size);
        lengths ^= source->packet.size - DARN_RTP_HEADER_BYTES;
        mask |= UINT64_C(1) << (DARN_FLEXFEC_MAX_SPAN - 1 - (source->sequence - sources->sequence));
    }
    sum[0] &= (uint8_t)~VERSION_MASK;
    darn_write_span(writer, (darn_span){sum, SEQUENCE_OFFSET});
    darn_write_u16(writer, lengths);
    darn_write_span(writer, (darn_span){sum + TIMESTAMP_OFFSET, sizeof(uint32_t)});
    darn_write_u32(writer, 1 << 24); /* the number of streams */
    darn_write_span(writer, (darn_span){sources->packet.data + SSRC_OFFSET, sizeof(uint32_t)});
    darn_write_u16(writer, sources->sequence);
    darn_write_u16(writer, mask >> SECOND_WORD_BITS);
    darn_write_u32(writer, mask | LAST_WORD_BIT);
    darn_write_span(writer,
                    (darn_span){sum + DARN_RTP_HEADER_BYTES, longest - DARN_RTP_HEADER_BYTES});
}

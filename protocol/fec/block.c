#include "protocol/fec/block.h"

#include <string.h>

#include "protocol/rtp.h"

#define INDEX_MASK (DARN_BLOCK_MAX_PARITY - 1)
#define GAPS_BIT 0x80

static uint8_t coefficient(const darn_repair_packet *repair, int equation, int position)
{
    (void)equation;
    return darn_field_cauchy(DARN_BLOCK_MAX_SOURCES + (int)repair->seed, position);
}

static size_t symbol_bytes(const darn_fec_source *sources, int count)
{
    size_t largest = 0;
    for (int i = 0; i < count; i++)
        largest = MAX(largest, sources[i].packet.size);
    return DARN_FEC_LENGTH_BYTES + largest;
}

size_t darn_block_payload_bytes(const darn_fec_source *sources, int count)
{
    int64_t span = darn_fec_span(sources, count);
    size_t mask_bytes = span > count ? (size_t)(span + 7) / 8 : 0;
    return DARN_BLOCK_MIN_OVERHEAD_BYTES - DARN_FEC_LENGTH_BYTES + mask_bytes +
           symbol_bytes(sources, count);
}

void darn_block_write(darn_writer *writer, const darn_fec_source *sources, int count,
                      int parity_index)
{
    darn_repair_packet repair = {
        .symbol_bytes = symbol_bytes(sources, count),
        .equations = 1,
        .coefficient = coefficient,
        .seed = parity_index,
    };
    if (parity_index < 0 || parity_index >= DARN_BLOCK_MAX_PARITY ||
        !darn_repair_cover(&repair, sources, count) || repair.span > DARN_BLOCK_MAX_SOURCES) {
        writer->failed = true;
        return;
    }
    bool has_gaps = repair.span > count;
    darn_write_u8(writer, DARN_FEC_PAYLOAD_BLOCK << DARN_FEC_KIND_SHIFT | parity_index);
    darn_write_u16(writer, repair.first_sequence);
    darn_write_u8(writer, (has_gaps ? GAPS_BIT : 0) | (repair.span - 1));
    if (has_gaps)
        darn_repair_write_coverage(writer, &repair, 1);
    darn_repair_write_sums(writer, &repair, sources, count);
}

bool darn_block_parse(darn_repair_packet *repair, darn_span payload, int64_t near_sequence)
{
    darn_reader reader = darn_reader_of(payload);
    *repair = (darn_repair_packet){.equations = 1, .coefficient = coefficient};
    repair->seed = darn_read_u8(&reader) & INDEX_MASK;
    repair->first_sequence = darn_unwrap(darn_read_u16(&reader), 16, near_sequence);
    uint8_t extent = darn_read_u8(&reader);
    repair->span = (extent & ~GAPS_BIT) + 1;
    if (!(extent & GAPS_BIT))
        memset(repair->source_symbols, 1, repair->span);
    else if (!darn_repair_read_coverage(&reader, repair, 1))
        return false;
    repair->sums = reader.rest.data;
    repair->symbol_bytes = reader.rest.size;
    return !reader.failed && reader.rest.size >= DARN_FEC_LENGTH_BYTES + DARN_RTP_HEADER_BYTES &&
           reader.rest.size <= DARN_FEC_LENGTH_BYTES + DARN_MAX_MTU;
}

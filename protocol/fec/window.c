#include "protocol/fec/window.h"

#define FIXED_HEADER_BYTES 5
#define COUNT_BITS 4
#define SEED_MASK 0x3ff

/* Decoding time grows with the square of the symbols in a window, so they grow with the rate: this
 * many cover a typical window of 0.3 s. */
#define SYMBOLS_PER_SECOND 800

/* Room is left in a packet for the header of a window this long. A longer one displaces a symbol.
 */
#define USUAL_SPAN 48

/* The first sequence number is mixed in, so that a seed which comes round again, or never changes,
 * still gives a window that has moved new coefficients. The mixer is that of MurmurHash3. */
static uint8_t coefficient(const darn_repair_packet *repair, int equation, int position)
{
    uint64_t value = (uint64_t)(uint16_t)repair->first_sequence << 32 | repair->seed << 16 |
                     (uint32_t)equation << 12 | (uint32_t)position;
    value = (value ^ value >> 33) * UINT64_C(0xff51afd7ed558ccd);
    value = (value ^ value >> 33) * UINT64_C(0xc4ceb9fe1a85ec53);
    return (uint8_t)(1 + (value ^ value >> 33) % (DARN_FIELD_SIZE - 1));
}

static bool is_symbol_size(size_t bytes)
{
    return bytes >= DARN_WINDOW_MIN_SYMBOL_BYTES && bytes <= DARN_WINDOW_MAX_SYMBOL_BYTES &&
           bytes % DARN_WINDOW_SYMBOL_STEP_BYTES == 0;
}

size_t darn_window_header_bytes(int span)
{
    return FIXED_HEADER_BYTES + (span * COUNT_BITS + 7) / 8;
}

int darn_window_source_symbols(size_t packet_bytes, size_t symbol_bytes)
{
    return darn_repair_source_symbols(packet_bytes, symbol_bytes);
}

static size_t whole_symbols(size_t bytes, size_t symbol_bytes)
{
    return bytes / symbol_bytes * symbol_bytes;
}

/* The bytes of symbols that a payload holds beside the header of a usual window. */
static size_t symbol_room(size_t max_payload_bytes)
{
    return max_payload_bytes - darn_window_header_bytes(USUAL_SPAN);
}

size_t darn_window_symbol_bytes(size_t max_payload_bytes, int64_t bitrate_bps)
{
    size_t room = symbol_room(max_payload_bytes);
    size_t least = MAX((size_t)bitrate_bps / 8 / SYMBOLS_PER_SECOND, DARN_WINDOW_MIN_SYMBOL_BYTES);
    /* One is kept spare, for a packet from before FEC was turned on. */
    size_t symbols = CLAMP(room / least, 1, DARN_WINDOW_MAX_SYMBOLS - 1);
    return whole_symbols(room / symbols, DARN_WINDOW_SYMBOL_STEP_BYTES);
}

size_t darn_window_packet_bytes(size_t wanted_bytes, size_t max_payload_bytes, size_t symbol_bytes)
{
    size_t room = MIN(wanted_bytes + DARN_FEC_LENGTH_BYTES, symbol_room(max_payload_bytes));
    size_t whole = whole_symbols(room, symbol_bytes);
    return (whole > room * 3 / 4 ? whole : room) - DARN_FEC_LENGTH_BYTES;
}

void darn_window_write(darn_writer *writer, const darn_fec_source *sources, int count,
                       size_t symbol_bytes, int repair_symbols, uint32_t seed)
{
    darn_repair_packet repair = {
        .symbol_bytes = symbol_bytes,
        .equations = repair_symbols,
        .coefficient = coefficient,
        .seed = seed & SEED_MASK,
    };
    if (!is_symbol_size(symbol_bytes) || repair_symbols < 1 ||
        repair_symbols > DARN_WINDOW_MAX_SYMBOLS || !darn_repair_cover(&repair, sources, count)) {
        writer->failed = true;
        return;
    }
    darn_write_u16(writer, DARN_FEC_PAYLOAD_WINDOW << (8 + DARN_FEC_KIND_SHIFT) |
                               repair.seed << COUNT_BITS | repair_symbols);
    darn_write_u16(writer, repair.first_sequence);
    darn_write_u8(writer, repair.span);
    darn_repair_write_coverage(writer, &repair, COUNT_BITS);
    darn_repair_write_sums(writer, &repair, sources, count);
}

/* A count that no packet could have would not fit a unit. */
static bool counts_are_possible(const darn_repair_packet *repair)
{
    int most = darn_repair_source_symbols(DARN_MAX_MTU, repair->symbol_bytes);
    for (int offset = 0; offset < repair->span; offset++) {
        if (repair->source_symbols[offset] > most)
            return false;
    }
    return true;
}

bool darn_window_parse(darn_repair_packet *repair, darn_span payload, int64_t near_sequence)
{
    darn_reader reader = darn_reader_of(payload);
    uint16_t head = darn_read_u16(&reader);
    *repair = (darn_repair_packet){
        .equations = head & DARN_WINDOW_MAX_SYMBOLS,
        .coefficient = coefficient,
        .seed = head >> COUNT_BITS & SEED_MASK,
    };
    repair->first_sequence = darn_unwrap(darn_read_u16(&reader), 16, near_sequence);
    repair->span = darn_read_u8(&reader);
    if (!darn_repair_read_coverage(&reader, repair, COUNT_BITS) || repair->equations == 0 ||
        reader.rest.size % repair->equations != 0)
        return false;
    repair->sums = reader.rest.data;
    repair->symbol_bytes = reader.rest.size / repair->equations;
    return is_symbol_size(repair->symbol_bytes) && counts_are_possible(repair);
}

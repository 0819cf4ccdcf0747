/* A sliding-window random linear code, in the manner of RFC 8681. It works on symbols smaller than
 * packets, so that a short packet takes few repair bytes to mend. Windows may overlap freely. */
#ifndef DARN_PROTOCOL_FEC_WINDOW_H
#define DARN_PROTOCOL_FEC_WINDOW_H

#include "protocol/fec/repair.h"

#define DARN_WINDOW_MAX_SPAN DARN_REPAIR_MAX_SPAN
/* Of one source, and of one repair payload. */
#define DARN_WINDOW_MAX_SYMBOLS DARN_REPAIR_MAX_SYMBOLS
#define DARN_WINDOW_MIN_SYMBOL_BYTES 64
#define DARN_WINDOW_MAX_SYMBOL_BYTES DARN_REPAIR_MAX_SYMBOL_BYTES
#define DARN_WINDOW_SYMBOL_STEP_BYTES 4

/* A payload is this header and its repair symbols. `span` is darn_fec_span() of the window. */
size_t darn_window_header_bytes(int span);

/* The symbols that a packet takes, and so the repair symbols that its loss uses up. */
int darn_window_source_symbols(size_t packet_bytes, size_t symbol_bytes);

/* A size of symbol for a stream, which divides a payload's room with next to nothing left over. */
size_t darn_window_symbol_bytes(size_t max_payload_bytes, int64_t bitrate_bps);

/* The size up to `wanted_bytes` to which media packets are best filled, so as to need no padding.
 */
size_t darn_window_packet_bytes(size_t wanted_bytes, size_t max_payload_bytes, size_t symbol_bytes);

/* Appends one repair payload. Payloads combine only if they have the same `symbol_bytes`, so change
 * it seldom. Payloads over one window must differ in the low ten bits of `seed`: a counter serves.
 * Fails the writer if the payload does not fit or anything is beyond the limits. */
void darn_window_write(darn_writer *writer, const darn_fec_source *sources, int count,
                       size_t symbol_bytes, int repair_symbols, uint32_t seed);

/* For the decoder. Returns false if the payload is malformed. */
bool darn_window_parse(darn_repair_packet *repair, darn_span payload, int64_t near_sequence);

#endif

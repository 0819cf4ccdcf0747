/* The bit-level codes of H.264 (clauses 7.2 and 9.1), and the framing of a NAL unit. */
#ifndef DARN_COMMON_H264_BITS_H
#define DARN_COMMON_H264_BITS_H

#include <glib.h>
#include <stdbool.h>
#include <stdint.h>

#include "common/cpu.h"
#include "common/span.h"

typedef enum {
    DARN_NAL_SLICE = 1,
    DARN_NAL_IDR_SLICE = 5,
    DARN_NAL_SEI = 6,
    DARN_NAL_SPS = 7,
    DARN_NAL_PPS = 8,
    DARN_NAL_DELIMITER = 9,
} darn_nal_type;

/* 0 for an empty unit. */
static inline int darn_nal_type_of(darn_span nal)
{
    return nal.size > 0 ? nal.data[0] & 0x1f : 0;
}

/* Appends the start code that precedes a NAL unit in a byte stream (Annex B). */
void darn_nal_append_start_code(GByteArray *stream);

/* Takes the next NAL unit off the front of such a stream. Returns false if there is none. */
bool darn_nal_next(darn_span *stream, darn_span *nal);

/* How many bytes come before the first two zeros in a row, or a zero that ends the span. Only after
 * those can a byte need escaping. */
size_t darn_nal_plain_bytes(darn_cpu cpu, darn_span bytes);

/* Reads a NAL unit's payload, passing over its emulation prevention bytes. Past the end it gives
 * zeros and sets `failed` for good, so a parser reads straight through and checks once. */
typedef struct {
    darn_span rest;
    int zeros; /* zero bytes just read */
    uint8_t byte;
    int bits_left; /* in `byte` */
    bool failed;
} darn_bit_reader;

darn_bit_reader darn_bit_reader_of(darn_span nal);
uint32_t darn_read_bits(darn_bit_reader *reader, int count);
bool darn_read_flag(darn_bit_reader *reader);

/* Exp-Golomb codes. A value beyond the limit, in either sign, fails and reads as 0. */
int darn_read_ue(darn_bit_reader *reader, int limit);
int darn_read_se(darn_bit_reader *reader, int limit);

/* Fails unless the next bits hold this value. */
void darn_expect_bits(darn_bit_reader *reader, int count, uint32_t value);

/* more_rbsp_data(): whether anything precedes the trailing bits. */
bool darn_more_data(const darn_bit_reader *reader);

/* Appends one NAL unit to an array, inserting emulation prevention bytes. */
typedef struct {
    GByteArray *out;
    int zeros; /* zero bytes just written */
    uint8_t byte;
    int bits_used; /* in `byte` */
} darn_bit_writer;

/* Writes the unit's header. Darn sends only units that others depend on: nal_ref_idc is never 0. */
darn_bit_writer darn_bit_writer_begin(GByteArray *out, darn_nal_type type);
void darn_write_bits(darn_bit_writer *writer, int count, uint32_t value);
void darn_write_flag(darn_bit_writer *writer, bool value);
void darn_write_ue(darn_bit_writer *writer, int value);
void darn_write_se(darn_bit_writer *writer, int value);

/* Fills the current byte with one bit value. */
void darn_write_alignment(darn_bit_writer *writer, bool bit);
void darn_write_trailing_bits(darn_bit_writer *writer);

/* Both need the writer on a byte boundary. The second copies all whole bytes left in the reader. */
void darn_write_bytes(darn_bit_writer *writer, darn_span bytes);
void darn_write_rest(darn_bit_writer *writer, darn_bit_reader *reader);

#endif

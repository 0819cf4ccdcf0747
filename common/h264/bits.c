#include "common/h264/bits.h"

#include <assert.h>
#include <stdlib.h>

#define EMULATION_PREVENTION_BYTE 3

void darn_nal_append_start_code(GByteArray *stream)
{
    static const uint8_t start_code[] = {0, 0, 0, 1};
    g_byte_array_append(stream, start_code, sizeof start_code);
}

darn_bit_reader darn_bit_reader_of(darn_span nal)
{
    if (nal.size == 0)
        return (darn_bit_reader){.failed = true};
    return (darn_bit_reader){.rest = {nal.data + 1, nal.size - 1}};
}

static void advance(darn_span *span, size_t bytes)
{
    span->data += bytes;
    span->size -= bytes;
}

/* Returns false at the end. */
static bool load_byte(darn_bit_reader *reader)
{
    if (reader->zeros >= 2 && reader->rest.size > 0 &&
        reader->rest.data[0] == EMULATION_PREVENTION_BYTE) {
        advance(&reader->rest, 1);
        reader->zeros = 0;
    }
    if (reader->rest.size == 0)
        return false;
    reader->byte = reader->rest.data[0];
    reader->zeros = reader->byte == 0 ? reader->zeros + 1 : 0;
    advance(&reader->rest, 1);
    return true;
}

bool darn_read_flag(darn_bit_reader *reader)
{
    if (reader->bits_left == 0) {
        if (!load_byte(reader)) {
            reader->failed = true;
            return false;
        }
        reader->bits_left = 8;
    }
    reader->bits_left--;
    return reader->byte >> reader->bits_left & 1;
}

uint32_t darn_read_bits(darn_bit_reader *reader, int count)
{
    uint32_t value = 0;
    for (int i = 0; i < count; i++)
        value = value << 1 | darn_read_flag(reader);
    return value;
}

int darn_read_ue(darn_bit_reader *reader, int limit)
{
    int zeros = 0;
    while (zeros < 31 && !darn_read_flag(reader))
        zeros++;
    uint32_t value = (1U << zeros) - 1 + darn_read_bits(reader, zeros);
    if (value > (uint32_t)limit)
        reader->failed = true;
    return reader->failed ? 0 : (int)value;
}

int darn_read_se(darn_bit_reader *reader, int limit)
{
    int code = darn_read_ue(reader, 2 * limit);
    return code % 2 ? (code + 1) / 2 : -code / 2;
}

void darn_expect_bits(darn_bit_reader *reader, int count, uint32_t value)
{
    if (darn_read_bits(reader, count) != value)
        reader->failed = true;
}

bool darn_more_data(const darn_bit_reader *reader)
{
    /* The trailing bits are a one and then only zeros. */
    darn_bit_reader ahead = *reader;
    darn_read_flag(&ahead);
    while (!ahead.failed) {
        if (darn_read_flag(&ahead))
            return true;
    }
    return false;
}

darn_bit_writer darn_bit_writer_begin(GByteArray *out, darn_nal_type type)
{
    int nal_ref_idc = type == DARN_NAL_SLICE ? 2 : 3;
    uint8_t header = (uint8_t)(nal_ref_idc << 5 | type);
    g_byte_array_append(out, &header, 1);
    return (darn_bit_writer){.out = out};
}

static void write_byte(darn_bit_writer *writer, uint8_t byte)
{
    if (writer->zeros >= 2 && byte <= EMULATION_PREVENTION_BYTE) {
        g_byte_array_append(writer->out, &(uint8_t){EMULATION_PREVENTION_BYTE}, 1);
        writer->zeros = 0;
    }
    g_byte_array_append(writer->out, &byte, 1);
    writer->zeros = byte == 0 ? writer->zeros + 1 : 0;
}

void darn_write_flag(darn_bit_writer *writer, bool value)
{
    writer->byte = (uint8_t)(writer->byte << 1 | value);
    if (++writer->bits_used == 8) {
        write_byte(writer, writer->byte);
        writer->bits_used = 0;
    }
}

void darn_write_bits(darn_bit_writer *writer, int count, uint32_t value)
{
    while (count-- > 0)
        darn_write_flag(writer, value >> count & 1);
}

void darn_write_ue(darn_bit_writer *writer, int value)
{
    assert(value >= 0);
    int length = (int)g_bit_storage(value + 1);
    darn_write_bits(writer, length - 1, 0);
    darn_write_bits(writer, length, value + 1);
}

void darn_write_se(darn_bit_writer *writer, int value)
{
    darn_write_ue(writer, 2 * abs(value) - (value > 0));
}

void darn_write_alignment(darn_bit_writer *writer, bool bit)
{
    while (writer->bits_used != 0)
        darn_write_flag(writer, bit);
}

void darn_write_trailing_bits(darn_bit_writer *writer)
{
    darn_write_flag(writer, true);
    darn_write_alignment(writer, false);
}

/* Counts the bytes in whole blocks in which no pair of zeros begins. */
DARN_KERNEL void skip_blocks_kernel(darn_span bytes, size_t *skipped)
{
    enum {
        BLOCK = 64
    };
    size_t at = 0;
    for (; at + BLOCK < bytes.size; at += BLOCK) {
        uint8_t least = UINT8_MAX;
        for (size_t i = 0; i < BLOCK; i++) {
            uint8_t either = bytes.data[at + i] | bytes.data[at + i + 1];
            least = MIN(least, either);
        }
        if (least == 0)
            break;
    }
    *skipped = at;
}
DARN_DISPATCH(skip_blocks, skip_blocks_kernel, (darn_span bytes, size_t *skipped), (bytes, skipped))

size_t darn_nal_plain_bytes(darn_cpu cpu, darn_span bytes)
{
    size_t at;
    skip_blocks(cpu, bytes, &at);
    while (at < bytes.size &&
           (bytes.data[at] != 0 || (at + 1 < bytes.size && bytes.data[at + 1] != 0)))
        at++;
    return at;
}

/* Returns the size if there is none. */
static size_t find_start_code(darn_span bytes)
{
    for (darn_span rest = bytes; rest.size > 2; advance(&rest, 1)) {
        advance(&rest, darn_nal_plain_bytes(DARN_CPU_BEST, rest));
        if (rest.size < 3)
            break;
        if (rest.data[2] == 1)
            return bytes.size - rest.size;
    }
    return bytes.size;
}

bool darn_nal_next(darn_span *stream, darn_span *nal)
{
    while (stream->size > 0) {
        advance(stream, MIN(find_start_code(*stream) + 3, stream->size));
        *nal = (darn_span){stream->data, find_start_code(*stream)};
        advance(stream, nal->size);
        while (nal->size > 0 && nal->data[nal->size - 1] == 0)
            nal->size--;
        if (nal->size > 0)
            return true;
    }
    return false;
}

static void copy_plain_run(darn_bit_writer *writer, darn_span *bytes)
{
    size_t run = darn_nal_plain_bytes(DARN_CPU_BEST, *bytes);
    g_byte_array_append(writer->out, bytes->data, (guint)run);
    advance(bytes, run);
}

void darn_write_bytes(darn_bit_writer *writer, darn_span bytes)
{
    assert(writer->bits_used == 0);
    while (bytes.size > 0) {
        write_byte(writer, bytes.data[0]);
        advance(&bytes, 1);
        if (writer->zeros == 0)
            copy_plain_run(writer, &bytes);
    }
}

void darn_write_rest(darn_bit_writer *writer, darn_bit_reader *reader)
{
    assert(writer->bits_used == 0);
    while (load_byte(reader)) {
        write_byte(writer, reader->byte);
        if (reader->byte != 0)
            copy_plain_run(writer, &reader->rest);
    }
}

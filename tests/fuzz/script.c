#include "tests/fuzz/script.h"

#include <string.h>

/* A wait is one byte: milliseconds up to here, and then tenths of a second. */
#define MAX_FINE_WAIT_MS 200

static const uint8_t mark[] = {0xda, 0x7a, 0x5e, 0xa1};

/* Takes the bytes up to the next mark, and the mark. */
static darn_span take_part(darn_span *rest)
{
    darn_span part = *rest;
    for (size_t at = 0; at + sizeof mark <= part.size; at++) {
        if (part.data[at] == mark[0] && memcmp(part.data + at, mark, sizeof mark) == 0) {
            *rest = (darn_span){part.data + at + sizeof mark, part.size - at - sizeof mark};
            return (darn_span){part.data, at};
        }
    }
    *rest = (darn_span){0};
    return part;
}

fuzz_script fuzz_script_open(darn_span input)
{
    darn_span settings = take_part(&input);
    return (fuzz_script){.settings = darn_reader_of(settings), .rest = input};
}

void fuzz_script_close(fuzz_script *script)
{
    g_clear_pointer(&script->copy, g_free);
}

static void begin_step(fuzz_script *script)
{
    darn_reader step = darn_reader_of(take_part(&script->rest));
    int wait = darn_read_u8(&step);
    script->wait =
        DARN_MILLISECOND * (wait > MAX_FINE_WAIT_MS ? 100 * (wait - MAX_FINE_WAIT_MS) : wait);
    script->repeats = darn_read_u8(&step);
    for (int i = 0; i < FUZZ_STRIDES; i++) {
        script->strides[i].offset = darn_read_u8(&step);
        script->strides[i].step = darn_read_u16(&step);
    }
    g_free(script->copy);
    script->copy = g_memdup2(step.rest.data, step.rest.size);
    script->datagram = (darn_span){script->copy, step.rest.size};
}

static void repeat_step(fuzz_script *script)
{
    script->repeats--;
    for (int i = 0; i < FUZZ_STRIDES; i++) {
        if (script->strides[i].offset + 2 > script->datagram.size)
            continue;
        uint8_t *field = script->copy + script->strides[i].offset;
        darn_writer writer = darn_writer_of(field, 2);
        darn_write_u16(&writer, (field[0] << 8 | field[1]) + script->strides[i].step);
    }
}

bool fuzz_script_next(fuzz_script *script)
{
    if (script->repeats > 0)
        repeat_step(script);
    else if (script->rest.size > 0)
        begin_step(script);
    else
        return false;
    if (script->datagrams == FUZZ_MAX_DATAGRAMS || script->now + script->wait > FUZZ_MAX_SCRIPT)
        return false;
    script->now += script->wait;
    script->datagrams++;
    return true;
}

void fuzz_script_append(GByteArray *script, int wait_ms, darn_span datagram)
{
    /* A media packet's sequence number, the low half of its timestamp, and its frame number. */
    static const uint8_t strides[3 * FUZZ_STRIDES] = {2, 0, 1, 6, 0x0b, 0xb8, 17, 0, 1};
    g_assert_cmpint(wait_ms, <=, MAX_FINE_WAIT_MS);
    g_byte_array_append(script, mark, sizeof mark);
    g_byte_array_append(script, (const uint8_t[]){(uint8_t)wait_ms, 0}, 2);
    g_byte_array_append(script, strides, sizeof strides);
    g_byte_array_append(script, datagram.data, (guint)datagram.size);
}

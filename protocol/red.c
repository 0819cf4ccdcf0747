#include "protocol/red.h"

#include "protocol/audio.h"

#define MORE_BIT 0x80
#define LENGTH_BITS 10

void darn_red_write(darn_writer *writer, const darn_red *red)
{
    for (const darn_red_copy *copy = red->copies; copy < red->copies + red->count; copy++)
        darn_write_u32(writer, (uint64_t)(MORE_BIT | DARN_PAYLOAD_TYPE_OPUS) << 24 |
                                   (uint64_t)copy->age_samples << LENGTH_BITS | copy->payload.size);
    darn_write_u8(writer, DARN_PAYLOAD_TYPE_OPUS);
    for (int i = 0; i < red->count; i++)
        darn_write_span(writer, red->copies[i].payload);
    darn_write_span(writer, red->primary);
}

bool darn_red_parse(darn_red *red, darn_span payload)
{
    darn_reader reader = darn_reader_of(payload);
    uint8_t type = darn_read_u8(&reader);
    red->count = 0;
    for (; type == (MORE_BIT | DARN_PAYLOAD_TYPE_OPUS) && red->count < DARN_RED_MAX_COPIES;
         type = darn_read_u8(&reader)) {
        uint32_t fields = (uint32_t)darn_read_u8(&reader) << 16;
        fields |= darn_read_u16(&reader);
        red->copies[red->count++] = (darn_red_copy){(int)(fields >> LENGTH_BITS),
                                                    {.size = fields & DARN_RED_MAX_COPY_BYTES}};
    }
    for (int i = 0; i < red->count; i++)
        red->copies[i].payload = darn_read_span(&reader, red->copies[i].payload.size);
    red->primary = reader.rest;
    return type == DARN_PAYLOAD_TYPE_OPUS && !reader.failed;
}

#include "protocol/h264_payload.h"

#include "common/h264/bits.h"

/* Receivers pass over these (RFC 6184, 5.4). */
#define FIRST_RESERVED_TYPE 30

darn_access_unit darn_access_unit_make(void)
{
    return (darn_access_unit){.stream = g_byte_array_new()};
}

void darn_access_unit_clear(darn_access_unit *unit)
{
    g_clear_pointer(&unit->stream, g_byte_array_unref);
}

void darn_access_unit_remove_whole(darn_access_unit *unit)
{
    if (unit->whole_bytes > 0)
        g_byte_array_remove_range(unit->stream, 0, (guint)unit->whole_bytes);
    unit->whole_bytes = 0;
}

static bool has_partial(const darn_access_unit *unit)
{
    return unit->stream->len > unit->whole_bytes;
}

bool darn_access_unit_drop_partial(darn_access_unit *unit)
{
    bool had_partial = has_partial(unit);
    g_byte_array_set_size(unit->stream, (guint)unit->whole_bytes);
    return had_partial;
}

static void begin_nal(darn_access_unit *unit, darn_span head)
{
    darn_nal_append_start_code(unit->stream);
    g_byte_array_append(unit->stream, head.data, (guint)head.size);
}

static bool add_nal(darn_access_unit *unit, darn_span nal)
{
    int type = darn_nal_type_of(nal);
    if (type >= FIRST_RESERVED_TYPE)
        return true;
    if (nal.size == 0 || type >= DARN_NAL_STAP_A)
        return false;
    /* The type is 0 where a sender has left the start code on. */
    begin_nal(unit, nal);
    unit->whole_bytes = unit->stream->len;
    return true;
}

static bool is_padding(darn_span rest)
{
    for (size_t i = 0; i < rest.size; i++) {
        if (rest.data[i] != 0)
            return false;
    }
    return true;
}

static bool add_aggregate(darn_access_unit *unit, darn_span payload)
{
    darn_reader reader = darn_reader_of(payload);
    darn_read_u8(&reader);
    do {
        if (!add_nal(unit, darn_read_span(&reader, darn_read_u16(&reader))))
            return false;
    } while (!is_padding(reader.rest));
    return true;
}

static bool add_fragment(darn_access_unit *unit, darn_span payload)
{
    darn_reader reader = darn_reader_of(payload);
    uint8_t indicator = darn_read_u8(&reader);
    uint8_t header = darn_read_u8(&reader);
    bool in_place = true;
    if (header & DARN_FU_START_BIT) {
        in_place = !darn_access_unit_drop_partial(unit);
        uint8_t nal_header = darn_fu_nal_header(indicator, header);
        begin_nal(unit, (darn_span){&nal_header, 1});
    } else if (reader.failed || !has_partial(unit)) {
        darn_access_unit_drop_partial(unit);
        return !reader.failed && reader.rest.size == 0;
    }
    g_byte_array_append(unit->stream, reader.rest.data, (guint)reader.rest.size);
    if (header & DARN_FU_END_BIT)
        unit->whole_bytes = unit->stream->len;
    return in_place;
}

bool darn_access_unit_add(darn_access_unit *unit, darn_span payload)
{
    if (unit->stream->len + payload.size > DARN_MAX_ACCESS_UNIT_BYTES) {
        darn_access_unit_drop_partial(unit);
        return false;
    }
    int type = darn_nal_type_of(payload);
    if (type == DARN_NAL_FU_A)
        return add_fragment(unit, payload);
    bool in_place = !darn_access_unit_drop_partial(unit);
    return (type == DARN_NAL_STAP_A ? add_aggregate(unit, payload) : add_nal(unit, payload)) &&
           in_place;
}

void darn_access_unit_keep_partial(darn_access_unit *unit)
{
    unit->whole_bytes = unit->stream->len;
}

bool darn_payload_continues_nal(darn_span payload)
{
    return darn_nal_type_of(payload) == DARN_NAL_FU_A && payload.size > 1 &&
           !(payload.data[1] & DARN_FU_START_BIT);
}

#include "protocol/webrtc/transport_cc.h"

#define FORMAT_TRANSPORT_CC 15
#define TICKS_PER_REFERENCE 256

/* A packet's status is also the size of its time of arrival. */
enum {
    NOT_RECEIVED,
    SMALL_DELTA,
    LARGE_DELTA,
    STATUS_MASK
};

/* A chunk is a run of one status, or a vector of 14 statuses of one bit or 7 of two. */
#define VECTOR_BIT 0x8000
#define WIDE_BIT 0x4000
#define VECTOR_BITS 14
#define RUN_BITS 13

static void read_chunk(GByteArray *statuses, uint16_t chunk, guint count)
{
    int width = chunk & WIDE_BIT ? 2 : 1;
    int length = chunk & VECTOR_BIT ? VECTOR_BITS / width : chunk & ((1 << RUN_BITS) - 1);
    for (int i = 1; i <= length && statuses->len < count; i++) {
        uint8_t status =
            (uint8_t)(chunk & VECTOR_BIT ? chunk >> (VECTOR_BITS - i * width) & ((1 << width) - 1)
                                         : chunk >> RUN_BITS);
        g_byte_array_append(statuses, &status, 1);
    }
}

bool darn_transport_cc_parse(GArray *arrivals, const darn_rtcp_packet *packet, guint most)
{
    if (packet->type != DARN_RTCP_TRANSPORT_FEEDBACK || packet->format != FORMAT_TRANSPORT_CC)
        return false;
    darn_reader reader = darn_reader_of(packet->body);
    darn_read_u32(&reader); /* any of the media's SSRCs */
    darn_transport_arrival arrival = {.sequence = darn_read_u16(&reader)};
    guint count = darn_read_u16(&reader);
    arrival.ticks = (darn_read_u32(&reader) >> 8) * TICKS_PER_REFERENCE;
    g_autoptr(GByteArray) statuses = g_byte_array_new();
    while (count <= most && statuses->len < count && !reader.failed)
        read_chunk(statuses, darn_read_u16(&reader), count);
    for (guint i = 0; i < statuses->len; i++, arrival.sequence++) {
        uint8_t status = statuses->data[i];
        if (status == SMALL_DELTA)
            arrival.ticks += darn_read_u8(&reader);
        else if (status == LARGE_DELTA)
            arrival.ticks += (uint32_t)(int16_t)darn_read_u16(&reader);
        if (reader.failed || status == STATUS_MASK)
            break;
        arrival.received = status != NOT_RECEIVED;
        g_array_append_val(arrivals, arrival);
    }
    return true;
}

bool darn_transport_cc_note(darn_transport_cc_log *log, uint16_t sequence, darn_instant now)
{
    int64_t place = darn_unwrap(sequence, 16, log->first) - log->first;
    if (place >= DARN_TRANSPORT_CC_MAX_PACKETS && log->count > 0)
        return false;
    if (!log->has_begun || place >= DARN_TRANSPORT_CC_MAX_PACKETS) {
        log->has_begun = true;
        log->first += place;
        place = 0;
    }
    while (log->count <= place)
        log->times[log->count++] = DARN_NEVER;
    if (place >= 0)
        log->times[place] = MIN(log->times[place], now);
    return true;
}

void darn_transport_cc_write(darn_transport_cc_log *log, darn_writer *writer, uint32_t ssrc,
                             uint32_t media_ssrc)
{
    darn_instant earliest = DARN_NEVER;
    for (int i = 0; i < log->count; i++)
        earliest = MIN(earliest, log->times[i]);
    int64_t reference = earliest / DARN_TRANSPORT_CC_TICK / TICKS_PER_REFERENCE;
    size_t start = darn_rtcp_begin(writer, DARN_RTCP_TRANSPORT_FEEDBACK, FORMAT_TRANSPORT_CC, ssrc);
    darn_write_u32(writer, media_ssrc);
    darn_write_u16(writer, log->first);
    darn_write_u16(writer, log->count);
    darn_write_u32(writer, (uint64_t)reference << 8 | log->serial++);

    uint8_t buffer[2 * DARN_TRANSPORT_CC_MAX_PACKETS];
    darn_writer deltas = darn_writer_of(buffer, sizeof buffer);
    int64_t ticks = reference * TICKS_PER_REFERENCE;
    unsigned chunk = 0;
    for (int i = 0; i < log->count; i++) {
        int shift = VECTOR_BITS - 2 - 2 * i % VECTOR_BITS;
        if (log->times[i] != DARN_NEVER) {
            int64_t delta =
                CLAMP(log->times[i] / DARN_TRANSPORT_CC_TICK - ticks, INT16_MIN, INT16_MAX);
            bool is_small = delta >= 0 && delta <= UINT8_MAX;
            (is_small ? darn_write_u8 : darn_write_u16)(&deltas, (uint64_t)delta);
            chunk |= (is_small ? SMALL_DELTA : LARGE_DELTA) << shift;
            ticks += delta;
        }
        if (shift == 0 || i == log->count - 1) {
            darn_write_u16(writer, VECTOR_BIT | WIDE_BIT | chunk);
            chunk = 0;
        }
    }
    darn_write_span(writer, darn_written(&deltas));
    darn_rtcp_end(writer, start);
    log->first += log->count;
    log->count = 0;
}

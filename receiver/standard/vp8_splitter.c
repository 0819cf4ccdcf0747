#include "receiver/standard/vp8_splitter.h"

/* The payload descriptor's first byte, and then its extension's. */
#define EXTENDED_BIT 0x80
#define START_BIT 0x10
#define PARTITION_MASK 0x07
#define PICTURE_ID_BIT 0x80
#define LONG_PICTURE_ID_BIT 0x80
#define BASE_INDEX_BIT 0x40
#define LAYER_OR_KEY_BITS 0x30

/* Of a frame's first byte (RFC 6386, 9.1). */
#define INTER_FRAME_BIT 0x01

void darn_vp8_splitter_clear(darn_vp8_splitter *splitter)
{
    g_clear_pointer(&splitter->open, darn_coded_picture_free);
    *splitter = (darn_vp8_splitter){0};
}

/* Returns whether the payload begins a picture. */
static bool read_descriptor(darn_reader *reader)
{
    uint8_t first = darn_read_u8(reader);
    uint8_t fields = first & EXTENDED_BIT ? darn_read_u8(reader) : 0;
    if (fields & PICTURE_ID_BIT && darn_read_u8(reader) & LONG_PICTURE_ID_BIT)
        darn_read_u8(reader);
    darn_read_span(reader, (size_t)(fields & BASE_INDEX_BIT ? 1 : 0) +
                               (fields & LAYER_OR_KEY_BITS ? 1 : 0));
    return (first & (START_BIT | PARTITION_MASK)) == START_BIT;
}

static void give_up(darn_vp8_splitter *splitter)
{
    g_clear_pointer(&splitter->open, darn_coded_picture_free);
    splitter->has_loss = true;
}

darn_coded_picture *darn_vp8_splitter_put(darn_vp8_splitter *splitter,
                                          const darn_rtp_packet *packet, int64_t missing,
                                          darn_instant now)
{
    if (missing > 0)
        give_up(splitter);
    darn_reader reader = darn_reader_of(packet->payload);
    bool begins = read_descriptor(&reader);
    if (reader.failed || reader.rest.size == 0)
        return NULL; /* padding, which probes the path */
    if (begins && splitter->open)
        give_up(splitter);
    if (begins) {
        splitter->open = darn_coded_picture_new();
        splitter->open->is_vp8 = true;
        splitter->open->slice = (darn_slice_outline){
            .is_idr = !(reader.rest.data[0] & INTER_FRAME_BIT), .is_reference = true};
        splitter->open->ticks =
            darn_peer_clock_widen(&splitter->timestamps, packet->timestamp, darn_rtp_ticks(now));
    }
    if (!splitter->open ||
        splitter->open->stream->len + reader.rest.size > DARN_MAX_ACCESS_UNIT_BYTES) {
        give_up(splitter);
        return NULL;
    }
    g_byte_array_append(splitter->open->stream, reader.rest.data, (guint)reader.rest.size);
    if (!packet->marker)
        return NULL;
    splitter->open->follows_loss = splitter->has_loss;
    splitter->has_loss = false;
    return g_steal_pointer(&splitter->open);
}

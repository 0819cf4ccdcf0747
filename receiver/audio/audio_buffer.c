#include "receiver/audio/audio_buffer.h"

#include <assert.h>
#include <glib.h>
#include <opus.h>
#include <string.h>

#define SLOTS 128
/* RFC 6716, sections 3.1 and 3.2. */
#define MAX_PAYLOAD_BYTES 1276
#define MAX_FRAMES_IN_PACKET 48
#define FIRST_CELT_CONFIGURATION 16
#define STEREO_BIT 0x04
/* After this many, Opus has only its comfort noise left, which would go on for ever. */
#define MAX_CONCEALED_IN_A_ROW 15

typedef struct {
    int64_t number;
    opus_int32 size; /* 0 if it is empty */
    bool is_copy;
    uint8_t payload[MAX_PAYLOAD_BYTES];
} slot;

struct darn_audio_buffer {
    OpusDecoder *decoder;
    int concealed_in_a_row;
    slot slots[SLOTS];
};

darn_audio_buffer *darn_audio_buffer_new(void)
{
    darn_audio_buffer *buffer = g_new0(darn_audio_buffer, 1);
    buffer->decoder = opus_decoder_create(DARN_AUDIO_RATE, 1, NULL);
    assert(buffer->decoder);
    return buffer;
}

void darn_audio_buffer_free(darn_audio_buffer *buffer)
{
    opus_decoder_destroy(buffer->decoder);
    g_free(buffer);
}

/* Returns the size of the packet's first Opus frame, or -1 if the packet is malformed. */
static int find_first_frame(darn_span payload, const uint8_t **first)
{
    const uint8_t *frames[MAX_FRAMES_IN_PACKET];
    opus_int16 sizes[MAX_FRAMES_IN_PACKET];
    if (opus_packet_parse(payload.data, (opus_int32)payload.size, NULL, frames, sizes, NULL) < 1)
        return -1;
    *first = frames[0];
    return sizes[0];
}

bool darn_audio_buffer_accepts(darn_span payload)
{
    const uint8_t *first;
    return payload.size > 0 && payload.size <= MAX_PAYLOAD_BYTES &&
           find_first_frame(payload, &first) >= 0 &&
           opus_packet_get_nb_samples(payload.data, (opus_int32)payload.size, DARN_AUDIO_RATE) ==
               DARN_AUDIO_FRAME_SAMPLES;
}

void darn_audio_buffer_add(darn_audio_buffer *buffer, int64_t number, darn_span payload,
                           bool is_copy)
{
    slot *place = &buffer->slots[(uint64_t)number % SLOTS];
    if (place->size > 0 && place->number >= number)
        return;
    place->number = number;
    place->is_copy = is_copy;
    place->size = (opus_int32)payload.size;
    memcpy(place->payload, payload.data, payload.size);
}

static const slot *find(const darn_audio_buffer *buffer, int64_t number)
{
    const slot *place = &buffer->slots[(uint64_t)number % SLOTS];
    return place->size > 0 && place->number == number ? place : NULL;
}

bool darn_audio_buffer_has(const darn_audio_buffer *buffer, int64_t number)
{
    return find(buffer, number) != NULL;
}

/* In a mono SILK frame of up to 20 ms, the second bit is the LBRR flag (RFC 6716, section 4.2.3).
 * libopus has a call for this only from version 1.5. */
static bool has_fec(const slot *packet)
{
    const uint8_t *first;
    uint8_t contents = packet->payload[0];
    return contents >> 3 < FIRST_CELT_CONFIGURATION && !(contents & STEREO_BIT) &&
           find_first_frame((darn_span){packet->payload, packet->size}, &first) > 0 &&
           (first[0] & 0x40);
}

static bool decode(darn_audio_buffer *buffer, const slot *packet, bool from_fec,
                   darn_audio_frame *frame)
{
    buffer->concealed_in_a_row = 0;
    return opus_decode(buffer->decoder, packet->payload, packet->size, frame->samples,
                       DARN_AUDIO_FRAME_SAMPLES, from_fec) == DARN_AUDIO_FRAME_SAMPLES;
}

darn_audio_origin darn_audio_buffer_decode(darn_audio_buffer *buffer, int64_t number,
                                           darn_audio_frame *frame)
{
    const slot *own = find(buffer, number);
    if (own && decode(buffer, own, false, frame))
        return own->is_copy ? DARN_AUDIO_REBUILT : DARN_AUDIO_DECODED;
    const slot *next = find(buffer, number + 1);
    if (next && has_fec(next) && decode(buffer, next, true, frame))
        return DARN_AUDIO_REBUILT;
    darn_audio_buffer_conceal(buffer, frame);
    return DARN_AUDIO_CONCEALED;
}

void darn_audio_buffer_conceal(darn_audio_buffer *buffer, darn_audio_frame *frame)
{
    *frame = (darn_audio_frame){0};
    if (buffer->concealed_in_a_row < MAX_CONCEALED_IN_A_ROW &&
        opus_decode(buffer->decoder, NULL, 0, frame->samples, DARN_AUDIO_FRAME_SAMPLES, 0) > 0)
        buffer->concealed_in_a_row++;
}

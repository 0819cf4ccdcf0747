#include "receiver/standard/standard_buffer.h"

#define SLOTS DARN_ARRIVALS_KEPT
/* Once this many packets wait behind a gap it is given up, to leave room for those to come. */
#define MAX_WAITING (SLOTS / 2)
#define MAX_WAITING_BYTES ((size_t)8 << 20)
/* The first packet to come may have overtaken a few. */
#define OPENING_WAIT (20 * DARN_MILLISECOND)
#define OPENING_PACKETS 64

typedef struct {
    darn_rtp_packet header;
    GBytes *payload; /* NULL if the packet is missing */
    darn_instant missed_at;
    darn_instant due_at;
} slot;

struct darn_standard_buffer {
    slot slots[SLOTS];
    int64_t next; /* the slots from here to just before `end` are in use */
    int64_t end;
    darn_duration latency;
    darn_instant opens_at;
    int64_t given_up;
    size_t bytes;
    GBytes *taken;
};

static size_t index_of(int64_t sequence)
{
    return (size_t)sequence % SLOTS;
}

darn_standard_buffer *darn_standard_buffer_new(int64_t first, darn_duration latency,
                                               darn_instant now)
{
    darn_standard_buffer *buffer = g_new0(darn_standard_buffer, 1);
    buffer->next = buffer->end = first;
    buffer->latency = latency;
    buffer->opens_at = now + MIN(latency, OPENING_WAIT);
    return buffer;
}

void darn_standard_buffer_free(darn_standard_buffer *buffer)
{
    if (!buffer)
        return;
    for (size_t i = 0; i < SLOTS; i++)
        g_bytes_unref(buffer->slots[i].payload);
    g_bytes_unref(buffer->taken);
    g_free(buffer);
}

bool darn_standard_buffer_is_stray(const darn_standard_buffer *buffer, int64_t sequence)
{
    return sequence >= buffer->next + SLOTS || sequence < buffer->end - SLOTS;
}

bool darn_standard_buffer_has_passed(const darn_standard_buffer *buffer, int64_t sequence)
{
    return buffer->taken && sequence < buffer->next;
}

void darn_standard_buffer_set_latency(darn_standard_buffer *buffer, darn_duration latency)
{
    buffer->latency = latency;
}

bool darn_standard_buffer_add(darn_standard_buffer *buffer, int64_t sequence,
                              const darn_rtp_packet *packet, darn_instant due_at, darn_instant now)
{
    if (!buffer->taken && sequence >= buffer->end - OPENING_PACKETS) {
        for (; buffer->next > sequence; buffer->next--)
            buffer->slots[index_of(buffer->next - 1)] = (slot){.missed_at = now};
    }
    for (; buffer->end <= sequence; buffer->end++)
        buffer->slots[index_of(buffer->end)] = (slot){.missed_at = now};

    slot *entry = &buffer->slots[index_of(sequence)];
    if (sequence < buffer->next || entry->payload)
        return false;
    entry->header = (darn_rtp_packet){.marker = packet->marker, .timestamp = packet->timestamp};
    entry->payload = g_bytes_new(packet->payload.data, packet->payload.size);
    entry->due_at = due_at;
    buffer->bytes += packet->payload.size;
    return true;
}

darn_instant darn_standard_buffer_take_at(const darn_standard_buffer *buffer)
{
    const slot *head = &buffer->slots[index_of(buffer->next)];
    if (buffer->next == buffer->end)
        return DARN_NEVER;
    if (buffer->end - buffer->next > MAX_WAITING || buffer->bytes > MAX_WAITING_BYTES)
        return DARN_LONG_AGO;
    return head->payload ? MAX(buffer->opens_at, head->due_at) : head->missed_at + buffer->latency;
}

bool darn_standard_buffer_take(darn_standard_buffer *buffer, darn_instant now,
                               darn_rtp_packet *packet, int64_t *missing)
{
    while (now >= darn_standard_buffer_take_at(buffer)) {
        slot *head = &buffer->slots[index_of(buffer->next++)];
        if (!head->payload) {
            buffer->given_up++;
            continue;
        }
        g_bytes_unref(buffer->taken);
        buffer->taken = g_steal_pointer(&head->payload);
        *packet = head->header;
        packet->payload = darn_span_of_bytes(buffer->taken);
        *missing = buffer->given_up;
        buffer->given_up = 0;
        buffer->bytes -= packet->payload.size;
        return true;
    }
    return false;
}

#include "sender/rtp/packet_history.h"

/* A packet must beat the deadline by this much, for the receiver's guard time and for pacing. */
#define DEADLINE_MARGIN (8 * DARN_MILLISECOND)

static darn_kept_packet *slot_of(darn_packet_history *history, int64_t sequence)
{
    return &history->packets[sequence & (DARN_HISTORY_PACKETS - 1)];
}

void darn_packet_history_clear(darn_packet_history *history)
{
    for (int i = 0; i < DARN_HISTORY_PACKETS; i++)
        g_clear_pointer(&history->packets[i].packet, g_bytes_unref);
}

void darn_packet_history_set_latency(darn_packet_history *history, darn_duration latency)
{
    history->latency = MIN(latency, DARN_MAX_LATENCY);
}

void darn_packet_history_set_stake(darn_packet_history *history, int gob, darn_frame_id oldest)
{
    history->stakes[gob].oldest_at_stake = oldest;
}

void darn_packet_history_give_up_before(darn_packet_history *history, int gob, darn_frame_id frame)
{
    history->stakes[gob].repaired_at = frame;
}

void darn_packet_history_note_fate(darn_packet_history *history, int64_t sequence, bool arrived)
{
    darn_kept_packet *packet = darn_packet_history_find(history, sequence);
    if (packet)
        packet->arrived = arrived;
}

darn_kept_packet *darn_packet_history_add(darn_packet_history *history, darn_kept_packet packet)
{
    darn_kept_packet *slot = slot_of(history, packet.sequence);
    g_clear_pointer(&slot->packet, g_bytes_unref);
    *slot = packet;
    slot->mended_at = DARN_LONG_AGO;
    history->newest = packet.sequence;
    return slot;
}

darn_kept_packet *darn_packet_history_find(darn_packet_history *history, int64_t sequence)
{
    darn_kept_packet *slot = slot_of(history, sequence);
    return slot->packet && slot->sequence == sequence ? slot : NULL;
}

bool darn_packet_history_is_at_stake(const darn_packet_history *history,
                                     const darn_kept_packet *packet)
{
    return packet->class != DARN_CLASS_DISPOSABLE &&
           packet->frame >= history->stakes[packet->gob].oldest_at_stake;
}

bool darn_packet_history_is_in_time(const darn_packet_history *history,
                                    const darn_kept_packet *packet, darn_instant leaves_at)
{
    return leaves_at + DEADLINE_MARGIN <= packet->captured_at + history->latency;
}

bool darn_packet_history_is_useful(const darn_packet_history *history,
                                   const darn_kept_packet *packet, darn_instant now)
{
    if (packet->arrived || packet->frame < history->stakes[packet->gob].repaired_at)
        return false;
    return darn_packet_history_is_at_stake(history, packet) ||
           darn_packet_history_is_in_time(history, packet, now);
}

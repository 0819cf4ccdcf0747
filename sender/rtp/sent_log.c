#include "sender/rtp/sent_log.h"

/* A packet that is missing when one that left this much later has arrived, is lost. */
#define REORDERING (40 * DARN_MILLISECOND)

static size_t slot_of(int64_t number)
{
    return number & (DARN_FLIGHT_PACKETS - 1);
}

void darn_flight_add(darn_flight *flight, darn_sent_packet packet)
{
    packet.arrived_at = DARN_NEVER;
    flight->numbers[packet.stream][slot_of(packet.sequence)] = flight->count;
    flight->newest_sequence[packet.stream] = packet.sequence;
    flight->packets[slot_of(flight->count++)] = packet;
}

const darn_sent_packet *darn_flight_at(const darn_flight *flight, int64_t number)
{
    bool kept = number >= MAX(flight->count - DARN_FLIGHT_PACKETS, 0) && number < flight->count;
    return kept ? &flight->packets[slot_of(number)] : NULL;
}

/* Returns -1 if no such packet is kept. */
static int64_t number_of(const darn_flight *flight, const darn_arrival *arrival,
                         uint32_t media_ssrc)
{
    uint32_t stream = arrival->ssrc - media_ssrc;
    if (stream >= DARN_STREAMS)
        return -1;
    int64_t sequence = darn_unwrap(arrival->sequence, 16, flight->newest_sequence[stream]);
    int64_t number = flight->numbers[stream][slot_of(sequence)];
    const darn_sent_packet *packet = darn_flight_at(flight, number);
    return packet && packet->stream == stream && packet->sequence == sequence ? number : -1;
}

static void note_lost(darn_flight *flight, int64_t number)
{
    darn_sent_packet *packet = &flight->packets[slot_of(number)];
    if (packet->fate == DARN_FATE_UNKNOWN)
        packet->fate = DARN_FATE_LOST;
}

darn_duration darn_flight_take_report(darn_flight *flight, darn_arrival_reader *report,
                                      uint32_t media_ssrc, darn_instant now)
{
    int64_t time =
        darn_peer_clock_widen(&flight->receiver_clock, report->time, now / DARN_SECOND * 65536);
    darn_instant reported_at = time * DARN_SECOND / 65536;
    darn_duration rtt = -1;
    int64_t oldest = flight->count;
    int64_t newest = -1;
    for (darn_arrival arrival; darn_arrival_reader_next(report, &arrival);) {
        int64_t number = number_of(flight, &arrival, media_ssrc);
        if (number >= 0 && !arrival.received)
            note_lost(flight, number);
        if (number < 0 || !arrival.received)
            continue;

        darn_sent_packet *packet = &flight->packets[slot_of(number)];
        packet->fate = DARN_FATE_ARRIVED;
        if (arrival.held >= 0)
            packet->arrived_at = reported_at - arrival.held;
        if (arrival.held >= 0 && number >= flight->reported) {
            flight->reported = number + 1;
            rtt = MAX(now - packet->sent_at - arrival.held, 0);
        }
        oldest = MIN(oldest, number);
        newest = MAX(newest, number);
    }
    /* A stream's last packets show as lost in no block. But a report tells of all that arrived in
     * the time that it spans. */
    for (int64_t number = oldest; number < newest; number++)
        note_lost(flight, number);
    return rtt;
}

darn_instant darn_flight_reported_until(const darn_flight *flight)
{
    const darn_sent_packet *packet = darn_flight_at(flight, flight->reported - 1);
    return packet ? packet->sent_at : DARN_LONG_AGO;
}

const darn_sent_packet *darn_flight_take_settled(darn_flight *flight)
{
    flight->settled = MAX(flight->settled, flight->count - DARN_FLIGHT_PACKETS);
    const darn_sent_packet *packet = darn_flight_at(flight, flight->settled);
    if (!packet || (packet->fate != DARN_FATE_ARRIVED &&
                    packet->sent_at + REORDERING > darn_flight_reported_until(flight)))
        return NULL;
    flight->settled++;
    return packet;
}

#include "sender/rtp/sent_log.h"

/* A packet that is missing when one that left this much later has arrived, is lost. */
#define REORDERING (40 * DARN_MILLISECOND)

static size_t slot_of(int64_t number)
{
    return number & (DARN_SENT_LOG_PACKETS - 1);
}

void darn_sent_log_add(darn_sent_log *sent_log, darn_sent_packet packet)
{
    packet.arrived_at = DARN_NEVER;
    sent_log->numbers[packet.stream][slot_of(packet.sequence)] = sent_log->count;
    sent_log->newest_sequence[packet.stream] = packet.sequence;
    sent_log->packets[slot_of(sent_log->count++)] = packet;
}

const darn_sent_packet *darn_sent_log_at(const darn_sent_log *sent_log, int64_t number)
{
    bool kept =
        number >= MAX(sent_log->count - DARN_SENT_LOG_PACKETS, 0) && number < sent_log->count;
    return kept ? &sent_log->packets[slot_of(number)] : NULL;
}

/* Returns -1 if no such packet is kept. */
static int64_t number_of(const darn_sent_log *sent_log, const darn_arrival *arrival,
                         uint32_t media_ssrc)
{
    uint32_t stream = arrival->ssrc - media_ssrc;
    if (stream >= DARN_STREAMS)
        return -1;
    int64_t sequence = darn_unwrap(arrival->sequence, 16, sent_log->newest_sequence[stream]);
    int64_t number = sent_log->numbers[stream][slot_of(sequence)];
    const darn_sent_packet *packet = darn_sent_log_at(sent_log, number);
    return packet && packet->stream == stream && packet->sequence == sequence ? number : -1;
}

static void note_lost(darn_sent_log *sent_log, int64_t number)
{
    darn_sent_packet *packet = &sent_log->packets[slot_of(number)];
    if (packet->fate == DARN_FATE_UNKNOWN)
        packet->fate = DARN_FATE_LOST;
}

darn_duration darn_sent_log_take_report(darn_sent_log *sent_log, darn_arrival_reader *report,
                                        uint32_t media_ssrc, darn_instant now)
{
    int64_t time =
        darn_peer_clock_widen(&sent_log->receiver_clock, report->time, now / DARN_SECOND * 65536);
    darn_instant reported_at = time * DARN_SECOND / 65536;
    darn_duration rtt = -1;
    int64_t oldest = sent_log->count;
    int64_t newest = -1;
    for (darn_arrival arrival; darn_arrival_reader_next(report, &arrival);) {
        int64_t number = number_of(sent_log, &arrival, media_ssrc);
        if (number >= 0 && !arrival.received)
            note_lost(sent_log, number);
        if (number < 0 || !arrival.received)
            continue;

        darn_sent_packet *packet = &sent_log->packets[slot_of(number)];
        packet->fate = DARN_FATE_ARRIVED;
        if (arrival.held >= 0)
            packet->arrived_at = reported_at - arrival.held;
        if (arrival.held >= 0 && number >= sent_log->reported) {
            sent_log->reported = number + 1;
            rtt = MAX(now - packet->sent_at - arrival.held, 0);
        }
        oldest = MIN(oldest, number);
        newest = MAX(newest, number);
    }
    /* A stream's last packets show as lost in no block. But a report tells of all that arrived in
     * the time that it spans. */
    for (int64_t number = oldest; number < newest; number++)
        note_lost(sent_log, number);
    return rtt;
}

darn_instant darn_sent_log_reported_until(const darn_sent_log *sent_log)
{
    const darn_sent_packet *packet = darn_sent_log_at(sent_log, sent_log->reported - 1);
    return packet ? packet->sent_at : DARN_LONG_AGO;
}

const darn_sent_packet *darn_sent_log_take_settled(darn_sent_log *sent_log)
{
    sent_log->settled = MAX(sent_log->settled, sent_log->count - DARN_SENT_LOG_PACKETS);
    const darn_sent_packet *packet = darn_sent_log_at(sent_log, sent_log->settled);
    if (!packet || (packet->fate != DARN_FATE_ARRIVED &&
                    packet->sent_at + REORDERING > darn_sent_log_reported_until(sent_log)))
        return NULL;
    sent_log->settled++;
    return packet;
}

darn_duration darn_sent_log_backlog(const darn_sent_log *sent_log, darn_instant now)
{
    int64_t oldest = MAX(sent_log->reported, sent_log->count - DARN_SENT_LOG_PACKETS);
    const darn_sent_packet *packet = darn_sent_log_at(sent_log, oldest);
    return packet ? now - packet->sent_at : 0;
}

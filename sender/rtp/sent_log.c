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

/* What one report has told so far. */
typedef struct {
    int64_t oldest; /* of the packets that arrived */
    int64_t newest;
    darn_duration rtt;
} news;

/* `arrived_at` is DARN_NEVER if it is not told. `answered_at` is when a report would have come,
 * had it been sent at once. */
static void note_arrived(darn_sent_log *sent_log, news *told, int64_t number,
                         darn_instant arrived_at, darn_instant answered_at)
{
    darn_sent_packet *packet = &sent_log->packets[slot_of(number)];
    packet->fate = DARN_FATE_ARRIVED;
    told->oldest = MIN(told->oldest, number);
    told->newest = MAX(told->newest, number);
    if (arrived_at == DARN_NEVER)
        return;
    packet->arrived_at = arrived_at;
    if (number >= sent_log->reported) {
        sent_log->reported = number + 1;
        told->rtt = MAX(answered_at - packet->sent_at, 0);
    }
}

darn_duration darn_sent_log_take_report(darn_sent_log *sent_log, darn_arrival_reader *report,
                                        uint32_t media_ssrc, darn_instant now)
{
    int64_t time =
        darn_peer_clock_widen(&sent_log->receiver_clock, report->time, now / DARN_SECOND * 65536);
    darn_instant written_at = time * DARN_SECOND / 65536;
    news told = {sent_log->count, -1, -1};
    for (darn_arrival arrival; darn_arrival_reader_next(report, &arrival);) {
        int64_t number = number_of(sent_log, &arrival, media_ssrc);
        if (number >= 0 && arrival.received)
            note_arrived(sent_log, &told, number,
                         arrival.held >= 0 ? written_at - arrival.held : DARN_NEVER,
                         now - arrival.held);
        else if (number >= 0)
            note_lost(sent_log, number);
    }
    /* A stream's last packets show as lost in no block. But a report tells of all that arrived in
     * the time that it spans. */
    for (int64_t number = told.oldest; number < told.newest; number++)
        note_lost(sent_log, number);
    return told.rtt;
}

darn_duration darn_sent_log_take_transport_report(darn_sent_log *sent_log, const GArray *arrivals,
                                                  int64_t first, darn_instant now)
{
    news told = {sent_log->count, -1, -1};
    for (guint i = 0; i < arrivals->len; i++) {
        const darn_transport_arrival *arrival = &g_array_index(arrivals, darn_transport_arrival, i);
        int64_t number = darn_unwrap(arrival->sequence, 16, first + sent_log->count) - first;
        if (!darn_sent_log_at(sent_log, number))
            continue;
        int64_t ticks = darn_peer_clock_widen(&sent_log->receiver_clock, arrival->ticks,
                                              now / DARN_TRANSPORT_CC_TICK);
        if (arrival->received)
            note_arrived(sent_log, &told, number, ticks * DARN_TRANSPORT_CC_TICK, now);
        else
            note_lost(sent_log, number);
    }
    return told.rtt;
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

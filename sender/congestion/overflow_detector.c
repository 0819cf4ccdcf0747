#include "sender/congestion/overflow_detector.h"

#include "common/model/binomial.h"

/* A packet leads if the one before it could have left this many times over at the mean rate. */
#define LEADING_GAP 1.2

/* Both kinds are remembered for the same time, or an outage would weigh more in one. But smooth
 * pacing makes few leaders, and some are always kept to compare with. */
#define MEMORY_PACKETS 400.0
#define MIN_LEADERS 30.0

/* Likewise, a busy line has few packets that find no queue, and an idle one few that do. */
#define MIN_UNQUEUED 200.0
#define MIN_QUEUED 30.0

static void fade(darn_tally *tally, double least_packets)
{
    if (tally->packets <= least_packets)
        return;
    tally->packets -= tally->packets / MEMORY_PACKETS;
    tally->lost -= tally->lost / MEMORY_PACKETS;
}

static void count(darn_tally *tally, const darn_sent_packet *packet)
{
    tally->packets++;
    tally->lost += packet->fate == DARN_FATE_LOST;
}

bool darn_overflow_detector_add(darn_overflow_detector *detector, const darn_sent_packet *packet,
                                double rate_bps)
{
    double gap_bits = darn_seconds(packet->sent_at - detector->last_sent_at) * rate_bps;
    bool leads =
        gap_bits >= LEADING_GAP * 8 * (double)MAX(detector->last_bytes, packet->wire_bytes / 2);
    detector->last_sent_at = packet->sent_at;
    detector->last_bytes = packet->wire_bytes;

    fade(&detector->followers, 0);
    fade(&detector->leaders, MIN_LEADERS);
    count(leads ? &detector->leaders : &detector->followers, packet);
    return leads;
}

void darn_overflow_detector_add_by_queue(darn_overflow_detector *detector,
                                         const darn_sent_packet *packet, darn_duration queue)
{
    fade(&detector->queued, MIN_QUEUED);
    fade(&detector->unqueued, MIN_UNQUEUED);
    count(queue < DARN_LEAST_QUEUE ? &detector->unqueued : &detector->queued, packet);
}

static double evidence(darn_tally safe, darn_tally exposed)
{
    if (exposed.lost * safe.packets <= safe.lost * exposed.packets)
        return 0;
    return 2 * (darn_binomial_fit(safe.lost, safe.packets) +
                darn_binomial_fit(exposed.lost, exposed.packets) -
                darn_binomial_fit(safe.lost + exposed.lost, safe.packets + exposed.packets));
}

double darn_overflow_detector_evidence(const darn_overflow_detector *detector)
{
    return evidence(detector->leaders, detector->followers);
}

double darn_overflow_detector_queue_evidence(const darn_overflow_detector *detector)
{
    return evidence(detector->unqueued, detector->queued);
}

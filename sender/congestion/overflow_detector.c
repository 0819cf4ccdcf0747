#include "sender/congestion/overflow_detector.h"

#include "common/model/binomial.h"

/* A packet leads if the one before it could have left this many times over at the mean rate. */
#define LEADING_GAP 1.2

/* Both kinds are remembered for the same time, or an outage would weigh more in one. But smooth
 * pacing makes few leaders, and some are always kept to compare with. */
#define MEMORY_PACKETS 400.0
#define MIN_LEADERS 30.0

static void fade(darn_tally *tally)
{
    tally->packets -= tally->packets / MEMORY_PACKETS;
    tally->lost -= tally->lost / MEMORY_PACKETS;
}

bool darn_overflow_detector_add(darn_overflow_detector *detector, const darn_sent_packet *packet,
                                double rate_bps)
{
    double gap_bits = darn_seconds(packet->sent_at - detector->last_sent_at) * rate_bps;
    bool leads =
        gap_bits >= LEADING_GAP * 8 * (double)MAX(detector->last_bytes, packet->wire_bytes / 2);
    detector->last_sent_at = packet->sent_at;
    detector->last_bytes = packet->wire_bytes;

    fade(&detector->followers);
    if (detector->leaders.packets > MIN_LEADERS)
        fade(&detector->leaders);
    darn_tally *tally = leads ? &detector->leaders : &detector->followers;
    tally->packets++;
    tally->lost += packet->fate == DARN_FATE_LOST;
    return leads;
}

double darn_overflow_detector_evidence(const darn_overflow_detector *detector)
{
    darn_tally leaders = detector->leaders;
    darn_tally followers = detector->followers;
    if (followers.lost * leaders.packets <= leaders.lost * followers.packets)
        return 0;
    return 2 *
           (darn_binomial_fit(leaders.lost, leaders.packets) +
            darn_binomial_fit(followers.lost, followers.packets) -
            darn_binomial_fit(leaders.lost + followers.lost, leaders.packets + followers.packets));
}

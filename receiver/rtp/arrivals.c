#include "receiver/rtp/arrivals.h"

#include <math.h>

int64_t darn_arrivals_unwrap(const darn_arrivals *arrivals, uint16_t sequence)
{
    return arrivals->packets == 0 ? DARN_FIRST_SEQUENCE_CYCLE + sequence
                                  : darn_unwrap(sequence, 16, arrivals->highest);
}

static bool is_kept(const darn_arrivals *arrivals, int64_t sequence)
{
    return sequence <= arrivals->highest && sequence > arrivals->highest - DARN_ARRIVALS_KEPT;
}

darn_instant darn_arrivals_time(const darn_arrivals *arrivals, int64_t sequence)
{
    if (arrivals->packets == 0 || !is_kept(arrivals, sequence))
        return DARN_NEVER;
    return arrivals->times[sequence % DARN_ARRIVALS_KEPT];
}

/* RFC 3550, appendix A.8. */
static void update_jitter(darn_arrivals *arrivals, uint32_t timestamp, darn_instant now)
{
    uint32_t transit = (uint32_t)darn_rtp_ticks(now) - timestamp;
    double change = (double)darn_unwrap(transit - arrivals->last_transit_ticks, 32, 0);
    if (arrivals->packets > 0)
        arrivals->jitter_ticks += (fabs(change) - arrivals->jitter_ticks) / 16;
    arrivals->last_transit_ticks = transit;
}

bool darn_arrivals_add(darn_arrivals *arrivals, const darn_rtp_packet *packet, darn_instant now)
{
    int64_t sequence = darn_arrivals_unwrap(arrivals, packet->sequence);
    for (int64_t skipped = MAX(arrivals->highest, sequence - DARN_ARRIVALS_KEPT) + 1;
         skipped <= sequence; skipped++)
        arrivals->times[skipped % DARN_ARRIVALS_KEPT] = DARN_NEVER;
    arrivals->highest = MAX(arrivals->highest, sequence);
    if (!is_kept(arrivals, sequence) || darn_arrivals_time(arrivals, sequence) != DARN_NEVER)
        return false;

    arrivals->times[sequence % DARN_ARRIVALS_KEPT] = now;
    arrivals->first = arrivals->packets == 0 ? sequence : MIN(arrivals->first, sequence);
    update_jitter(arrivals, packet->timestamp, now);
    arrivals->packets++;
    return true;
}

darn_duration darn_arrivals_lateness(const darn_arrivals *arrivals, int64_t sequence)
{
    for (int64_t later = sequence + 1; later <= arrivals->highest; later++) {
        darn_instant overtaken_at = darn_arrivals_time(arrivals, later);
        if (overtaken_at != DARN_NEVER)
            return darn_arrivals_time(arrivals, sequence) - overtaken_at;
    }
    return 0;
}

static int64_t expected(const darn_arrivals *arrivals)
{
    return arrivals->packets == 0 ? 0 : arrivals->highest - arrivals->first + 1;
}

int64_t darn_arrivals_lost(const darn_arrivals *arrivals)
{
    return expected(arrivals) - arrivals->packets;
}

/* RFC 3550, appendix A.3. */
void darn_arrivals_report(darn_arrivals *arrivals, darn_receiver_report *report)
{
    int64_t due = expected(arrivals) - arrivals->expected_at_report;
    int64_t lost = due - (arrivals->packets - arrivals->packets_at_report);
    arrivals->expected_at_report = expected(arrivals);
    arrivals->packets_at_report = arrivals->packets;

    report->fraction_lost = (uint8_t)(lost > 0 ? MIN(256 * lost / due, 255) : 0);
    report->packets_lost = (int32_t)MIN(darn_arrivals_lost(arrivals), INT32_MAX);
    report->highest_sequence = (uint32_t)MAX(arrivals->highest - DARN_FIRST_SEQUENCE_CYCLE, 0);
    report->jitter_ticks = (uint32_t)arrivals->jitter_ticks;
}

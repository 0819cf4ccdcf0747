#include "sender/congestion/report_sampler.h"

#include <glib.h>

#include "sender/congestion/path.h"

/* Among fewer packets, chance alone often makes a loss of 5% look like one of over 10%. */
#define MIN_PACKETS 30
#define MIN_LENGTH (400 * DARN_MILLISECOND)
/* A sample of more is of another receiver, or follows a long silence. */
#define MAX_PACKETS 0x8000

/* The minimum round trip creeps up by this share of the time that passes, so that a longer route is
 * not taken for a queue for ever. */
#define BASE_DRIFT_DIVISOR 100

bool darn_report_sampler_add(darn_report_sampler *sampler, const darn_receiver_report *report,
                             int64_t sent_bytes, darn_instant now, darn_report_sample *sample)
{
    darn_duration rtt = darn_path_rtt_of(report, now);
    if (rtt >= 0 && (!sampler->has_base || rtt < sampler->base_rtt))
        sampler->base_rtt = rtt;
    sampler->has_base |= rtt >= 0;

    uint32_t packets = report->highest_sequence - sampler->first.highest_sequence;
    darn_duration length = now - sampler->began_at;
    bool follows_on = sampler->has_begun && packets <= MAX_PACKETS;
    if (follows_on && (packets < MIN_PACKETS || length < MIN_LENGTH))
        return false;
    if (follows_on) {
        int64_t lost = (int64_t)report->packets_lost - sampler->first.packets_lost;
        *sample = (darn_report_sample){
            .packets = (int)packets,
            .lost = (int)CLAMP(lost, 0, (int64_t)packets),
            .length = length,
            .sent_bps = 8 * (double)(sent_bytes - sampler->sent_bytes) / darn_seconds(length),
            .queue = rtt >= 0 ? rtt - sampler->base_rtt : 0,
        };
        sampler->base_rtt += length / BASE_DRIFT_DIVISOR;
    }
    sampler->has_begun = true;
    sampler->first = *report;
    sampler->began_at = now;
    sampler->sent_bytes = sent_bytes;
    return follows_on;
}

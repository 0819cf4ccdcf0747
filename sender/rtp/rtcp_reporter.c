#include "sender/rtp/rtcp_reporter.h"

/* Reports take this share of the bit rate, within these bounds. */
#define SHARE 0.005
#define MIN_INTERVAL (100 * DARN_MILLISECOND)
#define MAX_INTERVAL DARN_SECOND

darn_rtcp_reporter darn_rtcp_reporter_make(int gobs, size_t overhead_bytes, GRand *random,
                                           darn_instant now)
{
    darn_rtcp_reporter reporter = {
        .status = {.newest = DARN_NO_FRAME, .gobs = gobs},
        .timestamp_offset = g_rand_int(random),
        .overhead_bytes = overhead_bytes,
        .due_at = now,
    };
    for (int gob = 0; gob < gobs; gob++)
        reporter.status.oldest_needed[gob] = DARN_NO_FRAME;
    return reporter;
}

uint32_t darn_rtcp_reporter_timestamp(const darn_rtcp_reporter *reporter, darn_instant time)
{
    return reporter->timestamp_offset + (uint32_t)darn_rtp_ticks(time);
}

/* Before the first frame and after the last, reports are all that the receiver has to go by. */
static darn_duration interval(const darn_rtcp_reporter *reporter, size_t bytes,
                              double bytes_per_second)
{
    if (reporter->status.newest == DARN_NO_FRAME || reporter->status.ended)
        return MIN_INTERVAL;
    double seconds = (double)bytes / (SHARE * bytes_per_second);
    return CLAMP((darn_duration)(seconds * DARN_SECOND), MIN_INTERVAL, MAX_INTERVAL);
}

size_t darn_rtcp_reporter_write(darn_rtcp_reporter *reporter, const darn_rtp_output *output,
                                double bytes_per_second, darn_instant now,
                                uint8_t datagram[DARN_MAX_MTU])
{
    darn_sender_report report = {
        .time = now,
        .timestamp = darn_rtcp_reporter_timestamp(reporter, now),
        .packets = (uint32_t)output->packets[DARN_STREAM_MEDIA],
        .payload_bytes = (uint32_t)output->media_payload_bytes,
    };
    reporter->status.next_sequence = (uint16_t)output->next_sequence[DARN_STREAM_MEDIA];
    darn_writer writer = darn_writer_of(datagram, DARN_MAX_MTU);
    darn_sender_report_write(&writer, output->ssrc, &report);
    darn_sender_status_write(&writer, output->ssrc, &reporter->status);

    size_t wire_bytes = writer.size + reporter->overhead_bytes;
    reporter->due_at = now + interval(reporter, wire_bytes, bytes_per_second);
    reporter->packets++;
    reporter->wire_bytes += (int64_t)wire_bytes;
    return writer.size;
}

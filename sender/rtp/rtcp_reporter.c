#include "sender/rtp/rtcp_reporter.h"

#include "protocol/rtcp_control.h"

/* Reports take this share of the bit rate, within these bounds. */
#define SHARE 0.005
#define MIN_INTERVAL (100 * DARN_MILLISECOND)
#define MAX_INTERVAL DARN_SECOND

darn_rtcp_reporter darn_rtcp_reporter_make(const darn_rtp_output *output, size_t overhead_bytes,
                                           darn_instant now)
{
    return (darn_rtcp_reporter){output, overhead_bytes, .due_at = now};
}

void darn_rtcp_reporter_hurry(darn_rtcp_reporter *reporter, darn_instant now)
{
    reporter->due_at = now;
}

/* Before the first frame and after the last, the status is all that the receiver has to go by. */
static darn_duration interval(const darn_sender_status *status, size_t bytes,
                              double bytes_per_second)
{
    if (status && (status->newest == DARN_NO_FRAME || status->ended))
        return MIN_INTERVAL;
    double seconds = (double)bytes / (SHARE * bytes_per_second);
    return CLAMP((darn_duration)(seconds * DARN_SECOND), MIN_INTERVAL, MAX_INTERVAL);
}

size_t darn_rtcp_reporter_write(darn_rtcp_reporter *reporter, const darn_sender_status *status,
                                bool is_last, double bytes_per_second, darn_instant now,
                                uint8_t datagram[DARN_MAX_MTU])
{
    const darn_rtp_output *output = reporter->output;
    darn_sender_report report = {
        .time = now,
        .timestamp = darn_rtp_output_timestamp(output, now),
        .packets = (uint32_t)output->packets[DARN_STREAM_MEDIA],
        .payload_bytes = (uint32_t)output->media_payload_bytes,
    };
    darn_writer writer = darn_writer_of(datagram, DARN_MAX_MTU);
    darn_sender_report_write(&writer, output->ssrc, &report);
    if (status)
        darn_sender_status_write(&writer, output->ssrc, status);
    if (is_last)
        darn_bye_write(&writer, output->ssrc);

    size_t wire_bytes = writer.size + reporter->overhead_bytes;
    reporter->due_at = now + interval(status, wire_bytes, bytes_per_second);
    reporter->packets++;
    reporter->wire_bytes += (int64_t)wire_bytes;
    return writer.size;
}

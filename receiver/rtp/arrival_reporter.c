#include "receiver/rtp/arrival_reporter.h"

#include <string.h>

#include "protocol/transport_feedback.h"

#define REGULAR_INTERVAL (60 * DARN_MILLISECOND)
/* At high rates reports come more often rather than grow. */
#define MAX_UNTOLD_PACKETS 48
/* The header and time of a report, and the header and padding of each block. */
#define FRAMING_BYTES (12 + 10 * DARN_STREAMS)

darn_instant darn_arrival_reporter_note_packet(darn_arrival_reporter *reporter,
                                               darn_instant sent_at, darn_instant now)
{
    bool many = ++reporter->untold_packets >= MAX_UNTOLD_PACKETS;
    return many ? now : MAX(now, sent_at + REGULAR_INTERVAL);
}

static int64_t count_after(const darn_arrivals *arrivals, int64_t sequence)
{
    return arrivals->packets > 0 ? arrivals->highest - MAX(sequence, arrivals->first - 1) : 0;
}

/* The packets that have come since so many tellings ago. */
static int64_t count_since(const darn_arrival_reporter *reporter, const darn_arrivals *arrivals,
                           int tellings)
{
    int64_t count = 0;
    for (int stream = 0; stream < reporter->streams; stream++)
        count += count_after(&arrivals[stream], reporter->told[tellings - 1][stream]);
    return count;
}

static void write_block(darn_writer *writer, uint32_t ssrc, const darn_arrivals *arrivals,
                        int64_t count, darn_instant now)
{
    int64_t first = arrivals->highest - count + 1;
    if (count > 0)
        darn_arrival_report_begin_block(writer, ssrc, first, (int)count);
    for (int64_t sequence = first; sequence <= arrivals->highest; sequence++)
        darn_arrival_report_write_packet(writer, darn_arrivals_time(arrivals, sequence), now);
}

void darn_arrival_reporter_write(darn_arrival_reporter *reporter, darn_writer *writer,
                                 uint32_t ssrc, uint32_t media_ssrc, const darn_arrivals *arrivals,
                                 size_t max_bytes, darn_instant now)
{
    int64_t room = ((int64_t)max_bytes - FRAMING_BYTES) / 2;
    int tellings = DARN_ARRIVAL_TELLINGS;
    while (tellings > 1 && count_since(reporter, arrivals, tellings) > room)
        tellings--;
    int64_t total = count_since(reporter, arrivals, tellings);
    if (total > 0 && room > 0) {
        size_t start = darn_arrival_report_begin(writer, ssrc);
        for (int stream = 0; stream < reporter->streams; stream++) {
            /* After an outage not even the news fits, and each stream gives up its oldest. */
            int64_t count = count_after(&arrivals[stream], reporter->told[tellings - 1][stream]);
            write_block(writer, media_ssrc + stream, &arrivals[stream],
                        count * MIN(room, total) / total, now);
        }
        darn_arrival_report_end(writer, start, now);
    }

    memmove(reporter->told + 1, reporter->told, sizeof reporter->told - sizeof *reporter->told);
    for (int stream = 0; stream < reporter->streams; stream++)
        reporter->told[0][stream] = arrivals[stream].highest;
    reporter->untold_packets = 0;
}

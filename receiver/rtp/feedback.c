#include "receiver/rtp/feedback.h"

#include <string.h>

#include "protocol/overhead.h"
#include "protocol/transport_feedback.h"

#define REGULAR_INTERVAL (60 * DARN_MILLISECOND)
#define MIN_INTERVAL (4 * DARN_MILLISECOND)

/* How long a confirmation waits for the rest of its frame, so that one datagram serves all GOBs. */
#define GATHERING (10 * DARN_MILLISECOND)

/* At high rates feedback comes more often rather than grow. */
#define MAX_UNTOLD_PACKETS 48

/* What fits the least MTU beside IPv6 and SRTCP. */
#define ALWAYS_FITS_BYTES (DARN_MIN_MTU - DARN_UDP_IPV6_BYTES - DARN_SRTCP_BYTES)
#define MAX_NACK_BYTES 140
/* The header and time of an arrival report, and the header and padding of each block. */
#define ARRIVAL_FRAMING_BYTES (12 + 10 * DARN_STREAMS)

darn_feedback darn_feedback_make(uint32_t ssrc, darn_duration latency)
{
    darn_feedback feedback = {
        .ssrc = ssrc,
        .status.latency = latency,
        .due_at = DARN_NEVER,
        .sent_at = DARN_LONG_AGO,
    };
    for (int gob = 0; gob < DARN_MAX_GOBS; gob++)
        feedback.status.reports[gob] = (darn_gob_report){DARN_NO_FRAME, DARN_NO_FRAME, 0};
    return feedback;
}

static void send_by(darn_feedback *feedback, darn_instant time)
{
    feedback->due_at = MIN(feedback->due_at, MAX(time, feedback->sent_at + MIN_INTERVAL));
}

void darn_feedback_hurry(darn_feedback *feedback, darn_instant now)
{
    send_by(feedback, now);
}

void darn_feedback_note_packet(darn_feedback *feedback, size_t size, darn_instant now)
{
    feedback->largest_heard = MAX(feedback->largest_heard, size);
    bool many = ++feedback->untold_packets >= MAX_UNTOLD_PACKETS;
    send_by(feedback, many ? now : MAX(now, feedback->sent_at + REGULAR_INTERVAL));
}

void darn_feedback_note_sender_report(darn_feedback *feedback, const darn_sender_report *report,
                                      darn_instant now)
{
    feedback->owes_report = true;
    feedback->last_sender_report = darn_ntp_short(report->time);
    feedback->sender_report_at = now;
}

static bool shows_damage(const darn_gob_report *report)
{
    return report->judged > report->correct;
}

void darn_feedback_update_gob(darn_feedback *feedback, int gob, darn_gob_report report, bool eager,
                              darn_instant now)
{
    darn_gob_report *known = &feedback->status.reports[gob];
    bool confirms = report.correct > known->correct;
    /* Damage is told again with each frame that it lasts, in case the telling is lost. */
    bool damages = shows_damage(&report) && report.judged > known->judged;
    bool heals = confirms && shows_damage(known);
    if (damages || heals || (confirms && eager && gob == feedback->status.gobs - 1))
        send_by(feedback, now);
    else if (confirms && eager)
        send_by(feedback, now + GATHERING);
    *known = report;
}

static int64_t count_after(const darn_arrivals *arrivals, int64_t sequence)
{
    return arrivals->packets > 0 ? arrivals->highest - MAX(sequence, arrivals->first - 1) : 0;
}

static int64_t count_all_after(const darn_recovery *recovery, const int64_t *sequences)
{
    int64_t count = 0;
    for (int stream = 0; stream < DARN_STREAMS; stream++)
        count += count_after(&recovery->arrivals[stream], sequences[stream]);
    return count;
}

static void write_arrivals(const darn_feedback *feedback, darn_writer *writer,
                           const darn_recovery *recovery, size_t room_bytes, darn_instant now)
{
    int64_t room = ((int64_t)room_bytes - ARRIVAL_FRAMING_BYTES) / 2;
    int tellings = DARN_ARRIVAL_TELLINGS;
    while (tellings > 1 && count_all_after(recovery, feedback->told[tellings - 1]) > room)
        tellings--;
    const int64_t *told = feedback->told[tellings - 1];
    int64_t total = count_all_after(recovery, told);
    if (total == 0 || room <= 0)
        return;

    size_t start = darn_arrival_report_begin(writer, feedback->ssrc);
    for (int stream = 0; stream < DARN_STREAMS; stream++) {
        const darn_arrivals *arrivals = &recovery->arrivals[stream];
        /* After an outage not even the news fits, and each stream gives up its oldest. */
        int64_t count = count_after(arrivals, told[stream]) * MIN(room, total) / total;
        int64_t first = arrivals->highest - count + 1;
        if (count > 0)
            darn_arrival_report_begin_block(writer, feedback->status.media_ssrc + stream, first,
                                            (int)count);
        for (int64_t sequence = first; sequence <= arrivals->highest; sequence++)
            darn_arrival_report_write_packet(writer, darn_arrivals_time(arrivals, sequence), now);
    }
    darn_arrival_report_end(writer, start, now);
}

static void write_receiver_report(const darn_feedback *feedback, darn_writer *writer,
                                  darn_arrivals *media, darn_instant now)
{
    darn_receiver_report report = {
        .source = feedback->status.media_ssrc,
        .last_report = feedback->last_sender_report,
        .since_report = darn_ntp_short(now - feedback->sender_report_at),
    };
    darn_arrivals_report(media, &report);
    darn_receiver_report_write(writer, feedback->ssrc, &report);
}

/* A receiver report answers each sender report. Other datagrams are reduced-size (RFC 5506). */
void darn_feedback_write(darn_feedback *feedback, darn_writer *writer, darn_recovery *recovery,
                         darn_instant now)
{
    size_t max_bytes = MAX(ALWAYS_FITS_BYTES, MAX(feedback->largest_heard, 4) - 4);
    if (feedback->owes_report)
        write_receiver_report(feedback, writer, &recovery->arrivals[DARN_STREAM_MEDIA], now);
    feedback->status.serial++;
    /* The status goes last, since Wireshark 4.0 reads no further than feedback unknown to it. */
    uint8_t status_bytes[DARN_MAX_MTU];
    darn_writer status = darn_writer_of(status_bytes, sizeof status_bytes);
    darn_receiver_status_write(&status, feedback->ssrc, &feedback->status);
    max_bytes -= status.size;
    darn_nack_write(writer, feedback->ssrc, feedback->status.media_ssrc,
                    (const int64_t *)(void *)recovery->missing->data, recovery->missing->len,
                    MIN(max_bytes - writer->size, MAX_NACK_BYTES));
    write_arrivals(feedback, writer, recovery, max_bytes - writer->size, now);
    darn_write_span(writer, darn_written(&status));

    memmove(feedback->told + 1, feedback->told, sizeof feedback->told - sizeof *feedback->told);
    for (int stream = 0; stream < DARN_STREAMS; stream++)
        feedback->told[0][stream] = recovery->arrivals[stream].highest;
    feedback->untold_packets = 0;
    feedback->owes_report = false;
    feedback->sent_at = now;
    feedback->due_at = DARN_NEVER;
}

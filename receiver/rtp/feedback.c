#include "receiver/rtp/feedback.h"

#include "protocol/overhead.h"
#include "protocol/transport_feedback.h"

#define MIN_INTERVAL (4 * DARN_MILLISECOND)

/* How long a confirmation waits for the rest of its frame, so that one datagram serves all GOBs. */
#define GATHERING (10 * DARN_MILLISECOND)

/* What fits the least MTU beside IPv6 and SRTCP. */
#define ALWAYS_FITS_BYTES (DARN_MIN_MTU - DARN_UDP_IPV6_BYTES - DARN_SRTCP_BYTES)
#define MAX_NACK_BYTES 140

darn_feedback darn_feedback_make(uint32_t ssrc, darn_duration latency)
{
    darn_feedback feedback = {
        .ssrc = ssrc,
        .status = {.reads_scaled_frames = true, .reads_fragments = true, .latency = latency},
        .arrivals.streams = DARN_STREAMS,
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
    send_by(feedback,
            darn_arrival_reporter_note_packet(&feedback->arrivals, feedback->sent_at, now));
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
                    (const int64_t *)(void *)recovery->nacks.missing->data,
                    recovery->nacks.missing->len, MIN(max_bytes - writer->size, MAX_NACK_BYTES));
    darn_arrival_reporter_write(&feedback->arrivals, writer, feedback->ssrc,
                                feedback->status.media_ssrc, recovery->arrivals,
                                max_bytes - writer->size, now);
    darn_write_span(writer, darn_written(&status));

    feedback->owes_report = false;
    feedback->sent_at = now;
    feedback->due_at = DARN_NEVER;
}

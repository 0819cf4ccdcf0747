/* Decides when feedback is sent, and writes it. News that the sender must act on goes at once; the
 * rest waits for the next regular turn. */
#ifndef DARN_RECEIVER_RTP_FEEDBACK_H
#define DARN_RECEIVER_RTP_FEEDBACK_H

#include "protocol/status.h"
#include "receiver/rtp/arrival_reporter.h"
#include "receiver/rtp/recovery.h"

typedef struct {
    uint32_t ssrc;
    darn_receiver_status status; /* as things stand; the receiver keeps it up to date */
    darn_instant due_at;
    darn_instant sent_at;
    darn_arrival_reporter arrivals;
    size_t largest_heard; /* no feedback is larger, so that it too keeps to the sender's MTU */

    bool owes_report;
    uint32_t last_sender_report; /* its short NTP time */
    darn_instant sender_report_at;
} darn_feedback;

darn_feedback darn_feedback_make(uint32_t ssrc, darn_duration latency);

/* Something arrived, which the next regular turn should tell. */
void darn_feedback_note_packet(darn_feedback *feedback, size_t size, darn_instant now);

void darn_feedback_note_sender_report(darn_feedback *feedback, const darn_sender_report *report,
                                      darn_instant now);

/* Takes a GOB's present report. `eager` is whether the sender waits for each confirmation. */
void darn_feedback_update_gob(darn_feedback *feedback, int gob, darn_gob_report report, bool eager,
                              darn_instant now);

/* Sends as soon as may be. */
void darn_feedback_hurry(darn_feedback *feedback, darn_instant now);

/* Writes the datagram that is due at `due_at`. */
void darn_feedback_write(darn_feedback *feedback, darn_writer *writer, darn_recovery *recovery,
                         darn_instant now);

#endif

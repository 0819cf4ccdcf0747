/* Answers NACKs, with no more resends than can help.
 *
 * The receiver names every packet that it lacks, in every feedback datagram. The sender knows what
 * is already on its way, so the judgement is made here: a packet is resent unless it can no longer
 * help, an earlier resend or enough parity should bring it, or a new reference is the cheaper cure.
 */
#ifndef DARN_SENDER_RTP_RETRANSMISSION_H
#define DARN_SENDER_RTP_RETRANSMISSION_H

#include "sender/congestion/path.h"
#include "sender/rtp/packet_history.h"
#include "sender/rtp/rtp_output.h"

#define DARN_MAX_RESENDS 4

typedef struct {
    darn_packet_history *history;
    darn_rtp_output *output;
    const darn_path *path;
    int gobs;
    double fps;

    double allowance_bytes;
    darn_instant allowance_at;
    /* A bit for each GOB, as of the last feedback. */
    uint32_t mending;   /* all that it lacks for frames to come is on its way */
    uint32_t resending; /* and some of that as a resend */

    darn_frame_id oldest_at_stake[DARN_MAX_GOBS]; /* as of the last feedback too */
} darn_retransmission;

/* What the pointers name must outlive it. */
darn_retransmission darn_retransmission_make(darn_packet_history *history, darn_rtp_output *output,
                                             const darn_path *path, int gobs, double fps);

/* `missing` holds ascending int64_t sequence numbers, and is empty if the feedback asked for none.
 * `bytes_per_second` is the rate of all that is sent. Returns the wire bytes queued. */
size_t darn_retransmission_answer(darn_retransmission *rtx, const GArray *missing,
                                  const darn_plan *plan, double bytes_per_second, darn_instant now);

#endif

/* The parts of a sender. sender.c makes and drives them, frames.c takes pictures through them, and
 * feedback.c takes the receiver's word to them. */
#ifndef DARN_SENDER_STATE_H
#define DARN_SENDER_STATE_H

#include "sender/congestion/idle_probe.h"
#include "sender/control/controller.h"
#include "sender/encode/coder.h"
#include "sender/importance/importance_marker.h"
#include "sender/rtp/fec_encoder.h"
#include "sender/rtp/retransmission.h"
#include "sender/rtp/rtcp_reporter.h"
#include "sender/sender.h"

/* A picture between darn_sender_plan_picture() and darn_sender_queue_picture(). */
typedef struct {
    darn_coded_frame coded;
    darn_instant captured_at;
    double target_bytes;   /* as in its budget */
    double loss_frames;    /* for how long a loss in it would show */
    darn_picture *picture; /* as it was coded, until it has been probed */
    GArray *ratings;       /* of darn_importance: one for each slice, if packets are marked */
} darn_pending_frame;

struct darn_sender {
    darn_sender_config config; /* with the coding as the peer restricts it */
    darn_peer peer;
    darn_source_traits source;
    darn_duration frame_interval;
    darn_controller controller;
    darn_rate_control rate;
    darn_coder coder;
    darn_importance_marker *marker; /* NULL unless packets are marked */
    darn_packet_history history;
    darn_fec_encoder fec_encoder;
    darn_retransmission retransmission;
    darn_rtp_output output;
    darn_rtcp_reporter reporter;
    darn_path path;
    darn_congestion congestion;
    darn_idle_probe idle_probe;
    darn_report_sampler sampler;

    darn_pending_frame pending;
    darn_frame_id newest_frame; /* DARN_NO_FRAME before the first */
    darn_instant captured_at;   /* of that */
    bool has_ended;

    darn_instant unanswered_since; /* the first frame after the receiver was last heard */
    darn_instant heard_at;
    darn_instant answered_until;    /* when the newest report left that has been answered */
    darn_instant arrivals_heard_at; /* when an arrival report last had news */
    uint32_t receiver_ssrc;
    darn_receiver_status receiver; /* its newest */
    int fir_number;                /* of the last that was answered, or -1 */
    darn_instant give_up_at;       /* DARN_NEVER until the stream ends */
    bool done;
    darn_sender_stats stats;
};

static inline const darn_plan *darn_sender_plan(const darn_sender *sender)
{
    return &sender->controller.decision.plan;
}

static inline bool darn_sender_adapts(const darn_sender *sender)
{
    return sender->config.coding.congestion != DARN_SWITCH_OFF;
}

/* How long a frame may wait in the pacer. A key frame needs 100 ms however short the latency is. */
static inline darn_duration darn_sender_patience(const darn_sender *sender)
{
    return MAX(sender->history.latency, 100 * DARN_MILLISECOND);
}

/* Gives every part the rate that is now allowed. */
void darn_sender_follow_rate(darn_sender *sender);

/* Whether the receiver reads the parity that probes are made of. */
bool darn_sender_may_probe(const darn_sender *sender);

/* Returns the size to aim the next frame's packets at. Where no parity can lead a frame, it is now
 * and then small enough to make the frame itself a pair. */
size_t darn_sender_pair_by_slices(darn_sender *sender, darn_frame_budget budget,
                                  size_t packet_bytes, darn_instant now);

/* Sends what is to go just before the pending frame. */
void darn_sender_lead_frame(darn_sender *sender, darn_instant now);

/* Sends what is to follow a frame. Returns the part of it that filled up the frame's own budget. */
double darn_sender_pad_frame(darn_sender *sender, const darn_frame_cost *cost, darn_instant now);

/* Tells the packet history which frames the chains still depend on. */
void darn_sender_follow_chains(darn_sender *sender);

#endif

/* Finds the rate that the path will carry without a queue.
 *
 * It is the rate controller of Google Congestion Control (Holmer et al., draft-ietf-rmcat-gcc):
 * increase, decrease to a share of what got through, and hold while the queue drains. Overuse is
 * judged by the standing queue and not its slope, and loss lowers the rate only when a queue or a
 * policer caused it. Beside TCP the rate has a floor (rivalry.h), and out of a dip it climbs fast
 * (dip.h). docs/congestion.md has the reasons. */
#ifndef DARN_SENDER_CONGESTION_CONGESTION_H
#define DARN_SENDER_CONGESTION_CONGESTION_H

#include "sender/congestion/dip.h"
#include "sender/congestion/drain.h"
#include "sender/congestion/overflow_detector.h"
#include "sender/congestion/path.h"
#include "sender/congestion/queue_estimator.h"
#include "sender/congestion/report_sampler.h"
#include "sender/congestion/rivalry.h"

/* A decrease goes to between these shares of what gets through, and then back up to the third. */
#define DARN_MILDEST_DECREASE 0.88
#define DARN_DEEPEST_DECREASE 0.25
#define DARN_SHARE_AFTER_DRAINING 0.92

/* A rate that the encoder does not use has not been shown to be safe. */
#define DARN_MAX_OVER_DELIVERED 1.6

typedef struct {
    double ceiling_bps;
    double rate_bps;
    double proven_bps; /* the part of that which pictures may count on */
    double pacing_factor;
    bool may_probe;      /* for the caller to set: the rest can be filled with parity */
    double capacity_bps; /* as last met; 0 if it has not been, or has since been passed */
    double line_bps;     /* as last met */
    double most_carried_bps;
    darn_instant updated_at;
    darn_instant unhindered_since;
    darn_duration rtt;

    darn_queue_estimator queue;
    darn_duration overuse; /* the standing queue that counts as that, on a path without clumps */
    darn_instant stood_at; /* when there last was one */

    darn_overflow_detector overflow;
    double recent_loss;
    darn_instant lost_at;       /* when the last packet left that was lost */
    bool has_new_loss;          /* behind a queue, since the last update */
    darn_instant overflowed_at; /* DARN_LONG_AGO if never */

    darn_instant decreased_at;
    bool draining;
    darn_drain drain; /* and the next three are of the present decrease */
    double rate_before_bps;
    double capacity_before_bps;
    double best_capacity_bps;

    darn_rivalry rivalry;
    darn_instant rival_left_at; /* a short queue, or DARN_LONG_AGO */
    darn_dip dip;
    darn_instant paired_at; /* when two packets last left together */
    darn_instant probed_at; /* when a frame was last let into a silent path */
} darn_congestion;

/* It must be zeroed. Unless it `expects_feedback`, it starts at the ceiling. */
void darn_congestion_init(darn_congestion *congestion, int64_t ceiling_bps, bool expects_feedback,
                          darn_instant now);

/* Starts from what another stream had found of the same path. */
void darn_congestion_inherit(darn_congestion *congestion, const darn_congestion *predecessor);

void darn_congestion_set_ceiling(darn_congestion *congestion, int64_t ceiling_bps);

/* Takes packets of known fate in the order in which they left. Returns whether the fate says
 * anything about random loss: parity would only add to a loss that congestion caused. */
bool darn_congestion_add(darn_congestion *congestion, const darn_sent_packet *packet);

/* How long the newest of them to arrive waited in a queue, less what jitter would explain. */
darn_duration darn_congestion_last_wait(const darn_congestion *congestion);

/* Draws the conclusions from the packets added. It may correct the path's estimate of loss. */
void darn_congestion_update(darn_congestion *congestion, darn_path *path, darn_instant now);

/* For a standard peer. Unless it `has_arrivals` too, this is all that moves the rate. */
void darn_congestion_take_sample(darn_congestion *congestion, const darn_report_sample *sample,
                                 bool has_arrivals, darn_instant now);

/* Whether to code a frame, when the receiver has not been heard for `silence` (RFC 8083), and the
 * oldest packet that it has not reported has been on its way for `backlog`. */
bool darn_congestion_admits_frame(darn_congestion *congestion, const darn_path *path,
                                  darn_duration silence, darn_duration backlog, darn_instant now);

/* The rate for pictures and their repair. While the rate climbs it is less than `rate_bps`, and
 * the difference is for probes, whose loss does no harm. */
double darn_congestion_picture_bps(const darn_congestion *congestion);

/* What to send beside a frame of so many bytes, as such a probe. */
double darn_congestion_probe_bytes(const darn_congestion *congestion, double frame_bytes,
                                   darn_duration interval);

/* Whether to send a small packet just before a frame, because frames of one packet say nothing of
 * the line's speed. Call it for each frame. */
bool darn_congestion_wants_pair(darn_congestion *congestion, bool is_one_packet, darn_instant now);

#endif

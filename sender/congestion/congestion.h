/* Finds the rate that the path will carry without a queue.
 *
 * It is the rate controller of Google Congestion Control (Holmer et al., draft-ietf-rmcat-gcc):
 * increase, decrease to a share of what got through, and hold while the queue drains. Two things
 * differ. Overuse is judged by the standing queue and not its slope, and loss lowers the rate only
 * when a queue or a policer caused it. docs/architecture.md has the reasons. */
#ifndef DARN_SENDER_CONGESTION_CONGESTION_H
#define DARN_SENDER_CONGESTION_CONGESTION_H

#include "sender/congestion/overflow_detector.h"
#include "sender/congestion/path.h"
#include "sender/congestion/queue_estimator.h"
#include "sender/congestion/report_sampler.h"

typedef struct {
    double ceiling_bps;
    double rate_bps;
    double pacing_factor;
    double capacity_bps; /* as last met; 0 if it has not been, or has since been passed */
    darn_queue_estimator queue;
    darn_overflow_detector overflow;
    darn_instant updated_at;
    darn_instant unhindered_since;

    darn_duration overuse; /* the standing queue that counts as that */

    /* Of the present decrease. */
    bool draining;
    darn_instant decreased_at;
    double rate_before_bps;
    double capacity_before_bps;
    darn_duration level; /* the queue has stayed near this */
    darn_instant level_since;

    darn_instant overflowed_at; /* DARN_LONG_AGO if never */
    darn_instant probed_at;     /* when a frame was last let into a silent path */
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

/* Draws the conclusions from the packets added. It may correct the path's estimate of loss. */
void darn_congestion_update(darn_congestion *congestion, darn_path *path, darn_instant now);

/* For a standard peer. Unless it `has_arrivals` too, this is all that moves the rate. */
void darn_congestion_take_sample(darn_congestion *congestion, const darn_report_sample *sample,
                                 bool has_arrivals, darn_instant now);

/* Whether to code a frame, when the receiver has not been heard for `silence` (RFC 8083). */
bool darn_congestion_admits_frame(darn_congestion *congestion, const darn_path *path,
                                  darn_duration silence, darn_instant now);

#endif

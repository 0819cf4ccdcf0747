/* Decides what the user left open, several times a second, from what is known of the path and the
 * content. */
#ifndef DARN_SENDER_CONTROL_CONTROLLER_H
#define DARN_SENDER_CONTROL_CONTROLLER_H

#include "sender/congestion/path.h"
#include "sender/control/content_probe.h"
#include "sender/control/decision.h"
#include "sender/encode/rate_control.h"

typedef struct {
    darn_coding coding;
    darn_content_probe *probe; /* NULL if nothing is left to decide */
    darn_decision decision;    /* the latest; its plan is in force */
    darn_instant began_at;     /* of the first decision */
    darn_instant decided_at;

    /* Of recent periodic frames. */
    double periodic_bytes; /* on the wire */
    int64_t frames;
    double unseen_share; /* of their bytes, in DARN_CLASS_UNSEEN */
    double qp;
    int newest_qp;
    bool is_screen;
    darn_frame_quality quality; /* of all recent frames */
    double usual_change;        /* the root MSE from one picture to the next */
    double recent_change;
    double forecast_bytes;   /* what the plans that they were coded under allowed a frame */
    double forecast_lost_db; /* and what they expected their kinds of frame to cost */
} darn_controller;

void darn_controller_open(darn_controller *controller, const darn_coding *coding,
                          const darn_video_format *format, darn_overhead overhead);

/* Accepts a zeroed controller. */
void darn_controller_close(darn_controller *controller);

void darn_controller_set_repair(darn_controller *controller, darn_repair repair);

/* Whether the plan can be one in which each frame predicts from the one before. */
bool darn_controller_may_refine(const darn_controller *controller);

/* Decides again if it is time to, and returns whether it did. */
bool darn_controller_update(darn_controller *controller, const darn_path *path, double bitrate_bps,
                            darn_duration latency, darn_instant now);

/* Learns from a frame that was sent. `qp` is that of a periodic frame. */
void darn_controller_note_frame(darn_controller *controller, const darn_frame_cost *cost, int qp);

/* Has the content probe look at that frame's picture. This may take as long as encoding it did. */
void darn_controller_probe(darn_controller *controller, const darn_picture *picture,
                           darn_instant now);

/* In place of that, when there is no time. What was learnt before stays in use. */
void darn_controller_pause_probe(darn_controller *controller);

#endif

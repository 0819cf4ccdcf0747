/* Holds everything on the wire to the bit rate, by choosing one QP for each frame.
 *
 * Every byte sent, of whatever kind, goes into one leaky bucket. Frames get what the rest leaves,
 * and a debt is paid off within a few frames, so that they stay small and even. */
#ifndef DARN_SENDER_ENCODE_RATE_CONTROL_H
#define DARN_SENDER_ENCODE_RATE_CONTROL_H

#include <stdbool.h>
#include <stddef.h>

#include "sender/plan.h"

/* A disposable frame is coded this much coarser. Bits in a frame that others predict from are used
 * again by all of those, and so go further. */
#define DARN_DISPOSABLE_QP_OFFSET 4

typedef struct {
    double bytes_per_second;
    bool is_tight; /* the path has little to spare, so a large frame would wait in its queue */
    double fps;
    double spacing;    /* the mean number of frames from one picture to the next: 1 unless some are
                          missed */
    double debt_bytes; /* sent ahead of the rate; negative is credit */
    darn_instant drained_at;
    double extra_bytes;     /* sent since the last frame, and not part of it */
    double extra_per_frame; /* the mean of that */
    /* The expected bytes of a periodic frame and of a disposable one, were the QP 0. Each is 0
     * until there has been such a frame. */
    double complexity[2];
    int qp; /* of the last periodic frame */
    bool has_begun;
    bool last_was_intra;
} darn_rate_control;

/* What a frame may cost on the wire, headers included. */
typedef struct {
    bool skip; /* the debt is too deep for any frame */
    bool is_in_debt;
    int qp;
    double target_bytes; /* for a frame that can be cut to any size */
    double max_bytes;
    double min_bytes; /* 0, unless the QP is a mere guess */
} darn_frame_budget;

/* How near a frame came to its source, in mean squared errors of the luma. */
typedef struct {
    double coding_mse;    /* which more bits would lessen */
    double floor_mse;     /* of scaling and of removing noise, which they would not */
    double change_mse;    /* from the picture before; of a screen, from its reference */
    double lasting_share; /* of the coding error, that the next frame inherits */
} darn_frame_quality;

/* What a frame did cost. */
typedef struct {
    int qp;
    double bytes;
    double unseen_bytes; /* the part of them in DARN_CLASS_UNSEEN */
    double parity_bytes;
    int qp_shift;   /* by which a change of size moved its QP */
    bool is_screen; /* it was cut to its budget, so its size says nothing of its QP */
    darn_frame_quality quality;
    bool intra;
    bool disposable;
} darn_frame_cost;

darn_rate_control darn_rate_control_make(int64_t bitrate_bps, double fps, darn_instant now);

void darn_rate_control_set_rate(darn_rate_control *control, double bitrate_bps, bool is_tight);

/* Tells how many frames after the last picture the next one comes. Fewer pictures get more each. */
void darn_rate_control_note_spacing(darn_rate_control *control, int64_t frames);

/* The QP is for a periodic frame. */
darn_frame_budget darn_rate_control_plan(darn_rate_control *control, const darn_plan *plan,
                                         darn_instant now);

/* The QP at which to encode a frame again, or the same `qp` if it is within its budget. */
int darn_frame_budget_retry_qp(const darn_frame_budget *budget, int qp, double bytes);

void darn_rate_control_count_frame(darn_rate_control *control, const darn_frame_cost *cost);

/* Counts anything but a frame's own packets and parity. */
void darn_rate_control_count_extra(darn_rate_control *control, double bytes);

/* Takes back bytes that were counted, but will not be sent after all. */
void darn_rate_control_refund(darn_rate_control *control, double bytes);

#endif

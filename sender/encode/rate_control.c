#include "sender/encode/rate_control.h"

#include <glib.h>
#include <math.h>

#include "sender/encode/gob_encoder.h"
#include "sender/rtp/pacer.h"

/* The quantiser step doubles every six QP, and a frame's size roughly halves. */
#define QP_PER_OCTAVE 6.0

/* A debt is spread over this many frames. Fewer make the QP jitter, which costs quality. */
#define PAYBACK_FRAMES 16.0
#define TIGHT_PAYBACK_FRAMES 8.0
/* A screen has no QP to keep steady, and spends its credit at once when something changes. */
#define SCREEN_PAYBACK_FRAMES 3.0

/* Unused rate is saved up to here, and the controller aims to keep a little of it, so that a run
 * ends without debt. */
#define CREDIT_FRAMES 3.0
#define TIGHT_CREDIT_FRAMES 1.0
#define KEPT_CREDIT 0.1
/* Under RESCU the small frames must also save up for the large one. */
#define MAX_CREDIT_FRAMES 6.0

/* A frame is encoded again rather than put the sender further ahead of its rate than this. */
#define MAX_DEBT_SECONDS 0.15
#define TIGHT_DEBT_SECONDS 0.07
/* A frame is skipped when the debt is this much beyond that. */
#define SKIP_DEBT_SECONDS 0.1
/* After a deep fall of the rate, an old debt would take seconds to pay. */
#define MAX_INHERITED_DEBT_SECONDS 0.4

/* The newest frame's weight in the expected complexity, and in the expected extra bytes. */
#define COMPLEXITY_WEIGHT 0.25
#define EXTRA_WEIGHT 0.1

/* A frame finer than its reference must also mend the reference's errors, and swells: on still
 * content by several times. So the QP falls slowly. */
#define MAX_QP_FALL 1
#define MAX_QP_RISE 3

/* A picture gets the shares of the frames that were missed before it, but no more than can still
 * leave within a latency. */
#define SPACING_WEIGHT 0.2
#define MAX_SPACING 2.0

#define FIRST_QP 30
/* A first guess at an intra frame's size against a predicted one's. */
#define INTRA_COST 4.0
/* Likewise for a disposable frame. */
#define DISPOSABLE_COST 0.5

darn_rate_control darn_rate_control_make(int64_t bitrate_bps, double fps, darn_instant now)
{
    return (darn_rate_control){
        .bytes_per_second = (double)bitrate_bps / 8,
        .fps = fps,
        .spacing = 1,
        .drained_at = now,
        .qp = FIRST_QP,
    };
}

void darn_rate_control_set_rate(darn_rate_control *control, double bitrate_bps, bool is_tight)
{
    double kept = fmin(bitrate_bps / 8 / control->bytes_per_second, 1);
    control->debt_bytes =
        fmin(control->debt_bytes,
             fmax(kept * control->debt_bytes, MAX_INHERITED_DEBT_SECONDS * bitrate_bps / 8));
    control->extra_per_frame *= kept;
    control->bytes_per_second = bitrate_bps / 8;
    control->is_tight = is_tight;
}

void darn_rate_control_note_spacing(darn_rate_control *control, int64_t frames)
{
    control->spacing += SPACING_WEIGHT * (fmin((double)frames, MAX_SPACING) - control->spacing);
}

static double frame_share(const darn_rate_control *control)
{
    return control->bytes_per_second / control->fps * control->spacing;
}

static bool knows_complexity(const darn_rate_control *control)
{
    return control->complexity[false] > 0;
}

static double credit_bytes(const darn_rate_control *control, const darn_plan *plan)
{
    double frames =
        (control->is_tight ? TIGHT_CREDIT_FRAMES : CREDIT_FRAMES) + 0.75 * (plan->ptdd - 1);
    return fmin(frames, MAX_CREDIT_FRAMES) * frame_share(control);
}

static void drain(darn_rate_control *control, const darn_plan *plan, darn_instant now)
{
    double drained = control->bytes_per_second * darn_seconds(now - control->drained_at);
    double max_credit = control->has_begun ? credit_bytes(control, plan) : 0;
    control->debt_bytes = fmax(control->debt_bytes - drained, -max_credit);
    control->drained_at = now;
}

/* A disposable frame's complexity, parity included, over a periodic one's. */
static double disposable_weight(const darn_rate_control *control, const darn_plan *plan)
{
    double weight = control->complexity[true] > 0
                        ? control->complexity[true] / control->complexity[false]
                        : DISPOSABLE_COST;
    return weight * (1 + plan->fec[DARN_CLASS_DISPOSABLE]) / (1 + plan->periodic_fec);
}

/* The mean frame's size over a periodic one's, parity included. */
static double mean_weight(const darn_rate_control *control, const darn_plan *plan)
{
    return (1 + (plan->ptdd - 1) * disposable_weight(control, plan)) / plan->ptdd;
}

/* However low the frame rate, an ordinary periodic frame and a bit more must fit, as far as the
 * pacer can keep up. */
static double min_room(const darn_rate_control *control, const darn_plan *plan)
{
    double shares =
        knows_complexity(control) && !control->is_tight ? 1 / mean_weight(control, plan) : 1;
    return CLAMP(shares + 0.5, 1.5, DARN_PACING_FACTOR) * frame_share(control);
}

/* The periodic frames' QP at which the mean frame, with its parity, comes to `bytes`. */
static int qp_for(const darn_rate_control *control, const darn_plan *plan, double bytes)
{
    double periodic = control->complexity[false] * (1 + plan->periodic_fec);
    double mean = periodic * mean_weight(control, plan);
    int qp = (int)lround(QP_PER_OCTAVE * log2(mean / bytes));
    /* Far from the target, as after a scene cut, catching up matters more than smoothness. */
    int max_fall = MAX(MAX_QP_FALL + plan->ptdd / 3, (control->qp - qp) / 2);
    int max_rise = MAX(MAX_QP_RISE, (qp - control->qp) / 2);
    qp = CLAMP(qp, control->qp - max_fall, control->qp + max_rise);
    return CLAMP(qp, DARN_MIN_QP, DARN_MAX_QP);
}

darn_frame_budget darn_rate_control_plan(darn_rate_control *control, const darn_plan *plan,
                                         darn_instant now)
{
    drain(control, plan, now);
    double share = frame_share(control);
    double room_seconds = control->is_tight ? TIGHT_DEBT_SECONDS : MAX_DEBT_SECONDS;
    double room = fmax(room_seconds * control->bytes_per_second, min_room(control, plan));
    double skip_bytes = fmax((room_seconds + SKIP_DEBT_SECONDS) * control->bytes_per_second, share);
    darn_frame_budget budget = {
        .skip = control->debt_bytes > skip_bytes,
        .is_in_debt = control->debt_bytes > 0,
        .qp = control->qp,
        .max_bytes =
            fmax(room - fmax(control->debt_bytes, 0), share / 2) / (1 + plan->periodic_fec),
    };
    /* The first picture is the base of many. Its parity is taken out of it only where the frames
     * after it would otherwise be skipped. */
    if (!control->has_begun)
        budget.max_bytes = fmin(room - fmin(control->debt_bytes, room / 2),
                                (skip_bytes + share / 2) / (1 + plan->fec[DARN_CLASS_INTRA]));
    double spare = share - control->extra_per_frame - control->debt_bytes / SCREEN_PAYBACK_FRAMES;
    budget.target_bytes = control->has_begun
                              ? fmin(spare / (1 + plan->periodic_fec), budget.max_bytes)
                              : budget.max_bytes / 2;
    if (!knows_complexity(control)) {
        budget.min_bytes = 0.7 * budget.max_bytes;
        return budget;
    }
    double excess = control->debt_bytes + KEPT_CREDIT * credit_bytes(control, plan);
    double payback = control->is_tight ? TIGHT_PAYBACK_FRAMES : PAYBACK_FRAMES;
    double target = share - control->extra_per_frame - excess / fmax(payback, 2 * plan->ptdd);
    budget.qp = qp_for(control, plan, fmax(target, share / 8));
    return budget;
}

int darn_frame_budget_retry_qp(const darn_frame_budget *budget, int qp, double bytes)
{
    if (bytes >= budget->min_bytes && bytes <= budget->max_bytes)
        return qp;
    /* Aims a little low, so that one more attempt is usually the last. */
    qp += (int)ceil(QP_PER_OCTAVE * log2(bytes / (0.9 * budget->max_bytes)));
    return CLAMP(qp, DARN_MIN_QP, DARN_MAX_QP);
}

static void learn_complexity(darn_rate_control *control, const darn_frame_cost *cost)
{
    control->qp += cost->qp_shift;
    control->complexity[false] *= exp2(cost->qp_shift / QP_PER_OCTAVE);
    control->complexity[true] *= exp2(cost->qp_shift / QP_PER_OCTAVE);
    int qp = cost->qp - (cost->disposable ? DARN_DISPOSABLE_QP_OFFSET : 0);
    double complexity = cost->bytes * exp2(qp / QP_PER_OCTAVE);
    double *expected = &control->complexity[cost->disposable];
    /* A lone intra frame says little about the frames that follow it. */
    if (*expected == 0)
        *expected = cost->intra ? complexity / INTRA_COST : complexity;
    else if (!cost->intra || control->last_was_intra)
        *expected += COMPLEXITY_WEIGHT * (complexity - *expected);
    control->last_was_intra = cost->intra;
    if (!cost->disposable)
        control->qp = qp;
}

void darn_rate_control_count_frame(darn_rate_control *control, const darn_frame_cost *cost)
{
    if (cost->is_screen) {
        control->complexity[false] = control->complexity[true] = 0;
        control->qp = cost->qp;
    } else {
        learn_complexity(control, cost);
    }
    control->has_begun = true;
    control->debt_bytes += cost->bytes + cost->parity_bytes;
    control->extra_per_frame += EXTRA_WEIGHT * (control->extra_bytes - control->extra_per_frame);
    control->extra_bytes = 0;
}

void darn_rate_control_count_extra(darn_rate_control *control, double bytes)
{
    control->debt_bytes += bytes;
    if (control->has_begun)
        control->extra_bytes += bytes;
}

void darn_rate_control_refund(darn_rate_control *control, double bytes)
{
    control->debt_bytes -= bytes;
}

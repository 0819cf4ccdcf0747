/* Chooses the size at which a picture will look best at the rate that it gets.
 *
 * A smaller picture loses the detail that it cannot hold, and that is measured. It also has more
 * bits for each macroblock, and so a smaller coding error; that is forecast from the error and the
 * QP at the present size. The best size has the least sum. */
#ifndef DARN_SENDER_ENCODE_SIZE_CHOOSER_H
#define DARN_SENDER_ENCODE_SIZE_CHOOSER_H

#include "sender/encode/frame_job.h"
#include "sender/encode/size_ladder.h"

/* The QP that gives a frame the same bytes falls by about this much at each rung. */
#define DARN_QP_PER_RUNG 3

typedef struct {
    darn_gob_layout source;
    bool is_restless; /* little of each picture lasts; the caller sets it */
    int rung;
    darn_instant moved_at;
    darn_instant judged_at;
    double regret; /* how far better sizes have led this one, in decibels times seconds */

    double losses[DARN_RUNGS]; /* of scaling to each, in MSE; infinite if too large to matter */
    int64_t measurements;
    darn_instant measured_at;

    /* Of recent frames, as they would be at this rung. */
    double log_mse;
    double qp;
    double frame_bytes; /* of slices */
    double seconds;     /* that they cover; 0 before the first */
} darn_size_chooser;

darn_size_chooser darn_size_chooser_make(const darn_gob_layout *source);

/* Gives the rung for a picture of the source's size, whose noise has the given variance. */
int darn_size_chooser_choose(darn_size_chooser *chooser, const darn_picture *picture,
                             double noise_variance, const darn_preset *preset,
                             const darn_frame_job *job);

/* Learns from the frame that was then encoded at that rung. */
void darn_size_chooser_note_frame(darn_size_chooser *chooser, const darn_frame_job *job,
                                  darn_duration interval);

#endif

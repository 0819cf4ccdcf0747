/* One decision of the controller, with its grounds. */
#ifndef DARN_SENDER_CONTROL_DECISION_H
#define DARN_SENDER_CONTROL_DECISION_H

#include "protocol/overhead.h"
#include "sender/control/planner.h"

typedef struct {
    darn_conditions conditions;
    darn_content content;
    darn_shortlist alternatives; /* none under a RESCU variant, which follows its paper instead */
    darn_candidate chosen;       /* the best, or the one in force if that is nearly as good */
    darn_plan plan;
    bool changed;
    double regret_db; /* how far better choices have led the one in force, summed over decisions */
} darn_decision;

/* Has what the stream itself fixes of the conditions, and typical content. Nothing is chosen. */
darn_decision darn_decision_make(const darn_coding *coding, const darn_video_format *format,
                                 darn_overhead overhead);

/* Chooses again, for the conditions and content as they now stand. Unless `afresh`, the choice in
 * force stays if no other is clearly better. */
void darn_decision_revise(darn_decision *decision, const darn_coding *coding, bool afresh);

#endif

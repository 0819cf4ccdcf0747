/* A frame that begins or mends the picture is large, and may be more than a queue on the path can
 * hold. So each that follows one which failed is half as large. */
#ifndef DARN_SENDER_ENCODE_REPAIR_BACKOFF_H
#define DARN_SENDER_ENCODE_REPAIR_BACKOFF_H

#include "sender/encode/rate_control.h"
#include "sender/encode/reference_chain.h"

/* A GOB's last key frame or repair. */
typedef struct {
    bool exists;
    darn_frame_id frame;
    darn_instant planned_at;
    bool is_intra;
    int failures; /* in a row before it */
} darn_last_repair;

/* The failures in a row, if the GOB must now be repaired. `chain` is its own, or NULL if the
 * receiver confirms nothing. */
int darn_repair_failures(const darn_last_repair *last, const darn_reference_chain *chain,
                         darn_instant now);

/* Whether intra frames keep failing to arrive, however small they are made. */
bool darn_repair_is_stuck(const darn_last_repair *last, const darn_reference_chain *chain);

void darn_repair_back_off(darn_frame_budget *budget, int failures);

#endif

/* The part of congestion control that answers a standing queue: it lowers the rate, and then finds
 * out whether the queue was the stream's own, a rival's, or no queue at all. For congestion.c. */
#ifndef DARN_SENDER_CONGESTION_STANDING_QUEUE_H
#define DARN_SENDER_CONGESTION_STANDING_QUEUE_H

#include "sender/congestion/congestion.h"

#define DARN_MIN_OVERUSE (18 * DARN_MILLISECOND)

/* With such loss too few packets queue behind each other to tell the capacity by. No rival causes
 * it, and at the second figure the stream itself must be. */
#define DARN_HEAVY_LOSS 0.3
#define DARN_RUINOUS_LOSS 0.4

/* The evidence of overflow that suffices where there is other reason to expect it. */
#define DARN_SUPPORTING_EVIDENCE 5.0

/* Returns whether a queue stands, and so has decided the rate over these seconds. */
bool darn_congestion_follow_queue(darn_congestion *congestion, double seconds, darn_instant now);

/* The standing queue that now counts as overuse. */
darn_duration darn_congestion_overuse(const darn_congestion *congestion);

/* Whether packets have lately been lost because they met a queue. */
bool darn_congestion_queue_drops(const darn_congestion *congestion, darn_instant now);

/* Tells that the rate has come down from `before_bps`, to fit the line as last met. */
void darn_congestion_note_dip(darn_congestion *congestion, double before_bps, darn_instant now);

/* Lets the rate grow as though it had met no queue for `head_start`. */
void darn_congestion_forget_capacity(darn_congestion *congestion, darn_duration head_start,
                                     darn_instant now);

#endif

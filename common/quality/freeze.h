/* Freezes by the rule of W3C's webrtc-stats: a gap between pictures of at least three times the
 * mean of the last 30 gaps, and at least 150 ms more than that mean. */
#ifndef DARN_COMMON_QUALITY_FREEZE_H
#define DARN_COMMON_QUALITY_FREEZE_H

#include "common/time.h"

#define DARN_FREEZE_GAPS 30

/* Zeroed, it has seen no picture. */
typedef struct {
    int64_t pictures;
    darn_instant first_at;
    darn_instant last_at;
    darn_duration gaps[DARN_FREEZE_GAPS];
    darn_duration frozen;
    int64_t freezes; /* that have ended */
    darn_duration longest_gap;
} darn_freeze;

/* Notes that a picture with new data was shown. */
void darn_freeze_add(darn_freeze *freeze, darn_instant now);

/* The fewest frames in a row with no new data that make a freeze. */
int darn_freeze_min_frames(double fps);

/* The share of the time from the first picture to `end` that was frozen; 1 with no picture. */
double darn_freeze_share(const darn_freeze *freeze, darn_instant end);

#endif

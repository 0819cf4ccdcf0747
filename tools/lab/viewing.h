/* The delay and the freezes that a viewer really got, whatever the deadline that scores use. */
#ifndef DARN_TOOLS_LAB_VIEWING_H
#define DARN_TOOLS_LAB_VIEWING_H

#include "common/quality/freeze.h"
#include "common/quality/tally.h"

/* Starts zeroed. */
typedef struct {
    darn_freeze freeze;
    darn_tally delays_ms;
    darn_duration delay; /* of the newest picture */
} darn_viewing;

/* A delay is from capture to screen, of the pictures with new data; NAN if there were none. */
typedef struct {
    double delay_mean_ms;
    double delay_p95_ms;
    double freeze_pct;
    int64_t freezes;
    double longest_gap_ms; /* between two such pictures, or from the last to the end */
} darn_viewing_reading;

void darn_viewing_clear(darn_viewing *viewing);

/* Notes that a picture with new data was shown. */
void darn_viewing_add(darn_viewing *viewing, darn_instant captured_at, darn_instant now);

darn_viewing_reading darn_viewing_read(darn_viewing *viewing, darn_instant last_captured_at);

#endif

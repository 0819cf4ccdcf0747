/* The largest size that the machine has time for. It falls when even the quickest preset cannot
 * keep up, and rises again once there is time. */
#ifndef DARN_SENDER_ENCODE_SIZE_LIMIT_H
#define DARN_SENDER_ENCODE_SIZE_LIMIT_H

#include "common/time.h"
#include "sender/encode/size_ladder.h"

typedef struct {
    int rung;
    darn_instant tight_since; /* DARN_NEVER unless the encoder is behind */
    darn_instant easy_since;  /* DARN_NEVER unless the next size up would fit */
    darn_duration patience;   /* before that size is tried */
} darn_size_limit;

darn_size_limit darn_size_limit_make(void);

/* Takes darn_preset_min_load() after each frame, and the size at which that was coded. */
void darn_size_limit_note_load(darn_size_limit *limit, const darn_gob_layout *source,
                               darn_size coded, double load, darn_instant now);

#endif

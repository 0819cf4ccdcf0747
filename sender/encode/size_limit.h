/* Shrinks the pictures of a live source when even the quickest preset cannot keep up with them, and
 * lets them grow again once there is time. */
#ifndef DARN_SENDER_ENCODE_SIZE_LADDER_H
#define DARN_SENDER_ENCODE_SIZE_LADDER_H

#include "common/video_format.h"

typedef struct {
    int rung;                 /* 0 is the source's own size */
    darn_instant tight_since; /* DARN_NEVER unless the encoder is behind */
    darn_instant easy_since;  /* DARN_NEVER unless the next size up would fit */
    darn_duration patience;   /* before that size is tried */
} darn_size_ladder;

darn_size_ladder darn_size_ladder_make(void);

/* Takes darn_sender_load() after each frame of a source with this format. */
void darn_size_ladder_note_load(darn_size_ladder *ladder, const darn_video_format *source,
                                double load, darn_instant now);

/* The format in which to code that source now. */
darn_video_format darn_size_ladder_apply(const darn_size_ladder *ladder,
                                         const darn_video_format *source);

#endif

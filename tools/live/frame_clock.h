/* Counts the ticks of a live source's frame rate. A camera in dim light gives only some of its
 * pictures; numbering those by the clock keeps the receiver's recording in real time. */
#ifndef DARN_TOOLS_LIVE_FRAME_CLOCK_H
#define DARN_TOOLS_LIVE_FRAME_CLOCK_H

#include "common/video_format.h"

/* Zeroed, it has counted nothing. */
typedef struct {
    darn_instant origin;
    int64_t ticks; /* since then, the newest picture's included */
} darn_frame_clock;

/* Counts a picture, and returns how many ticks went by without one before it. */
int64_t darn_frame_clock_count(darn_frame_clock *clock, const darn_video_format *format,
                               darn_instant captured_at);

#endif

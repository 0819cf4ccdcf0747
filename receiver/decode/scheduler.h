/* Fits decoding and concealment in before each frame's deadline.
 *
 * Late repair can mean decoding a dozen frames again. That is done a frame at a time, and put aside
 * when the next deadline is too near. A damaged frame is begun early enough to be done in time, and
 * is made from the pictures at hand if there is no time to better them. */
#ifndef DARN_RECEIVER_DECODE_SCHEDULER_H
#define DARN_RECEIVER_DECODE_SCHEDULER_H

#include "receiver/decode/picture_assembler.h"
#include "receiver/decode/stopwatch.h"
#include "receiver/playout.h"

/* Zeroed, it knows of no cost. */
typedef struct {
    darn_stopwatch decoding;
    darn_stopwatch guessing;
    darn_instant now; /* as last told */
} darn_scheduler;

/* Call it first whenever the driver gives the time. One that is past, as that of an arrival may be,
 * changes nothing. */
void darn_scheduler_tick(darn_scheduler *scheduler, darn_instant now);

/* Whether a frame is ready to be decoded, and there is time for that now. */
bool darn_scheduler_is_busy(const darn_scheduler *scheduler,
                            const darn_picture_assembler *assembler, const darn_playout *playout);

/* Does that one step. */
void darn_scheduler_decode(darn_scheduler *scheduler, darn_picture_assembler *assembler);

/* When to begin on the next frame to be shown. */
darn_instant darn_scheduler_show_time(const darn_scheduler *scheduler,
                                      const darn_picture_assembler *assembler,
                                      const darn_playout *playout);

/* Shows it, with as much of `effort` as there is time for. */
darn_shown_frame darn_scheduler_show(darn_scheduler *scheduler, darn_picture_assembler *assembler,
                                     const darn_playout *playout, darn_effort effort);

#endif

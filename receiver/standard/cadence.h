/* Fits a standard stream's pictures to an output of constant rate. Timestamps say where frames are
 * to be repeated or dropped, but are believed only as far as the times of arrival bear them out. */
#ifndef DARN_RECEIVER_STANDARD_CADENCE_H
#define DARN_RECEIVER_STANDARD_CADENCE_H

#include "common/video_format.h"

/* The frame rate is checked against the timestamps of this many pictures. */
#define DARN_CADENCE_PICTURES 4

/* Zeroed, it has given no frame. Clear `is_anchored` where the timestamps begin anew. */
typedef struct {
    darn_frame_id frames; /* for the caller to count */
    bool is_anchored;
    double origin_s; /* the timestamp of frame 0, were the stream unbroken */
    darn_instant began_at;
    darn_instant arrived_at; /* of the last picture */
} darn_cadence;

/* Whether the stream's own frame rate and the description's agree, and so need no check. */
bool darn_cadence_rates_agree(darn_ratio coded, double described_fps);

/* The output's frame rate, from those two and the timestamps of the first pictures. */
darn_ratio darn_cadence_choose_rate(darn_ratio coded, double described_fps, const int64_t *ticks,
                                    int count);

/* How many repeats go before a picture that arrived at this time, or -1 if it is surplus. */
int64_t darn_cadence_place(darn_cadence *cadence, const darn_video_format *format, int64_t ticks,
                           bool follows_loss, darn_instant arrived_at);

#endif

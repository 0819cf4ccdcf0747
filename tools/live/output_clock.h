/* Places played frames in an output, which has one frame rate: that of its first stream.
 *
 * As a rule each frame takes the next place, so that the output lines up with the source. But where
 * a sender has changed streams, or sound is recorded alongside, the output keeps real time: it
 * repeats a picture to cover a gap, and converts another frame rate to its own. */
#ifndef DARN_TOOLS_LIVE_OUTPUT_CLOCK_H
#define DARN_TOOLS_LIVE_OUTPUT_CLOCK_H

#include "tools/live/played_frame.h"

typedef struct {
    bool has_sound;
    darn_video_format format;
    darn_instant began_at;
    int64_t places;      /* taken so far */
    darn_instant origin; /* when the newest fresh frame was played, less its time in the output */

    /* Of the present stream. */
    int64_t stream;
    bool keeps_time;
    darn_frame_id first_frame;
    darn_duration start;         /* the time of that frame in the output */
    darn_instant capture_origin; /* on the sender's clock; DARN_LONG_AGO until it is known */
} darn_output_clock;

darn_output_clock darn_output_clock_make(bool has_sound);

/* Returns how many more times the picture before this frame is to be written first, or -1 if this
 * frame is to be left out. */
int64_t darn_output_clock_place(darn_output_clock *clock, const darn_played_frame *frame);

#endif

#include "tools/live/frame_clock.h"

#include <math.h>

/* A picture that is late by less than this many frames is only unsteady. */
#define TOLERANCE_FRAMES 0.75
/* A longer gap is a break, and is closed: the receiver would have to make up for it all at once. */
#define MAX_GAP (30 * DARN_SECOND)

int64_t darn_frame_clock_count(darn_frame_clock *clock, const darn_video_format *format,
                               darn_instant captured_at)
{
    darn_duration late =
        captured_at - clock->origin - darn_video_format_duration(format, clock->ticks);
    double late_frames = darn_seconds(late) * darn_video_format_fps(format);
    /* A source that runs fast sets the clock, or it would have credit for later gaps. */
    if (clock->ticks == 0 || late > MAX_GAP || late_frames < -1) {
        *clock = (darn_frame_clock){.origin = captured_at, .ticks = 1};
        return 0;
    }
    int64_t missed = (int64_t)fmax(floor(late_frames + 1 - TOLERANCE_FRAMES), 0);
    clock->ticks += missed + 1;
    return missed;
}

#include "tools/live/output_clock.h"

#include <math.h>

/* A longer break is left out of the output. No call lasts through one. */
#define MAX_GAP (60 * DARN_SECOND)
/* A frame that is captured less late than this is only unsteady. */
#define TOLERANCE_FRAMES 1.5

darn_output_clock darn_output_clock_make(bool has_sound)
{
    return (darn_output_clock){.has_sound = has_sound, .origin = DARN_NEVER};
}

static void begin_stream(darn_output_clock *clock, const darn_played_frame *frame)
{
    if (clock->places == 0) {
        clock->format = frame->format;
        clock->began_at = frame->played_at;
    }
    clock->stream = frame->stream;
    clock->keeps_time = clock->has_sound || frame->is_successor;
    clock->first_frame = frame->shown.frame;
    clock->start = darn_video_format_duration(&clock->format, clock->places);
    clock->capture_origin = DARN_LONG_AGO;
    darn_duration gap = frame->played_at - clock->origin - clock->start;
    if (clock->keeps_time && gap > 0 && gap <= MAX_GAP)
        clock->start += gap;
}

/* Some senders number only the pictures that they have, however slowly those come. */
static void follow_capture(darn_output_clock *clock, const darn_played_frame *frame,
                           darn_duration in_stream)
{
    if (!frame->shown.fresh || frame->shown.captured == DARN_LONG_AGO)
        return;
    darn_instant origin = frame->shown.captured - clock->start - in_stream;
    darn_duration late = origin - clock->capture_origin;
    if (late > MAX_GAP)
        clock->capture_origin = origin;
    else if (darn_seconds(late) * darn_video_format_fps(&frame->format) > TOLERANCE_FRAMES)
        clock->start += late;
}

/* The sender's clock is not to be trusted with the size of a file. */
static int64_t last_plausible_place(const darn_output_clock *clock, const darn_played_frame *frame)
{
    darn_duration elapsed = frame->played_at - clock->began_at + DARN_MAX_LATENCY;
    return MAX((int64_t)(darn_seconds(MAX(elapsed, 0)) * darn_video_format_fps(&clock->format)),
               clock->places);
}

int64_t darn_output_clock_place(darn_output_clock *clock, const darn_played_frame *frame)
{
    if (clock->places == 0 || frame->stream != clock->stream)
        begin_stream(clock, frame);
    int64_t place = clock->places;
    if (clock->keeps_time) {
        darn_duration in_stream =
            darn_video_format_duration(&frame->format, frame->shown.frame - clock->first_frame);
        if (clock->has_sound)
            follow_capture(clock, frame, in_stream);
        place =
            llround(darn_seconds(clock->start + in_stream) * darn_video_format_fps(&clock->format));
        place = MIN(place, last_plausible_place(clock, frame));
    }
    if (place < clock->places)
        return -1;
    int64_t repeats = place - clock->places;
    if (frame->shown.fresh || clock->places == 0)
        clock->origin = frame->played_at - darn_video_format_duration(&clock->format, place);
    clock->places = place + 1;
    return repeats;
}

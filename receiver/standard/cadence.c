#include "receiver/standard/cadence.h"

#include <math.h>

#include "common/limits.h"
#include "protocol/rtp.h"

#define UNTOLD_FPS 30
/* A rate that is told gives way to timestamps which are quicker by this factor. Slower ones lose no
 * picture, and may be a camera's in dim light. */
#define QUICKER 1.1
/* A few timestamps with jitter may be this far off the true rate. */
#define ROUGHLY 1.4

/* How many frames a timestamp may be off the frame rate before one is repeated or dropped. More
 * than a half, so that a camera's jitter does neither. */
#define SLACK_FRAMES 0.75
/* A timestamp further than this from the last is a new beginning, and no gap to fill. */
#define MAX_GAP_SECONDS 5
/* How far the output may run ahead of the clock: before a picture is dropped, before repeats are
 * left out, and before they are though packets were lost, as a sender may outrun real time. */
#define LEAD_TO_DROP (500 * DARN_MILLISECOND)
#define LEAD_TO_REPEAT (300 * DARN_MILLISECOND)
#define LEAD_AFTER_LOSS (10 * DARN_SECOND)
/* Pictures that arrive this many times too fast are a burst. */
#define BURST_DIVISOR 4

static double fps_of(darn_ratio rate)
{
    return rate.denominator > 0 ? (double)rate.numerator / rate.denominator : 0;
}

bool darn_cadence_rates_agree(darn_ratio coded, double described_fps)
{
    return described_fps >= 1 && fabs(fps_of(coded) - described_fps) < 0.01;
}

/* The stream's own rate is exact, unless it is just the encoder's time base. */
static darn_ratio told_rate(darn_ratio coded, double described_fps)
{
    bool described = described_fps >= 1;
    if (described ? darn_cadence_rates_agree(coded, described_fps)
                  : fps_of(coded) >= 1 && fps_of(coded) <= DARN_MAX_FPS)
        return coded;
    return described ? (darn_ratio){(int)lround(1000 * described_fps), 1000}
                     : (darn_ratio){UNTOLD_FPS, 1};
}

/* Of up to three intervals; of two, the longer. 0 if they do not tell. */
static double median_fps(const int64_t *ticks, int count)
{
    int64_t sum = 0;
    int64_t shortest = INT64_MAX;
    int64_t longest = INT64_MIN;
    for (int i = 1; i < count; i++) {
        sum += ticks[i] - ticks[i - 1];
        shortest = MIN(shortest, ticks[i] - ticks[i - 1]);
        longest = MAX(longest, ticks[i] - ticks[i - 1]);
    }
    int64_t median = count == DARN_CADENCE_PICTURES ? sum - shortest - longest : longest;
    return median > 0 ? 1 / darn_seconds(darn_rtp_duration(median)) : 0;
}

darn_ratio darn_cadence_choose_rate(darn_ratio coded, double described_fps, const int64_t *ticks,
                                    int count)
{
    darn_ratio told = told_rate(coded, described_fps);
    double fps = median_fps(ticks, count);
    if (fps <= QUICKER * fps_of(told) || fps > QUICKER * DARN_MAX_FPS)
        return told;
    if (fps_of(coded) > fps_of(told) && fps_of(coded) <= DARN_MAX_FPS &&
        fabs(log(fps / fps_of(coded))) < log(ROUGHLY))
        return coded;
    static const int usual_rates[] = {5, 10, 15, 20, 25, 30, 50, 60, 90, 120};
    for (size_t i = 0; i < G_N_ELEMENTS(usual_rates); i++) {
        if (fps <= QUICKER * usual_rates[i])
            return (darn_ratio){usual_rates[i], 1};
    }
    return (darn_ratio){DARN_MAX_FPS, 1};
}

/* A server may begin with all the pictures since its last key frame. They are no lead. */
static void follow_arrivals(darn_cadence *cadence, darn_duration interval, bool is_in_step,
                            darn_duration lead, darn_instant arrived_at)
{
    if (is_in_step && lead > 0 && arrived_at - cadence->arrived_at < interval / BURST_DIVISOR)
        cadence->began_at -= MIN(lead, interval);
    cadence->arrived_at = arrived_at;
}

int64_t darn_cadence_place(darn_cadence *cadence, const darn_video_format *format, int64_t ticks,
                           bool follows_loss, darn_instant arrived_at)
{
    if (cadence->frames == 0)
        cadence->began_at = arrived_at;
    darn_duration output = darn_video_format_duration(format, cadence->frames);
    darn_duration lead = output - (arrived_at - cadence->began_at);
    double fps = darn_video_format_fps(format);
    double origin_s = darn_seconds(darn_rtp_duration(ticks) - output);
    double early = (origin_s - cadence->origin_s) * fps;
    follow_arrivals(cadence, darn_video_format_duration(format, 1), fabs(early) <= SLACK_FRAMES,
                    lead, arrived_at);
    if (!cadence->is_anchored || fabs(early) > MAX_GAP_SECONDS * fps ||
        (early < -SLACK_FRAMES && lead < LEAD_TO_DROP)) {
        cadence->is_anchored = true;
        cadence->origin_s = origin_s;
        return 0;
    }
    if (early < -SLACK_FRAMES) {
        /* The next picture is judged against this one, wherever the timestamps have gone. */
        cadence->origin_s = fmin(cadence->origin_s, origin_s + (SLACK_FRAMES + 1) / fps);
        return -1;
    }
    int64_t repeats = MAX(llround(ceil(early - SLACK_FRAMES)), 0);
    darn_duration room = (follows_loss ? LEAD_AFTER_LOSS : LEAD_TO_REPEAT) - lead;
    int64_t allowed = MAX((int64_t)(darn_seconds(room) * fps), 0);
    if (repeats > allowed)
        cadence->origin_s = origin_s - (double)allowed / fps;
    return MIN(repeats, allowed);
}

#include "sender/encode/size_ladder.h"

#include <math.h>

/* A change costs a key frame and a round trip, so a passing squeeze is left to the frame rate. */
#define SHRINK_AFTER (2 * DARN_SECOND)
/* A size is chosen if it would take no more than this share of a frame's time. */
#define EASY_LOAD 0.6
/* Each step down doubles the wait for a step up, so that a busy machine is not tried over and over.
 */
#define FIRST_PATIENCE (5 * DARN_SECOND)
#define MAX_PATIENCE (160 * DARN_SECOND)
/* Below 320x180 a face is hard to read, and fewer pictures are the lesser harm. */
#define MIN_SAMPLES (320 * 180)

static const double scales[] = {1, 3.0 / 4, 1.0 / 2, 1.0 / 3, 1.0 / 4};

darn_size_ladder darn_size_ladder_make(void)
{
    return (darn_size_ladder){
        .tight_since = DARN_NEVER, .easy_since = DARN_NEVER, .patience = FIRST_PATIENCE};
}

static double area(int rung)
{
    return scales[rung] * scales[rung];
}

static int lowest_rung(const darn_video_format *source)
{
    int rung = 0;
    while (rung + 1 < (int)G_N_ELEMENTS(scales) &&
           source->width * source->height * area(rung + 1) >= MIN_SAMPLES)
        rung++;
    return rung;
}

static void move_to(darn_size_ladder *ladder, int rung)
{
    ladder->rung = rung;
    ladder->tight_since = ladder->easy_since = DARN_NEVER;
}

void darn_size_ladder_note_load(darn_size_ladder *ladder, const darn_video_format *source,
                                double load, darn_instant now)
{
    if (load == 0)
        return;
    int lowest = lowest_rung(source);
    int rung = MIN(ladder->rung, lowest);
    double full_load = load / area(rung);
    bool is_easy = rung > 0 && full_load * area(rung - 1) < EASY_LOAD;
    ladder->tight_since = load > 1 ? MIN(ladder->tight_since, now) : DARN_NEVER;
    ladder->easy_since = is_easy ? MIN(ladder->easy_since, now) : DARN_NEVER;

    if (rung < lowest && now - ladder->tight_since >= SHRINK_AFTER) {
        while (rung < lowest && full_load * area(rung) > EASY_LOAD)
            rung++;
        move_to(ladder, rung);
        ladder->patience = MIN(2 * ladder->patience, MAX_PATIENCE);
    } else if (now - ladder->easy_since >= ladder->patience) {
        while (rung > 0 && full_load * area(rung - 1) < EASY_LOAD)
            rung--;
        move_to(ladder, rung);
    }
}

darn_video_format darn_size_ladder_apply(const darn_size_ladder *ladder,
                                         const darn_video_format *source)
{
    int rung = MIN(ladder->rung, lowest_rung(source));
    darn_video_format format = *source;
    if (rung > 0) {
        format.width = 2 * (int)lround(source->width * scales[rung] / 2);
        format.height = 2 * (int)lround(source->height * scales[rung] / 2);
    }
    return format;
}

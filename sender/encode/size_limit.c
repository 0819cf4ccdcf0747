#include "sender/encode/size_limit.h"

/* A passing squeeze is left to the frame rate. */
#define SHRINK_AFTER (2 * DARN_SECOND)
/* A size is chosen if it would take no more than this share of a frame's time. */
#define EASY_LOAD 0.6
/* Each step down doubles the wait for a step up, so that a busy machine is not tried over and over.
 */
#define FIRST_PATIENCE (5 * DARN_SECOND)
#define MAX_PATIENCE (160 * DARN_SECOND)
/* Below about 320x180 a face is hard to read, and fewer pictures are the lesser harm. */
#define MIN_SAMPLES 57000

darn_size_limit darn_size_limit_make(void)
{
    return (darn_size_limit){
        .tight_since = DARN_NEVER, .easy_since = DARN_NEVER, .patience = FIRST_PATIENCE};
}

static double area(int rung)
{
    return pow(darn_rung_factor(rung), 2);
}

static void move_to(darn_size_limit *limit, int rung)
{
    limit->rung = rung;
    limit->tight_since = limit->easy_since = DARN_NEVER;
}

void darn_size_limit_note_load(darn_size_limit *limit, const darn_gob_layout *source,
                               darn_size coded, double load, darn_instant now)
{
    if (load == 0)
        return;
    int last = darn_last_rung(source, MIN_SAMPLES);
    int rung = limit->rung;
    double full_load = load * source->width * source->height / (coded.width * coded.height);
    bool is_easy = rung > 0 && full_load * area(rung - 1) < EASY_LOAD;
    limit->tight_since = load > 1 ? MIN(limit->tight_since, now) : DARN_NEVER;
    limit->easy_since = is_easy ? MIN(limit->easy_since, now) : DARN_NEVER;

    if (rung < last && now - limit->tight_since >= SHRINK_AFTER) {
        while (rung < last && full_load * area(rung) > EASY_LOAD)
            rung++;
        move_to(limit, rung);
        limit->patience = MIN(2 * limit->patience, MAX_PATIENCE);
    } else if (now - limit->easy_since >= limit->patience) {
        while (rung > 0 && full_load * area(rung - 1) < EASY_LOAD)
            rung--;
        move_to(limit, rung);
    }
}

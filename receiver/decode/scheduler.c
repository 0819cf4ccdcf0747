#include "receiver/decode/scheduler.h"

void darn_scheduler_tick(darn_scheduler *scheduler, darn_instant now)
{
    if (now < scheduler->now)
        return;
    darn_stopwatch_stop(&scheduler->decoding, now);
    darn_stopwatch_stop(&scheduler->guessing, now);
    scheduler->now = now;
}

static darn_duration time_left(const darn_scheduler *scheduler, const darn_playout *playout)
{
    return darn_playout_next_deadline(playout) - scheduler->now;
}

/* A frame that is this late is past saving, and had better be right. */
static bool is_lost_cause(const darn_scheduler *scheduler, const darn_playout *playout)
{
    return time_left(scheduler, playout) < -playout->frame_interval / 2;
}

bool darn_scheduler_is_busy(const darn_scheduler *scheduler,
                            const darn_picture_assembler *assembler, const darn_playout *playout)
{
    if (!darn_picture_assembler_ready_gob(assembler))
        return false;
    darn_duration needed = scheduler->decoding.each;
    if (!darn_picture_assembler_is_correct(assembler, playout->next))
        needed += assembler->layout.gobs * scheduler->guessing.each;
    return needed == 0 || time_left(scheduler, playout) >= needed ||
           is_lost_cause(scheduler, playout);
}

void darn_scheduler_decode(darn_scheduler *scheduler, darn_picture_assembler *assembler)
{
    darn_stopwatch_start(&scheduler->decoding, 1, scheduler->now);
    darn_gob_decode_one(darn_picture_assembler_ready_gob(assembler));
}

darn_instant darn_scheduler_show_time(const darn_scheduler *scheduler,
                                      const darn_picture_assembler *assembler,
                                      const darn_playout *playout)
{
    darn_instant deadline = darn_playout_next_deadline(playout);
    if (deadline == DARN_NEVER || scheduler->guessing.each == 0)
        return deadline;
    /* Beginning early gives up on packets that might yet come, so not by much. */
    int guesses = darn_picture_assembler_guesses_for(assembler, playout->next);
    return deadline - MIN(guesses * scheduler->guessing.each, playout->latency / 5);
}

darn_shown_frame darn_scheduler_show(darn_scheduler *scheduler, darn_picture_assembler *assembler,
                                     const darn_playout *playout, darn_effort effort)
{
    int guesses = darn_picture_assembler_guesses_for(assembler, playout->next);
    int least = MIN(guesses, assembler->layout.gobs);
    bool in_time =
        (guesses - least) * scheduler->guessing.each <= MAX(time_left(scheduler, playout), 0);
    if (effort == DARN_EFFORT_GUESS && !in_time && !is_lost_cause(scheduler, playout)) {
        effort = DARN_EFFORT_HASTY;
        guesses = least;
    }
    if (effort <= DARN_EFFORT_HASTY)
        darn_stopwatch_start(&scheduler->guessing, guesses, scheduler->now);
    return darn_picture_assembler_show(assembler, playout->next, effort);
}

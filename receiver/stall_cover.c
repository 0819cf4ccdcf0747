#include "receiver/stall_cover.h"

#include <string.h>

#include "receiver/receiver.h"

#define SLOT (250 * DARN_MILLISECOND)

/* Lateness recurs when it is seen in this many slots, which span at least so many. */
#define MIN_LATE_SLOTS 3
#define MIN_SPAN_SLOTS 7

/* A packet needs this much time in hand, to be decoded and shown. */
#define IN_HAND (10 * DARN_MILLISECOND)
/* The next stall may be this much longer. A frame that is not whole waits as much again. */
#define MARGIN (30 * DARN_MILLISECOND)
#define MAX_HOLD (DARN_MAX_AUTO_LATENCY - MARGIN)

/* While the hold shrinks, frames play faster by one part in this many. */
#define SHRINK_DIVISOR 12
/* It takes up at once what a stall has already cost. The rest would be a freeze of its own making,
 * so for that frames play slower by one part in this many. */
#define GROWTH_DIVISOR 2

/* A longer stall is an outage: frames would be late for any hold that a call can bear. */
static bool is_late(darn_duration late)
{
    return late > DARN_USUAL_AUTO_LATENCY - IN_HAND && late < DARN_MAX_AUTO_LATENCY;
}

static darn_duration needed_hold(const darn_stall_cover *cover)
{
    darn_duration latest = 0;
    int late_slots = 0;
    int first = 0;
    int last = 0;
    for (int i = 0; i < DARN_STALL_COVER_SLOTS; i++) {
        if (!is_late(cover->latest[i]))
            continue;
        first = late_slots++ == 0 ? i : first;
        last = i;
        latest = MAX(latest, cover->latest[i]);
    }
    bool recurs = late_slots >= MIN_LATE_SLOTS && last - first + 1 >= MIN_SPAN_SLOTS;
    bool goes_on = late_slots > 0 && cover->hold > 0;
    return recurs || goes_on ? MIN(latest + MARGIN, MAX_HOLD) : 0;
}

/* A queue that has stood for long becomes part of the path's delay, and needs no cover. */
static void follow_offset(darn_stall_cover *cover, darn_duration offset)
{
    darn_duration rise = MAX(offset - cover->offset, 0);
    cover->offset = offset;
    cover->hold = MAX(cover->hold - rise, 0);
    for (int i = 0; rise > 0 && i < DARN_STALL_COVER_SLOTS; i++)
        cover->latest[i] = MAX(cover->latest[i] - rise, 0);
}

darn_instant darn_stall_cover_note(darn_stall_cover *cover, const darn_sender_clock *clock,
                                   uint32_t timestamp, darn_instant now)
{
    darn_duration late =
        MAX(now - darn_sender_clock_arrival(clock, darn_sender_clock_widen(clock, timestamp)), 0);
    follow_offset(cover, clock->offset);
    int passed = (int)CLAMP((now - cover->slot_began_at) / SLOT, 0, DARN_STALL_COVER_SLOTS);
    if (passed > 0) {
        memmove(cover->latest + passed, cover->latest,
                (DARN_STALL_COVER_SLOTS - passed) * sizeof *cover->latest);
        memset(cover->latest, 0, passed * sizeof *cover->latest);
        cover->slot_began_at = now - (now - cover->slot_began_at) % SLOT;
    }
    cover->latest[0] = MAX(cover->latest[0], late);
    darn_duration elapsed = MAX(now - cover->noted_at, 0);
    darn_duration shrunk = cover->hold - elapsed / SHRINK_DIVISOR;
    darn_duration grown = MAX(cover->hold + MIN(elapsed, SLOT / 4) / GROWTH_DIVISOR, late);
    cover->hold = CLAMP(needed_hold(cover), shrunk, grown);
    cover->noted_at = MAX(cover->noted_at, now);
    return now - late + cover->hold;
}

darn_duration darn_stall_cover_latency(const darn_stall_cover *cover)
{
    return MAX(cover->hold + MARGIN, DARN_USUAL_AUTO_LATENCY);
}

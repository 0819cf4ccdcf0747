#include "receiver/stall_cover.h"

#include <stdlib.h>
#include <string.h>

#include "receiver/receiver.h"

#define SLOT (250 * DARN_MILLISECOND)

/* Gaps and spans are counted in slots. A longer gap than this parts two series of stalls, and a
 * shorter one lies within a stall. */
#define MAX_GAP 18
#define MIN_GAP 2

/* A cellular link's fade brings a cluster of stalls, and is over by the time that it could be
 * covered. So a series must have gone on for this long: as one unbroken queue, as stalls at even
 * intervals, or as stalls of any kind. */
#define MIN_QUEUE_SPAN 6
#define MIN_REGULAR_SPAN 11
#define MIN_IRREGULAR_SPAN 32
#define MIN_IRREGULAR_GAPS 3

/* A series has ended when the path has been calm for longer than both of these: a multiple of its
 * longest gap, and a share of its span. */
#define ENDING_GAPS 1.5
#define ENDING_SHARE_OF_SPAN 0.7

/* The hold is for the worst stall of this time. */
#define COVERED_SLOTS 24

/* A packet needs this much time in hand, to be decoded and shown. */
#define IN_HAND (10 * DARN_MILLISECOND)
/* The next stall may be this much longer. A frame that is not whole waits as much again. */
#define MARGIN (30 * DARN_MILLISECOND)
#define MAX_HOLD (DARN_MAX_AUTO_LATENCY - MARGIN)

/* While the hold shrinks, frames play faster by one part in this many. */
#define SHRINK_DIVISOR 6
/* It takes up at once what a stall has already cost. The rest would be a freeze of its own making,
 * so for that frames play slower by one part in this many. */
#define GROWTH_DIVISOR 2

/* A longer stall is an outage: frames would be late for any hold that a call can bear. */
static bool is_late(darn_duration late)
{
    return late > DARN_USUAL_AUTO_LATENCY - IN_HAND && late < DARN_MAX_AUTO_LATENCY;
}

/* The newest series of stalls. Zeroed, there is none. */
typedef struct {
    darn_duration worst;
    int age; /* of its newest late slot */
    int span;
    int gaps;
    int newest_gap;
    int longest_gap;
    bool is_uneven;
    bool recurs;
} stall_series;

/* Takes in the next older late slot, which lies `gap` calm ones before the series so far. */
static void extend(stall_series *series, int gap)
{
    series->span += gap + 1;
    series->longest_gap = MAX(series->longest_gap, gap);
    if (gap >= MIN_GAP) {
        series->newest_gap = series->gaps++ == 0 ? gap : series->newest_gap;
        series->is_uneven |= abs(gap - series->newest_gap) > 1 + series->newest_gap / 8;
    }
    bool is_queue = series->gaps == 0 && series->span >= MIN_QUEUE_SPAN;
    bool is_regular = series->gaps > 1 && !series->is_uneven && series->span >= MIN_REGULAR_SPAN;
    bool persists = series->gaps >= MIN_IRREGULAR_GAPS && series->span >= MIN_IRREGULAR_SPAN;
    series->recurs |= is_queue || is_regular || persists;
}

static stall_series find_series(const darn_stall_cover *cover)
{
    stall_series series = {0};
    while (series.age < COVERED_SLOTS && !is_late(cover->latest[series.age]))
        series.age++;
    if (series.age == COVERED_SLOTS)
        return (stall_series){0};
    series.worst = cover->latest[series.age];
    for (int i = series.age + 1, gap = 0; i < DARN_STALL_COVER_SLOTS && gap <= MAX_GAP; i++) {
        if (!is_late(cover->latest[i])) {
            gap++;
            continue;
        }
        extend(&series, gap);
        gap = 0;
        if (i < COVERED_SLOTS)
            series.worst = MAX(series.worst, cover->latest[i]);
    }
    return series;
}

static darn_duration needed_hold(const darn_stall_cover *cover)
{
    stall_series series = find_series(cover);
    bool goes_on = series.worst > 0 && series.age <= MAX(ENDING_GAPS * (series.longest_gap + 1),
                                                         ENDING_SHARE_OF_SPAN * series.span);
    return goes_on && (series.recurs || cover->hold > 0) ? MIN(series.worst + MARGIN, MAX_HOLD) : 0;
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

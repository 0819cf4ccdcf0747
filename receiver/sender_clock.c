#include "receiver/sender_clock.h"

#include <string.h>

#include "protocol/rtp.h"

/* Clocks drift by less than this, so a quicker rise is a queue that has not quite drained, unless
 * it is a whole step that lasts. */
#define MAX_DRIFT_PER_SECOND 200
#define MIN_STEP (20 * DARN_MILLISECOND)

/* If a whole second's packets are later than the estimate by the latency, and by at least this, no
 * frame would be shown in time, and the estimate gives way at once. */
#define MIN_SLACK (50 * DARN_MILLISECOND)

static void fill(darn_min_offset *offset, darn_duration value)
{
    for (int i = 0; i < DARN_SENDER_CLOCK_SECONDS; i++)
        offset->least[i] = value;
}

static void begin_second(darn_min_offset *offset, darn_duration slack, darn_instant now)
{
    if (offset->least[0] > offset->estimate + slack)
        fill(offset, offset->least[0]);
    darn_duration least = DARN_NEVER;
    for (int i = 0; i < DARN_SENDER_CLOCK_SECONDS; i++)
        least = MIN(least, offset->least[i]);
    bool new_route = least > offset->estimate + MIN_STEP;
    offset->estimate = new_route ? least : MIN(least, offset->estimate + MAX_DRIFT_PER_SECOND);

    memmove(offset->least + 1, offset->least, sizeof offset->least - sizeof *offset->least);
    offset->least[0] = DARN_NEVER;
    offset->second_began_at = now;
}

static void add(darn_min_offset *offset, darn_duration sample, darn_duration slack,
                darn_instant now)
{
    if (!offset->started) {
        *offset = (darn_min_offset){.started = true, .second_began_at = now, .estimate = sample};
        fill(offset, DARN_NEVER);
    }
    if (now - offset->second_began_at >= DARN_SECOND)
        begin_second(offset, slack, now);
    offset->least[0] = MIN(offset->least[0], sample);
    offset->estimate = MIN(offset->estimate, sample);
}

void darn_sender_clock_sample(darn_sender_clock *clock, uint32_t timestamp, bool is_media,
                              darn_duration latency, darn_instant now)
{
    clock->newest_ticks = darn_peer_clock_widen(&clock->timestamps, timestamp, darn_rtp_ticks(now));
    darn_duration sample = now - darn_rtp_duration(clock->newest_ticks);
    darn_duration slack = MAX(latency, MIN_SLACK);
    add(&clock->of_all, sample, slack, now);
    if (is_media)
        add(&clock->of_media, sample, slack, now);

    clock->offset = clock->of_all.estimate;
    if (clock->of_media.started)
        clock->offset = MAX(clock->offset, clock->of_media.estimate - latency / 2);
}

darn_duration darn_sender_clock_widen(const darn_sender_clock *clock, uint32_t timestamp)
{
    return darn_rtp_duration(darn_unwrap(timestamp, 32, clock->newest_ticks));
}

darn_instant darn_sender_clock_arrival(const darn_sender_clock *clock, darn_duration sent)
{
    return sent + clock->offset;
}

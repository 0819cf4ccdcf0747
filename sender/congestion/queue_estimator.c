#include "sender/congestion/queue_estimator.h"

#include <math.h>
#include <string.h>

/* Each window is at least this long, and holds at least this many packets. */
#define DELAY_WINDOW (80 * DARN_MILLISECOND)
#define DELAY_PACKETS 4
#define RATE_WINDOW (200 * DARN_MILLISECOND)
#define RATE_PACKETS 6

/* Packets that arrive this many times faster than they left are a clump. A longer one than the
 * limit is the end of an outage. */
#define CLUMP_SPEED 16
#define MAX_CLUMP (100 * DARN_MILLISECOND)
#define CLUMP_MEMORY (2 * DARN_SECOND)
#define MAX_CLUMP_WEIGHT 0.05

/* Behind such a queue a loss is an overflow, and took none of the line's time. */
#define LONG_QUEUE (100 * DARN_MILLISECOND)

const darn_queue_sample *darn_queue_estimator_sample(const darn_queue_estimator *estimator,
                                                     int64_t age)
{
    if (age >= MIN(estimator->count, DARN_QUEUE_SAMPLES))
        return NULL;
    return &estimator->samples[(estimator->count - 1 - age) % DARN_QUEUE_SAMPLES];
}

static void set_base(darn_queue_estimator *estimator, darn_duration delay)
{
    for (int i = 0; i < DARN_QUEUE_BASE_SECONDS; i++)
        estimator->least[i] = delay;
}

static darn_duration base(const darn_queue_estimator *estimator)
{
    darn_duration least = DARN_NEVER;
    for (int i = 0; i < DARN_QUEUE_BASE_SECONDS; i++)
        least = MIN(least, estimator->least[i]);
    return least;
}

/* The mean is that of the clump's span so far, over the time of sending. */
static void follow_clumps(darn_queue_estimator *estimator, const darn_queue_sample *before,
                          const darn_sent_packet *packet, double rate_bps)
{
    darn_queue_sample *clump = &estimator->clump;
    clump->bytes += packet->wire_bytes;
    darn_duration span = MIN(packet->sent_at - clump->sent_at,
                             llround(8 * (double)clump->bytes / rate_bps * DARN_SECOND));
    if (packet->arrived_at - clump->arrived_at > span / CLUMP_SPEED + DARN_ARRIVAL_TICK) {
        *clump = (darn_queue_sample){.sent_at = packet->sent_at, .arrived_at = packet->arrived_at};
        span = 0;
    }
    double weight =
        fmin((double)(packet->sent_at - before->sent_at) / CLUMP_MEMORY, MAX_CLUMP_WEIGHT);
    estimator->clump_mean_us += weight * ((double)MIN(span, MAX_CLUMP) - estimator->clump_mean_us);
}

void darn_queue_estimator_add(darn_queue_estimator *estimator, const darn_sent_packet *packet,
                              double rate_bps)
{
    bool after_loss = estimator->after_loss;
    estimator->after_loss = packet->arrived_at == DARN_NEVER;
    if (estimator->after_loss)
        return;
    const darn_queue_sample *before = darn_queue_estimator_sample(estimator, 0);
    if (before)
        follow_clumps(estimator, before, packet, rate_bps);
    else
        set_base(estimator, DARN_NEVER);
    if (packet->sent_at - estimator->second_began_at >= DARN_SECOND) {
        memmove(estimator->least + 1, estimator->least,
                sizeof estimator->least - sizeof *estimator->least);
        estimator->least[0] = DARN_NEVER;
        estimator->second_began_at = packet->sent_at;
    }
    estimator->least[0] = MIN(estimator->least[0], packet->arrived_at - packet->sent_at);

    /* On a slow line a packet's own transmission is long, and is no queue. Its wait ended when the
     * packet before it was through. */
    darn_instant served_at =
        before ? MIN(before->arrived_at, packet->arrived_at) : packet->arrived_at;
    darn_duration transit = served_at - packet->sent_at;
    bool queued = before && transit >= base(estimator) + (after_loss ? LONG_QUEUE : 0);
    darn_duration service = queued ? packet->arrived_at - served_at : -1;
    estimator->samples[estimator->count++ % DARN_QUEUE_SAMPLES] = (darn_queue_sample){
        packet->sent_at, packet->arrived_at, transit, packet->wire_bytes, service};
}

darn_duration darn_queue_estimator_delay(const darn_queue_estimator *estimator)
{
    const darn_queue_sample *newest = darn_queue_estimator_sample(estimator, 0);
    if (!newest)
        return 0;
    darn_duration least = newest->transit;
    const darn_queue_sample *sample;
    for (int age = 1; (sample = darn_queue_estimator_sample(estimator, age)); age++) {
        if (age >= DELAY_PACKETS && newest->arrived_at - sample->arrived_at > DELAY_WINDOW)
            break;
        least = MIN(least, sample->transit);
    }
    return MAX(least - base(estimator), 0);
}

darn_duration darn_queue_estimator_last_wait(const darn_queue_estimator *estimator)
{
    const darn_queue_sample *newest = darn_queue_estimator_sample(estimator, 0);
    return newest ? MAX(newest->transit - base(estimator), 0) : 0;
}

darn_instant darn_queue_estimator_last_sent_at(const darn_queue_estimator *estimator)
{
    const darn_queue_sample *newest = darn_queue_estimator_sample(estimator, 0);
    return newest ? newest->sent_at : DARN_LONG_AGO;
}

double darn_queue_estimator_delivered_bps(const darn_queue_estimator *estimator)
{
    const darn_queue_sample *newest = darn_queue_estimator_sample(estimator, 0);
    const darn_queue_sample *sample;
    double bits = 0;
    for (int age = 0; (sample = darn_queue_estimator_sample(estimator, age)); age++) {
        darn_duration span = newest->arrived_at - sample->arrived_at;
        if ((age >= RATE_PACKETS && span >= RATE_WINDOW) ||
            (age == DARN_QUEUE_SAMPLES - 1 && span > 0))
            return bits / darn_seconds(span);
        bits += 8 * (double)sample->bytes;
    }
    return 0;
}

void darn_queue_estimator_rebase(darn_queue_estimator *estimator)
{
    const darn_queue_sample *newest = darn_queue_estimator_sample(estimator, 0);
    if (newest)
        set_base(estimator, newest->arrived_at - newest->sent_at);
}

void darn_queue_estimator_keep_base(darn_queue_estimator *estimator)
{
    estimator->least[0] = base(estimator);
}

darn_duration darn_queue_estimator_clumping(const darn_queue_estimator *estimator)
{
    return llround(estimator->clump_mean_us);
}

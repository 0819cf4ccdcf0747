#include "sender/congestion/queue_estimator.h"

#include <string.h>

#include "common/quality/pool.h"

/* Each window is at least this long, and holds at least this many packets. */
#define DELAY_WINDOW (80 * DARN_MILLISECOND)
#define DELAY_PACKETS 4
#define RATE_WINDOW (200 * DARN_MILLISECOND)
#define RATE_PACKETS 6
#define LINE_PACKETS 24

#define STALL (100 * DARN_MILLISECOND)

static const darn_queue_sample *sample_at_age(const darn_queue_estimator *estimator, int64_t age)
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

void darn_queue_estimator_add(darn_queue_estimator *estimator, const darn_sent_packet *packet)
{
    bool after_loss = estimator->after_loss;
    estimator->after_loss = packet->arrived_at == DARN_NEVER;
    if (estimator->after_loss)
        return;
    const darn_queue_sample *before = sample_at_age(estimator, 0);
    if (!before)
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
    bool queued = before && !after_loss && transit >= base(estimator);
    darn_duration service = queued ? packet->arrived_at - served_at : -1;
    estimator->samples[estimator->count++ % DARN_QUEUE_SAMPLES] = (darn_queue_sample){
        packet->sent_at, packet->arrived_at, transit, packet->wire_bytes, service};
}

darn_duration darn_queue_estimator_delay(const darn_queue_estimator *estimator)
{
    const darn_queue_sample *newest = sample_at_age(estimator, 0);
    if (!newest)
        return 0;
    darn_duration least = newest->transit;
    const darn_queue_sample *sample;
    for (int age = 1; (sample = sample_at_age(estimator, age)); age++) {
        if (age >= DELAY_PACKETS && newest->arrived_at - sample->arrived_at > DELAY_WINDOW)
            break;
        least = MIN(least, sample->transit);
    }
    return MAX(least - base(estimator), 0);
}

darn_duration darn_queue_estimator_last_wait(const darn_queue_estimator *estimator)
{
    const darn_queue_sample *newest = sample_at_age(estimator, 0);
    return newest ? MAX(newest->transit - base(estimator), 0) : 0;
}

darn_instant darn_queue_estimator_last_sent_at(const darn_queue_estimator *estimator)
{
    const darn_queue_sample *newest = sample_at_age(estimator, 0);
    return newest ? newest->sent_at : DARN_LONG_AGO;
}

/* One stall is left out: a radio link stalls now and then, and carries on as before. */
double darn_queue_estimator_capacity_bps(const darn_queue_estimator *estimator)
{
    darn_queue_sample slowest = {0};
    darn_queue_sample sum = {0};
    int packets = 0;
    const darn_queue_sample *sample;
    for (int age = 0; (sample = sample_at_age(estimator, age)); age++) {
        if (darn_queue_estimator_last_sent_at(estimator) - sample->sent_at > DARN_SECOND ||
            (packets >= RATE_PACKETS && sum.service - slowest.service >= RATE_WINDOW))
            break;
        if (sample->service < 0)
            continue;
        packets++;
        sum.bytes += sample->bytes;
        sum.service += sample->service;
        if (sample->service > slowest.service)
            slowest = *sample;
    }
    if (slowest.service > STALL && packets > 1) {
        sum.bytes -= slowest.bytes;
        sum.service -= slowest.service;
    }
    return packets >= DELAY_PACKETS
               ? 8 * (double)sum.bytes / darn_seconds(MAX(sum.service, DARN_MILLISECOND))
               : 0;
}

double darn_queue_estimator_delivered_bps(const darn_queue_estimator *estimator)
{
    const darn_queue_sample *newest = sample_at_age(estimator, 0);
    const darn_queue_sample *sample;
    double bits = 0;
    for (int age = 0; (sample = sample_at_age(estimator, age)); age++) {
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
    const darn_queue_sample *newest = sample_at_age(estimator, 0);
    if (newest)
        set_base(estimator, newest->arrived_at - newest->sent_at);
}

double darn_queue_estimator_line_bps(const darn_queue_estimator *estimator)
{
    double rates[LINE_PACKETS];
    size_t count = 0;
    const darn_queue_sample *sample;
    for (int age = 0; count < LINE_PACKETS && (sample = sample_at_age(estimator, age)); age++) {
        if (sample->service > 0)
            rates[count++] = 8 * (double)sample->bytes / darn_seconds(sample->service);
    }
    return count >= DELAY_PACKETS ? darn_pool_level(rates, count, 0.5) : 0;
}

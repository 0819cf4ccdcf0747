#include "sender/congestion/dispersion.h"

/* The capacity is taken over this much of the line's time and this many packets, if a second of
 * sending has them. */
#define CAPACITY_WINDOW (200 * DARN_MILLISECOND)
#define CAPACITY_PACKETS 6
#define MIN_CAPACITY_PACKETS 4
#define STALL (100 * DARN_MILLISECOND)

/* Only packets that left close together tell the line's speed from the rivals' share of it. */
#define LINE_WINDOW (1500 * DARN_MILLISECOND)
#define CLOSE_SECONDS 0.012
#define MIN_CLOSE_PACKETS 2
#define TIMING_NOISE_SECONDS 0.003

#define TRAIN_WINDOW (300 * DARN_MILLISECOND)
#define TRAIN_GAP (2 * DARN_ARRIVAL_TICK)

#define TRICKLE_PACKETS 3

/* NULL unless it left within `window` of the newest, and the one before it is known too. */
static const darn_queue_sample *recent(const darn_queue_estimator *estimator, int age,
                                       darn_duration window)
{
    if (!darn_queue_estimator_sample(estimator, age + 1))
        return NULL;
    const darn_queue_sample *sample = darn_queue_estimator_sample(estimator, age);
    return darn_queue_estimator_last_sent_at(estimator) - sample->sent_at <= window ? sample : NULL;
}

/* One stall is left out: a radio link stalls now and then, and carries on as before. */
double darn_dispersion_capacity_bps(const darn_queue_estimator *estimator)
{
    darn_queue_sample slowest = {0};
    darn_queue_sample sum = {0};
    int packets = 0;
    const darn_queue_sample *sample;
    for (int age = 0; (sample = recent(estimator, age, DARN_SECOND)); age++) {
        if (packets >= CAPACITY_PACKETS && sum.service - slowest.service >= CAPACITY_WINDOW)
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
    return packets >= MIN_CAPACITY_PACKETS
               ? 8 * (double)sum.bytes / darn_seconds(MAX(sum.service, DARN_MILLISECOND))
               : 0;
}

/* While a queue stands, the time from one arrival to the next is that of the packet's own bytes,
 * plus that of whatever others sent between the two. So it is fitted, by least squares, as a
 * multiple of the size plus a multiple of the gap at the sender. */
double darn_dispersion_line_bps(const darn_queue_estimator *estimator)
{
    struct {
        double size_size, size_gap, gap_gap, size_time, gap_time;
    } sum = {0};
    int close_packets = 0;
    const darn_queue_sample *sample;
    for (int age = 0; (sample = recent(estimator, age, LINE_WINDOW)); age++) {
        if (sample->service < 0)
            continue;
        const darn_queue_sample *before = darn_queue_estimator_sample(estimator, age + 1);
        double size = (double)sample->bytes;
        double gap = darn_seconds(sample->sent_at - before->sent_at);
        double time = darn_seconds(sample->service);
        /* The longer the gap, the more the others' share varies. */
        double weight = 1 / (gap + TIMING_NOISE_SECONDS);
        sum.size_size += weight * size * size;
        sum.size_gap += weight * size * gap;
        sum.gap_gap += weight * gap * gap;
        sum.size_time += weight * size * time;
        sum.gap_time += weight * gap * time;
        close_packets += gap < CLOSE_SECONDS;
    }
    if (close_packets < MIN_CLOSE_PACKETS)
        return 0;
    double determinant = sum.size_size * sum.gap_gap - sum.size_gap * sum.size_gap;
    double others =
        determinant > 0
            ? (sum.size_size * sum.gap_time - sum.size_gap * sum.size_time) / determinant
            : 0;
    double seconds_per_byte = (sum.size_time - CLAMP(others, 0, 1) * sum.size_gap) / sum.size_size;
    return seconds_per_byte > 0 ? 8 / seconds_per_byte : 0;
}

double darn_dispersion_train_bps(const darn_queue_estimator *estimator)
{
    double bits = 0;
    darn_duration time = DARN_ARRIVAL_TICK;
    const darn_queue_sample *sample;
    for (int age = 0; (sample = recent(estimator, age, TRAIN_WINDOW)); age++) {
        const darn_queue_sample *before = darn_queue_estimator_sample(estimator, age + 1);
        if (sample->sent_at - before->sent_at > TRAIN_GAP)
            continue;
        bits += 8 * (double)sample->bytes;
        time += MAX(sample->arrived_at - before->arrived_at, 0);
    }
    return bits / darn_seconds(time);
}

double darn_dispersion_trickle_bps(const darn_queue_estimator *estimator)
{
    double quickest = 0;
    for (int age = 0; age < TRICKLE_PACKETS; age++) {
        const darn_queue_sample *sample = recent(estimator, age, DARN_NEVER);
        if (!sample)
            return 0;
        darn_duration gap =
            sample->arrived_at - darn_queue_estimator_sample(estimator, age + 1)->arrived_at;
        quickest =
            MAX(quickest, 8 * (double)sample->bytes / darn_seconds(MAX(gap, DARN_ARRIVAL_TICK)));
    }
    return quickest;
}

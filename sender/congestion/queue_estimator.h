/* The queue at the path's bottleneck and the rate that gets through it, from arrival times. */
#ifndef DARN_SENDER_CONGESTION_QUEUE_ESTIMATOR_H
#define DARN_SENDER_CONGESTION_QUEUE_ESTIMATOR_H

#include "sender/rtp/sent_log.h"

#define DARN_QUEUE_SAMPLES 1024
#define DARN_QUEUE_BASE_SECONDS 10

/* Arrival reports count in these steps. */
#define DARN_ARRIVAL_TICK (DARN_SECOND / 1024)

typedef struct {
    darn_instant sent_at;
    darn_instant arrived_at; /* on the receiver's clock */
    darn_duration transit;   /* until the bottleneck was free for it, clock offset included */
    size_t bytes;
    darn_duration service; /* since the packet before, if it waited behind that one; else -1 */
} darn_queue_sample;

/* Zeroed, it has seen no packet. */
typedef struct {
    darn_queue_sample samples[DARN_QUEUE_SAMPLES];
    int64_t count;
    bool after_loss;
    darn_duration least[DARN_QUEUE_BASE_SECONDS]; /* one-way delay in each second, newest first */
    darn_instant second_began_at;
    darn_queue_sample clump; /* its first packet, with the bytes of all the others */
    double clump_mean_us;
} darn_queue_estimator;

/* Takes packets in the order in which they left. `rate_bps` is the sender's mean rate. */
void darn_queue_estimator_add(darn_queue_estimator *estimator, const darn_sent_packet *packet,
                              double rate_bps);

/* The newest arrival has the age 0. NULL if there is none so old. */
const darn_queue_sample *darn_queue_estimator_sample(const darn_queue_estimator *estimator,
                                                     int64_t age);

/* The wait that even the luckiest of the last few frames' packets had. Neither jitter nor a frame's
 * own burst counts towards it. */
darn_duration darn_queue_estimator_delay(const darn_queue_estimator *estimator);

/* The wait of the last packet that arrived, and when that one left. */
darn_duration darn_queue_estimator_last_wait(const darn_queue_estimator *estimator);
darn_instant darn_queue_estimator_last_sent_at(const darn_queue_estimator *estimator);

/* 0 until enough has arrived to tell. */
double darn_queue_estimator_delivered_bps(const darn_queue_estimator *estimator);

/* Takes the present delay for the path's own, as after a change of route. */
void darn_queue_estimator_rebase(darn_queue_estimator *estimator);

/* Keeps the path's own delay from being forgotten while a queue hides it. */
void darn_queue_estimator_keep_base(darn_queue_estimator *estimator);

/* For how long the path usually holds packets that it then delivers all at once, as with jitter or
 * Wi-Fi's aggregation. No limit on the rate explains that part of the delay. */
darn_duration darn_queue_estimator_clumping(const darn_queue_estimator *estimator);

#endif

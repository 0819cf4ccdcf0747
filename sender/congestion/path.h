/* What feedback tells the sender about the path. */
#ifndef DARN_SENDER_CONGESTION_PATH_H
#define DARN_SENDER_CONGESTION_PATH_H

#include "protocol/rtcp.h"
#include "sender/congestion/loss_estimator.h"

/* Zeroed, it knows nothing. */
typedef struct {
    bool has_rtt;
    darn_duration rtt;        /* smoothed; 0 until measured */
    darn_duration rtt_spread; /* its mean deviation */
    darn_loss_estimator loss;
    darn_instant unsteady_until; /* for a while after a queue has made a packet late */
} darn_path;

/* Ignores a negative one. */
void darn_path_add_rtt(darn_path *path, darn_duration rtt);

/* The round trip that a receiver report shows, or -1 if it shows none. */
darn_duration darn_path_rtt_of(const darn_receiver_report *report, darn_instant now);

/* The round-trip time to plan with: a typical long one until it is measured. */
darn_duration darn_path_rtt(const darn_path *path);

/* By when an answer has come, if one is coming. */
darn_duration darn_path_timeout(const darn_path *path);

#endif

/* Rates that the spacing of arrivals gives away. Packets that waited behind each other leave the
 * bottleneck at its pace, which neither idle time nor random loss dilutes. Each function returns 0
 * if too few packets tell. */
#ifndef DARN_SENDER_CONGESTION_DISPERSION_H
#define DARN_SENDER_CONGESTION_DISPERSION_H

#include "sender/congestion/queue_estimator.h"

/* The stream's part of the bottleneck. */
double darn_dispersion_capacity_bps(const darn_queue_estimator *estimator);

/* The speed of the bottleneck itself, whoever shares it. */
double darn_dispersion_line_bps(const darn_queue_estimator *estimator);

/* The pace at which packets that left together have just arrived, whether or not a queue stands. */
double darn_dispersion_train_bps(const darn_queue_estimator *estimator);

/* The pace of the quickest of the last few arrivals, whatever was lost between them. */
double darn_dispersion_trickle_bps(const darn_queue_estimator *estimator);

#endif

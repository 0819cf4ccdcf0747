/* Random packet loss: independent, or in bursts by Gilbert's two-state model, whose steps are
 * either packets or time. */
#ifndef DARN_TOOLS_LAB_LOSS_H
#define DARN_TOOLS_LAB_LOSS_H

#include <glib.h>
#include <stdbool.h>

#include "common/time.h"

/* Chances that a packet is lost. */
typedef struct {
    double next;
    double after_loss;
    double after_arrival;
} darn_loss;

/* Loses the share `rate` of packets, in runs with a mean length of `burst_packets`. A length of 1
 * stands for independent loss. The first packet is as likely to be lost as any other. */
darn_loss darn_loss_make(double rate, double burst_packets);

/* Runs are at least one packet apart, so a high rate needs them to be at least this long. */
double darn_loss_min_burst(double rate);

/* Whether the next packet is lost. Always draws one number. */
bool darn_loss_step(darn_loss *loss, GRand *random);

/* Times in which every packet is lost, however many are sent. */
typedef struct {
    double mean_us[2]; /* of the time between outages, and of an outage */
    bool is_out;
    darn_instant until;
} darn_outages;

/* Outages take the share `rate` of the time from `start` on. A `mean_length` of 0 gives none. */
darn_outages darn_outages_make(double rate, darn_duration mean_length, darn_instant start,
                               GRand *random);

/* `at` never goes back. The outages do not depend on the times that are asked about. */
bool darn_outages_cover(darn_outages *outages, darn_instant at, GRand *random);

/* The mean run of losses that such outages give to evenly spaced packets. */
double darn_outage_packets(double rate, darn_duration mean_length, double packets_per_second);

/* An exponentially distributed time. */
darn_duration darn_random_wait(double mean_us, GRand *random);

#endif

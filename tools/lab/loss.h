/* Random packet loss: independent, or in bursts by Gilbert's two-state model. */
#ifndef DARN_TOOLS_LAB_LOSS_H
#define DARN_TOOLS_LAB_LOSS_H

#include <glib.h>
#include <stdbool.h>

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

#endif

/* Expected quality under reference picture selection, from Wang, Claypool and Kinicki, "Modeling
 * RPS and Evaluating Video Repair With VQM". Each GOB is lost whole and independently, and feedback
 * is never lost. docs/papers.md says where these functions depart from the printed equations. */
#ifndef DARN_COMMON_MODEL_RPS_H
#define DARN_COMMON_MODEL_RPS_H

#include <stdbool.h>

/* In any one unit in which more is better, such as 1 - VQM or PSNR. */
typedef struct {
    double intra;        /* U0 */
    double concealed;    /* U', of a GOB that is lost or predicted from a wrong one */
    const double *inter; /* Ur is inter[r - 1]; the array stays the caller's */
    int distances;       /* its length, at least 1; the last value holds for longer distances */
} darn_rps_qualities;

/* With these, an expected quality is the chance that a GOB is wrong. */
#define DARN_RPS_WRONGNESS ((darn_rps_qualities){0, 1, (const double[]){0}, 1})

/* What NACK mode makes of the GOP's first GOB. */
typedef enum {
    DARN_RPS_ROOT_INTRA, /* its loss is answered with an intra GOB, as in a real protocol */
    DARN_RPS_ROOT_PAPER, /* its loss leaves the whole GOP concealed */
    DARN_RPS_ROOT_GIVEN, /* it always arrives */
} darn_rps_root;

/* With the last two members zero, this describes a real encoder. */
typedef struct {
    darn_rps_qualities qualities;
    int gop_frames;   /* at least 1 */
    int delay_frames; /* the round trip; at least 1 */
    darn_rps_root root;
    bool printed_ack; /* as in equation 3.4, a GOB with nothing to predict from counts as 0 */
} darn_rps_model;

int darn_rps_delay_frames(double rtt_seconds, double fps);

/* Ur, for a distance of at least 1. */
double darn_rps_inter_quality(const darn_rps_qualities *qualities, int distance);

/* Fills `inter` with Ur = max(0, first - slope (r - 1)). */
void darn_rps_fill_linear(double *inter, int distances, double first, double slope);

/* The mean quality over a GOP, when each GOB is lost with chance `loss`. The first two take time
 * linear in the GOP's length, and NACK quadratic. */
double darn_rps_no_repair(const darn_rps_model *model, double loss);
double darn_rps_ack(const darn_rps_model *model, double loss);
double darn_rps_nack(const darn_rps_model *model, double loss);

/* The quality of a GOB far into a GOP without end, as in a call. These read neither the GOP's
 * length nor U0, and take time linear in the delay once that passes the number of distances. */
double darn_rps_ack_steady(const darn_rps_model *model, double loss);
double darn_rps_nack_steady(const darn_rps_model *model, double loss);

/* The lowest loss, up to 0.5, at which ACK overtakes NACK, or NAN if it never does. */
double darn_rps_crossover(const darn_rps_model *model);

/* From the loss of independent packets to that of a GOB which needs them all, and back. */
double darn_rps_gob_loss(double packet_loss, double packets_per_gob);
double darn_rps_packet_loss(double gob_loss, double packets_per_gob);

#endif

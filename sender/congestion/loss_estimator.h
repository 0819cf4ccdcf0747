/* Fits Gilbert's channel to the fates of packets.
 *
 * A long memory is exact, and a short one is quick. This keeps a long one, and throws away what
 * came before any moment at which the loss has plainly changed. */
#ifndef DARN_SENDER_CONGESTION_LOSS_ESTIMATOR_H
#define DARN_SENDER_CONGESTION_LOSS_ESTIMATOR_H

#include <stdbool.h>

#include "common/model/gilbert.h"
#include "common/time.h"

#define DARN_LOSS_SLOTS 120

typedef struct {
    double packets;
    double lost;
    double bursts; /* runs of losses begun */
} darn_loss_count;

/* Zeroed, it has seen no packet. */
typedef struct {
    darn_loss_count slots[DARN_LOSS_SLOTS]; /* the newest first */
    darn_instant slot_began_at;
    int64_t run; /* losses in a row, up to the last packet */
    darn_instant run_began_at;
    bool in_outage;
} darn_loss_estimator;

/* Packets come in the order in which they left. */
void darn_loss_estimator_add(darn_loss_estimator *estimator, bool lost, darn_instant sent_at);

/* Forgets all, and starts from these independent losses and no guess to speak of. */
void darn_loss_estimator_replace(darn_loss_estimator *estimator, double packets, double lost);

bool darn_loss_estimator_is_empty(const darn_loss_estimator *estimator);

/* The channel to plan for, which is a cautious one while little has been seen. */
darn_gilbert darn_loss_estimator_channel(const darn_loss_estimator *estimator);

/* The share lost of the packets remembered. */
double darn_loss_estimator_measured(const darn_loss_estimator *estimator);

#endif

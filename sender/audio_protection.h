/* Chooses the copies of earlier frames that each packet of sound carries, by the bursts of loss
 * that the receiver reports. A copy is most use far from its original, but the receiver must wait
 * for it.
 */
#ifndef DARN_SENDER_AUDIO_PROTECTION_H
#define DARN_SENDER_AUDIO_PROTECTION_H

#include "common/audio.h"
#include "common/model/gilbert.h"

/* A set of ages has bit n - 1 set for a copy of the frame n before. With the empty set, there is
 * only Opus's own coarse copy of the frame before. */
typedef unsigned darn_copy_ages;

int darn_copy_count(darn_copy_ages ages);

typedef struct {
    darn_gilbert channel;
    darn_duration rtt;
    darn_duration wait; /* in the receiver's jitter buffer */
    int max_copies;     /* that the rate has room for */
} darn_audio_path;

/* How often there is time to resend a frame, once its copies are known to be lost too. */
int darn_audio_resends_in_time(darn_copy_ages ages, const darn_audio_path *path);

/* The share of frames that would be concealed. */
double darn_audio_residual_loss(darn_copy_ages ages, const darn_audio_path *path);

/* The cheapest set that leaves little to conceal. The `present` one stays unless that is plain. */
darn_copy_ages darn_audio_protection_choose(darn_copy_ages present, const darn_audio_path *path);

#endif

/* The loss that an erasure code leaves at a frame's deadline, on Gilbert's channel.
 *
 * A sliding-window code has mended everything whenever it holds as many parity packets as it lacks
 * media packets. So the model follows that deficit, and the channel's state, packet by packet. */
#ifndef DARN_SENDER_CONTROL_RESIDUAL_H
#define DARN_SENDER_CONTROL_RESIDUAL_H

#include <stdbool.h>

#include "common/model/gilbert.h"

/* Any of the numbers may be fractional. */
typedef struct {
    double media_packets;   /* in a frame */
    double parity_packets;  /* after each frame */
    double parity_strength; /* the lost packets that each mends; at least 1 */
    double other_packets;   /* that follow those, and only move the channel on */
    /* How many frames' losses still show in a frame, its own included: the older ones have been
     * mended by a resend or a new reference. Below 1, the chance that its own still do. */
    double exposed_frames;
    double grace_frames; /* later frames whose parity arrives before the deadline */
    bool sliding;        /* if not, each frame is a block of its own */
} darn_protection;

typedef struct {
    double damaged; /* the chance that a frame shows damage */
    double holes;   /* if it does, the mean number of frames' worth of packets missing from it */
    double resends; /* media packets that parity leaves to be resent, for each one sent */
} darn_residual;

/* Takes some microseconds. Many packets a frame, or many frames, are counted in larger units, which
 * errs towards more damage. */
darn_residual darn_residual_loss(darn_protection protection, darn_gilbert channel);

#endif

/* Plays recorded datagrams through a receiver, on a virtual clock. Two builds of the receiver, such
 * as the program's and the page's, decode alike if they give the same digest. */
#ifndef DARN_RECEIVER_REPLAY_H
#define DARN_RECEIVER_REPLAY_H

#include "common/span.h"
#include "common/time.h"

/* A recording is a series of datagrams, each after its time of arrival in milliseconds and its
 * size, as two numbers of 16 bits. */
void darn_replay_append(GByteArray *recording, darn_duration arrived_after, darn_span datagram);

typedef struct {
    uint32_t digest; /* of the frames that were shown undamaged */
    int exact_frames;
    int damaged_frames;
} darn_replay;

darn_replay darn_replay_run(darn_span recording);

#endif

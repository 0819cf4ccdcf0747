/* How long sound must wait for nearly all of its packets to be there.
 *
 * It works on transit times: arrival less timestamp. These hold the path's delay and the difference
 * of the two clocks, so looking only at the last few seconds follows both as they change. */
#ifndef DARN_RECEIVER_AUDIO_AUDIO_JITTER_H
#define DARN_RECEIVER_AUDIO_AUDIO_JITTER_H

#include "common/audio.h"

#define DARN_AUDIO_JITTER_PACKETS 250

/* Zeroed, it has seen no packet. */
typedef struct {
    int64_t packets;
    darn_duration transits[DARN_AUDIO_JITTER_PACKETS];
    darn_duration quickest; /* the least transit of late */
    darn_duration enough;   /* the transit to allow for */
} darn_audio_jitter;

void darn_audio_jitter_add(darn_audio_jitter *jitter, darn_duration transit);

#endif

/* Changes the length of a frame without changing its pitch, by repeating or leaving out a whole
 * number of periods under a cross-fade (Liang, Färber and Girod, "Adaptive playout scheduling and
 * loss concealment for voice communication over IP networks"). The frame's two ends are kept. */
#ifndef DARN_RECEIVER_AUDIO_AUDIO_STRETCH_H
#define DARN_RECEIVER_AUDIO_AUDIO_STRETCH_H

#include "common/audio.h"

#define DARN_AUDIO_MAX_STRETCH_SAMPLES (DARN_AUDIO_FRAME_SAMPLES / 2)

typedef struct {
    int samples;
    bool seamless; /* the frame is quiet or periodic enough that nobody will hear the change */
} darn_audio_period;

/* The length by which the frame is best changed. */
darn_audio_period darn_audio_stretch_find(const darn_audio_frame *frame);

/* Writes the frame made longer by `change` samples, which may be 0 or negative. */
void darn_audio_stretch(const darn_audio_frame *frame, int change, int16_t *output);

#endif

/* Sound's two ends with a modelled link between them, on a virtual clock. */
#ifndef DARN_TESTS_SUPPORT_AUDIO_RIG_H
#define DARN_TESTS_SUPPORT_AUDIO_RIG_H

#include "receiver/audio/audio_receiver.h"
#include "sender/audio_sender.h"
#include "tools/lab/link.h"

/* The sender's clock reads this much more than the receiver's, which is the link's. */
#define AUDIO_RIG_CLOCK_GAP (12345 * DARN_SECOND + 678)

typedef struct {
    darn_audio_frame (*source)(int64_t number);
    darn_audio_sender *sender;
    darn_audio_receiver *receiver;
    darn_link_pair links;
    darn_lag video_lag;
    darn_lag lag;
    GArray *played; /* of int16_t, from time 0 */
} audio_rig;

audio_rig *audio_rig_new(const darn_link_settings *link, darn_duration output_delay);
void audio_rig_free(audio_rig *rig);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(audio_rig, audio_rig_free)

/* Call it for every millisecond from 0. Frame n is captured from n frames after that. */
void audio_rig_step(audio_rig *rig, darn_instant now);

/* The first sample from `from` on that is part of a beep. Fails the test if there is none. */
int64_t audio_find_beep(const int16_t *samples, int64_t count, int64_t from);

#endif

#include "tools/media/audio/audio_recording.h"

#include <glib.h>
#include <stdlib.h>

/* Lining up with the first picture drops the sound before it, so it is done only this early. */
#define MAX_LEAD (5 * DARN_SECOND)
/* A picture that waited for repair does not move the sound: the earliest in this many frames does.
 */
#define LOOKS 10
/* Each correction is a small cut or gap, so it is not made for less. */
#define TOLERANCE (12 * DARN_MILLISECOND)

darn_audio_recording darn_audio_recording_make(darn_instant start)
{
    return (darn_audio_recording){.origin = start, .min_origin = DARN_NEVER};
}

static void follow(darn_audio_recording *recording, darn_instant video_origin)
{
    recording->min_origin = MIN(recording->min_origin, video_origin);
    if (++recording->looks < LOOKS)
        return;
    if (llabs(recording->min_origin - recording->origin) > TOLERANCE)
        recording->origin = recording->min_origin;
    recording->looks = 0;
    recording->min_origin = DARN_NEVER;
}

int64_t darn_audio_recording_place(darn_audio_recording *recording, darn_instant video_origin,
                                   darn_instant now)
{
    if (!recording->has_video && video_origin != DARN_NEVER) {
        recording->has_video = true;
        recording->in_step = video_origin - recording->origin <= MAX_LEAD;
        if (recording->in_step)
            recording->origin = video_origin;
    }
    /* Nor is a long stretch of sound given up to a video that stopped and started again. */
    if (recording->in_step && video_origin - recording->origin <= MAX_LEAD)
        follow(recording, video_origin);
    return darn_audio_samples(now) - darn_audio_samples(recording->origin);
}

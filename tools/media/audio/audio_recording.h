/* Decides where played sound goes in a recording, so that it lines up with the recorded video.
 *
 * A video file has its frames evenly spaced, however they were played. So sound goes where the
 * picture that was on the screen with it went, and the two files are as far out of step as the
 * playing was. Capture times have no part in it. */
#ifndef DARN_TOOLS_MEDIA_AUDIO_AUDIO_RECORDING_H
#define DARN_TOOLS_MEDIA_AUDIO_AUDIO_RECORDING_H

#include "common/audio.h"

typedef struct {
    darn_instant origin; /* when sample 0 was played */
    bool has_video;
    bool in_step;
    int looks;               /* at the video's origin, since the last correction */
    darn_instant min_origin; /* among those */
} darn_audio_recording;

/* For a recording whose first frame is played at `start`. */
darn_audio_recording darn_audio_recording_make(darn_instant start);

/* The sample at which to put the frame that is played at `now`. `video_origin` is when the newest
 * picture was shown less its time in the video file, or DARN_NEVER before the first picture. */
int64_t darn_audio_recording_place(darn_audio_recording *recording, darn_instant video_origin,
                                   darn_instant now);

#endif

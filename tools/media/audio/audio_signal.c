#include "tools/media/audio/audio_signal.h"

#include <math.h>

#define PITCH_HZ 1000
#define BEEP_SAMPLES (DARN_AUDIO_RATE / 10)
#define AMPLITUDE 8000

darn_audio_frame darn_audio_signal_frame(int64_t number)
{
    darn_audio_frame frame = {0};
    int first = (int)(number * DARN_AUDIO_FRAME_SAMPLES % DARN_AUDIO_RATE);
    for (int i = 0; i < DARN_AUDIO_FRAME_SAMPLES && first + i < BEEP_SAMPLES; i++)
        frame.samples[i] =
            (int16_t)(AMPLITUDE * sin(2 * M_PI * PITCH_HZ * (first + i) / DARN_AUDIO_RATE));
    return frame;
}

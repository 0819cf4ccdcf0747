#include "receiver/audio/audio_stretch.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Any shorter period has a multiple between this and the longest. */
#define MIN_SAMPLES (DARN_AUDIO_MAX_STRETCH_SAMPLES / 2)
#define SEAMLESS_CORRELATION 0.9
/* 54 dB below full scale. */
#define QUIET_AMPLITUDE 64

static int64_t dot(const int16_t *a, const int16_t *b, int count)
{
    int64_t sum = 0;
    for (int i = 0; i < count; i++)
        sum += a[i] * b[i];
    return sum;
}

darn_audio_period darn_audio_stretch_find(const darn_audio_frame *frame)
{
    const int16_t *first = frame->samples;
    darn_audio_period best = {DARN_AUDIO_MAX_STRETCH_SAMPLES, true};
    if (dot(first, first, DARN_AUDIO_FRAME_SAMPLES) <=
        QUIET_AMPLITUDE * QUIET_AMPLITUDE * DARN_AUDIO_FRAME_SAMPLES)
        return best;

    double best_correlation = -1;
    for (int period = MIN_SAMPLES; period <= DARN_AUDIO_MAX_STRETCH_SAMPLES; period++) {
        const int16_t *second = first + period;
        /* Dividing by the mean energy makes a change of loudness count against a match. */
        int64_t energy = dot(first, first, period) + dot(second, second, period);
        double correlation = 2 * (double)dot(first, second, period) / fmax((double)energy, 1);
        if (correlation > best_correlation) {
            best_correlation = correlation;
            best = (darn_audio_period){period, correlation >= SEAMLESS_CORRELATION};
        }
    }
    return best;
}

void darn_audio_stretch(const darn_audio_frame *frame, int change, int16_t *output)
{
    int period = abs(change);
    int kept = change > 0 ? period : 0;
    const int16_t *from = frame->samples + kept;
    const int16_t *to = from - change;
    memcpy(output, frame->samples, kept * sizeof *output);
    for (int i = 0; i < period; i++)
        output[kept + i] = (int16_t)((from[i] * (period - i) + to[i] * i) / period);
    const int16_t *end = frame->samples + DARN_AUDIO_FRAME_SAMPLES;
    memcpy(output + kept + period, to + period, (end - to - period) * sizeof *output);
}

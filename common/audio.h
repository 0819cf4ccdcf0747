/* Sound, as every part of Darn handles it: 48 kHz, one channel, 16 bits, in frames of 20 ms. */
#ifndef DARN_COMMON_AUDIO_H
#define DARN_COMMON_AUDIO_H

#include <stdbool.h>

#include "common/time.h"

#define DARN_AUDIO_RATE 48000
#define DARN_AUDIO_FRAME_SAMPLES 960
#define DARN_AUDIO_FRAME_DURATION (20 * DARN_MILLISECOND)

typedef struct {
    int16_t samples[DARN_AUDIO_FRAME_SAMPLES];
} darn_audio_frame;

static inline int64_t darn_audio_samples(darn_duration duration)
{
    return duration * 6 / 125;
}

static inline darn_duration darn_audio_duration(int64_t samples)
{
    return samples * 125 / 6;
}

/* Totals since the start, but for the last group. */
typedef struct {
    int64_t packets;
    int64_t wire_bytes; /* with reports and all headers */
    int64_t resent_frames;

    int opus_bits_per_second;
    int copies;  /* of earlier frames, in each packet */
    double loss; /* as reported and smoothed, from 0 to 1 */
} darn_audio_sender_stats;

/* Totals since the start, but for the last group. */
typedef struct {
    int64_t packets;
    int64_t lost_packets;
    int64_t late_packets;     /* came after their turn */
    int64_t bad_packets;      /* malformed, stray or repeated, and dropped */
    int64_t frames;           /* played, however they were come by */
    int64_t rebuilt_frames;   /* from a copy in a later packet */
    int64_t concealed_frames; /* made up */

    darn_duration playout_delay; /* how long the quickest packets now wait */
} darn_audio_receiver_stats;

#endif

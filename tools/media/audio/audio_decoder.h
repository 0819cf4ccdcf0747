/* Decodes a container's sound track into Darn's own form of sound. */
#ifndef DARN_TOOLS_MEDIA_AUDIO_AUDIO_DECODER_H
#define DARN_TOOLS_MEDIA_AUDIO_AUDIO_DECODER_H

#include <libavformat/avformat.h>

#include "common/audio.h"
#include "common/error.h"

/* In samples. Timestamps that stray by less than this are only rounded. */
#define DARN_AUDIO_TIMESTAMP_SLACK DARN_AUDIO_FRAME_SAMPLES

typedef struct darn_audio_decoder darn_audio_decoder;

typedef struct {
    const int16_t *samples; /* valid until the next call on the decoder */
    int count;
    int64_t time; /* in samples of the container's own time, or AV_NOPTS_VALUE */
} darn_audio_block;

/* A timestamp of any track, bounded so that no sum of a file's times can overflow. */
int64_t darn_audio_time_in_samples(int64_t time, const AVStream *stream);

darn_audio_decoder *darn_audio_decoder_new(const AVStream *stream, GError **error);

/* Accepts NULL. */
void darn_audio_decoder_free(darn_audio_decoder *decoder);

/* NULL tells of the end. Returns whether the packet was taken. */
bool darn_audio_decoder_send(darn_audio_decoder *decoder, const AVPacket *packet);

/* Returns 0, AVERROR(EAGAIN) if it needs a packet, AVERROR_EOF, or another of libav's failures.
 * Damage is passed over. */
int darn_audio_decoder_receive(darn_audio_decoder *decoder, darn_audio_block *block);

#endif

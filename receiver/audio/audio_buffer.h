/* Holds Opus packets until their turn, and makes a frame for each turn whatever has arrived. */
#ifndef DARN_RECEIVER_AUDIO_AUDIO_BUFFER_H
#define DARN_RECEIVER_AUDIO_AUDIO_BUFFER_H

#include "common/audio.h"
#include "common/span.h"

/* Its memory is fixed: it holds a little over 2.5 s, and newer packets replace older. */
typedef struct darn_audio_buffer darn_audio_buffer;

typedef enum {
    DARN_AUDIO_DECODED,
    DARN_AUDIO_REBUILT, /* from a copy in a later packet, whole or coarse */
    DARN_AUDIO_CONCEALED,
} darn_audio_origin;

darn_audio_buffer *darn_audio_buffer_new(void);
void darn_audio_buffer_free(darn_audio_buffer *buffer);

/* Whether the payload is well-formed Opus, one frame long. */
bool darn_audio_buffer_accepts(darn_span payload);

/* Frames are numbered by their timestamps. The payload must be one that is accepted. */
void darn_audio_buffer_add(darn_audio_buffer *buffer, int64_t number, darn_span payload,
                           bool is_copy);

bool darn_audio_buffer_has(const darn_audio_buffer *buffer, int64_t number);

darn_audio_origin darn_audio_buffer_decode(darn_audio_buffer *buffer, int64_t number,
                                           darn_audio_frame *frame);

/* Carries the sound on by a frame without using any packet. It fades to silence. */
void darn_audio_buffer_conceal(darn_audio_buffer *buffer, darn_audio_frame *frame);

#endif

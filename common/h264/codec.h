/* The H.264 decoder under darn_decoder. codec.c has libavcodec; the page has the browser's own. */
#ifndef DARN_COMMON_H264_CODEC_H
#define DARN_COMMON_H264_CODEC_H

#include "common/picture.h"
#include "common/span.h"

typedef struct darn_codec darn_codec;

/* Returns NULL if there is no such decoder. */
darn_codec *darn_codec_new(void);

/* Accepts NULL. */
void darn_codec_free(darn_codec *codec);

/* Decodes an access unit in Annex B. After a failure, the next must be
 * an IDR picture. */
bool darn_codec_decode(darn_codec *codec, darn_span unit, bool is_idr);

/* Gives the picture that was decoded last, which has this size, or NULL. The caller may write to it
 * only if it asks to. */
darn_picture *darn_codec_take(darn_codec *codec, darn_size size, bool is_writable);

#endif

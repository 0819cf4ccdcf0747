/* An H.264 decoder as a pure function: slices and a reference picture in, a picture out.
 *
 * Any picture can be the reference, a concealed one too. When it is not the one decoded last, the
 * decoder is first fed a synthetic IDR picture of raw macroblocks that holds it. */
#ifndef DARN_COMMON_H264_DECODER_H
#define DARN_COMMON_H264_DECODER_H

#include "common/h264/parameter_sets.h"
#include "common/picture.h"

/* One slice of a GOB. */
typedef struct {
    GBytes *nal;
    int first_macroblock;
    int macroblocks;
} darn_slice;

/* An array of darn_slice that owns their bytes. */
GArray *darn_slices_new(void);

typedef struct darn_decoder darn_decoder;

/* Decodes slices that were coded under `sets`, into pictures of whole macroblocks. Returns NULL if
 * there is no H.264 decoder. */
darn_decoder *darn_decoder_new(const darn_parameter_sets *sets);
void darn_decoder_free(darn_decoder *decoder);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(darn_decoder, darn_decoder_free)

/* From now on the slices were coded at this size, which has whole macroblocks. */
void darn_decoder_set_size(darn_decoder *decoder, darn_size size);

/* Decodes some or all of a picture's slices, which are in order and do not overlap. `reference` is
 * NULL for an intra picture. Returns a new picture, or NULL if the slices are not valid.
 *
 * Macroblocks that no slice covers are undefined. If there are any, the caller may write to the
 * picture; if not, the decoder shares it. */
darn_picture *darn_decoder_decode(darn_decoder *decoder, const GArray *slices,
                                  const darn_picture *reference);

#endif

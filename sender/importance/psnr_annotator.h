/* Measures what a bottleneck needs to predict the PSNR after losing a frame (Ma et al.).
 *
 * ds and d0 are measured on the frame itself. How its error would fade is learnt from earlier
 * frames, by trials that leave one out and decode the ten that follow, a step with each new frame.
 * docs/papers.md has the method and its accuracy. */
#ifndef DARN_SENDER_IMPORTANCE_PSNR_ANNOTATOR_H
#define DARN_SENDER_IMPORTANCE_PSNR_ANNOTATOR_H

#include "common/model/psnr_series.h"
#include "sender/encode/frame_encoder.h"

typedef enum {
    DARN_PSNR_ANNOTATOR_LIVE,  /* at most one decode a frame, and the trials are pooled */
    DARN_PSNR_ANNOTATOR_PAPER, /* ten decodes a frame: every frame is left out, and fitted alone */
} darn_psnr_annotator_effort;

typedef struct darn_psnr_annotator darn_psnr_annotator;

/* For the frames of `encoder`, which it does not keep. Fails if there is no H.264 decoder. */
darn_psnr_annotator *darn_psnr_annotator_new(const darn_frame_encoder *encoder,
                                             darn_psnr_annotator_effort effort, GError **error);
void darn_psnr_annotator_free(darn_psnr_annotator *annotator);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(darn_psnr_annotator, darn_psnr_annotator_free)

/* Takes every frame that is sent, in order; `frame` is the name by which later GOBs refer to it.
 * A disposable frame is given the fastest decay, so that the four numbers alone say that its loss
 * does not spread. */
darn_psnr_annotation darn_psnr_annotator_add(darn_psnr_annotator *annotator, darn_frame_id frame,
                                             const darn_picture *source,
                                             const darn_encoded_frame *coded, bool disposable);

#endif

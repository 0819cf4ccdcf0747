/* Codes moving pictures: it scales them, removes their noise, and spends bits where they last. */
#ifndef DARN_SENDER_ENCODE_CAMERA_CODER_H
#define DARN_SENDER_ENCODE_CAMERA_CODER_H

#include "sender/encode/denoiser.h"
#include "sender/encode/frame_job.h"
#include "sender/encode/macroblock_tree.h"
#include "sender/encode/size_chooser.h"

typedef struct {
    darn_gob_layout source;
    darn_size size; /* of the last picture; 0 by 0 before the first */
    darn_size_chooser chooser;
    darn_denoiser denoiser;
    darn_macroblock_tree tree;
    double lasting_share; /* the tree's mean, over recent frames */
    bool is_restless;
} darn_camera_coder;

darn_camera_coder darn_camera_coder_make(const darn_gob_layout *source);

/* Forgets all pictures, and can then be used again. */
void darn_camera_coder_clear(darn_camera_coder *coder);

/* The picture has the source's size, padded to whole macroblocks. */
bool darn_camera_coder_encode(darn_camera_coder *coder, darn_frame_encoder *encoder,
                              const darn_picture *picture, darn_frame_job *job, GError **error);

#endif

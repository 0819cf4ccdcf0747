/* What one GOB would look like had a frame of it been lost and replaced by the frame before. */
#ifndef DARN_SENDER_IMPORTANCE_PSNR_TRIAL_H
#define DARN_SENDER_IMPORTANCE_PSNR_TRIAL_H

#include "sender/encode/frame_encoder.h"

/* How many frames a loss is followed for: m of Ma et al. */
#define DARN_TRIAL_FRAMES 10

typedef struct {
    darn_frame_id frame;
    darn_picture *picture;
} darn_damaged_picture;

/* Zeroed, but for a decoder of the GOB's slices, which the trial then owns. */
typedef struct {
    darn_decoder *decoder;
    darn_damaged_picture damaged[1 + DARN_TRIAL_FRAMES];
    int count;
} darn_psnr_trial;

/* A new decoder for one of the GOBs of `encoder`, or NULL if libavcodec has none. */
darn_decoder *darn_psnr_trial_decoder(const darn_frame_encoder *encoder, int gob);

void darn_psnr_trial_close(darn_psnr_trial *trial);

/* Begins with `stand_in` in the place of `frame`. The trial must be new or ended. */
void darn_psnr_trial_begin(darn_psnr_trial *trial, darn_frame_id frame,
                           const darn_picture *stand_in);

/* Takes one of the DARN_TRIAL_FRAMES frames that follow, in order. Returns the picture that a
 * receiver would get, which lasts until the trial ends, or NULL if the loss does not reach it. */
const darn_picture *darn_psnr_trial_follow(darn_psnr_trial *trial, darn_frame_id frame,
                                           const darn_encoded_gob *gob);

/* Releases the pictures. */
void darn_psnr_trial_end(darn_psnr_trial *trial);

#endif

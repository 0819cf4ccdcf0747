#include "sender/importance/psnr_trial.h"

#include <assert.h>

darn_decoder *darn_psnr_trial_decoder(const darn_frame_encoder *encoder, int gob)
{
    darn_introduction introduction = darn_frame_encoder_introduction(encoder, gob);
    darn_parameter_sets sets;
    if (!darn_sps_parse(&sets.sps, introduction.sps) ||
        !darn_pps_parse(&sets.pps, introduction.pps))
        return NULL;
    return darn_decoder_new(&sets);
}

void darn_psnr_trial_close(darn_psnr_trial *trial)
{
    darn_psnr_trial_end(trial);
    g_clear_pointer(&trial->decoder, darn_decoder_free);
}

void darn_psnr_trial_begin(darn_psnr_trial *trial, darn_frame_id frame,
                           const darn_picture *stand_in)
{
    assert(trial->count == 0);
    trial->damaged[trial->count++] = (darn_damaged_picture){frame, darn_picture_ref(stand_in)};
}

static const darn_picture *find_damaged(const darn_psnr_trial *trial, darn_frame_id frame)
{
    for (int i = 0; i < trial->count; i++) {
        if (trial->damaged[i].frame == frame)
            return trial->damaged[i].picture;
    }
    return NULL;
}

const darn_picture *darn_psnr_trial_follow(darn_psnr_trial *trial, darn_frame_id frame,
                                           const darn_encoded_gob *gob)
{
    assert(trial->count <= DARN_TRIAL_FRAMES);
    const darn_picture *reference = find_damaged(trial, gob->reference);
    if (!reference)
        return NULL;
    darn_picture *picture = darn_decoder_decode(trial->decoder, gob->result.slices, reference);
    /* A receiver that could not decode it would keep what it had. */
    if (!picture)
        picture = darn_picture_ref(reference);
    trial->damaged[trial->count++] = (darn_damaged_picture){frame, picture};
    return picture;
}

void darn_psnr_trial_end(darn_psnr_trial *trial)
{
    while (trial->count > 0)
        darn_picture_unref(trial->damaged[--trial->count].picture);
}

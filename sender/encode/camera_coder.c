#include "sender/encode/camera_coder.h"

#include "common/scale.h"
#include "sender/encode/block_error.h"
#include "sender/encode/quantiser.h"

/* The mean share of its error that a picture passes on, above which most of it is skipped. */
#define MOSTLY_STILL 0.5

/* Where so little lasts, over so many frames, a QP for each macroblock gains under 0.2 dB. A large
 * picture then does without, and is sent 2 ms sooner. */
#define RESTLESS 0.45
#define CALM 0.55
#define LASTING_FRAMES 40

/* Noise much stronger than the coding error is detail that the rate can afford. */
#define MAX_NOISE_OVER_ERROR 2.5

darn_camera_coder darn_camera_coder_make(const darn_gob_layout *source)
{
    return (darn_camera_coder){
        .source = *source, .chooser = darn_size_chooser_make(source), .lasting_share = CALM};
}

void darn_camera_coder_clear(darn_camera_coder *coder)
{
    darn_denoiser_clear(&coder->denoiser);
    darn_macroblock_tree_clear(&coder->tree);
    *coder = darn_camera_coder_make(&coder->source);
}

static darn_picture *scale(const darn_gob_layout *source, const darn_picture *picture,
                           darn_size size)
{
    darn_picture *scaled = darn_picture_new(size.width, size.height);
    for (int gob = 0; gob < source->gobs; gob++) {
        darn_picture from = darn_gob_view_of(picture, source->gobs, gob);
        darn_picture to = darn_gob_view_of(scaled, source->gobs, gob);
        darn_scale_gob(&to, &from, darn_gob_size(source, gob));
    }
    return scaled;
}

static double area_share(const darn_camera_coder *coder, darn_size size)
{
    return (double)size.width * size.height / (coder->source.width * coder->source.height);
}

/* Scaling averages white noise, so the source has more than the denoiser sees. */
static double source_noise(const darn_camera_coder *coder)
{
    return coder->size.width > 0 ? coder->denoiser.removed_mse / area_share(coder, coder->size) : 0;
}

static darn_size choose_size(darn_camera_coder *coder, const darn_picture *picture,
                             const darn_preset *preset, const darn_frame_job *job)
{
    if (job->scale != DARN_AUTO)
        return darn_size_scaled_by(&coder->source, job->scale > 0 ? job->scale : 1);
    coder->chooser.is_restless = coder->is_restless;
    int rung = darn_size_chooser_choose(&coder->chooser, picture, source_noise(coder), preset, job);
    return darn_size_scaled_by(&coder->source, darn_rung_factor(rung));
}

static void take_size(darn_camera_coder *coder, darn_size size, darn_frame_job *job)
{
    darn_frame_request *request = &job->request;
    if (coder->size.width > 0) {
        double rungs = log(area_share(coder, size) / area_share(coder, coder->size)) /
                       log(pow(darn_rung_factor(1), 2));
        int qp = request->budget.qp;
        request->budget.qp =
            CLAMP(qp - (int)lround(DARN_QP_PER_RUNG * rungs), DARN_MIN_QP, DARN_MAX_QP);
        job->qp_shift = request->budget.qp - qp;
    }
    coder->size = size;
    if (darn_size_equal(size, (darn_size){coder->source.width, coder->source.height}))
        return;
    job->scaled = size;
    request->header_bytes += DARN_SCALED_MARK_BYTES;
    request->slice_bytes -= DARN_SCALED_MARK_BYTES;
    request->max_slice_bytes -= DARN_SCALED_MARK_BYTES;
}

static darn_qp_mode choose_qp_mode(darn_camera_coder *coder, const darn_preset *preset)
{
    if (coder->tree.pictures > 1)
        coder->lasting_share += (coder->tree.mean_share - coder->lasting_share) / LASTING_FRAMES;
    coder->is_restless = coder->lasting_share < (coder->is_restless ? CALM : RESTLESS);
    return coder->is_restless && darn_preset_is_hurried(preset, coder->size)
               ? DARN_QP_PER_FRAME
               : DARN_QP_PER_MACROBLOCK;
}

/* From every seventh macroblock, and other ones in each frame. */
static double coding_mse(const darn_camera_coder *coder, const darn_frame_job *job)
{
    enum {
        STEP = 7
    };
    double sum = 0;
    int count = 0;
    for (int gob = 0; gob < coder->source.gobs; gob++) {
        darn_picture band = darn_gob_view_of(job->picture, coder->source.gobs, gob);
        const darn_encoded_gob *encoded = &job->encoded->gobs[gob];
        int macroblocks = darn_picture_macroblocks(&band);
        for (int i = (int)(encoded->position.number % MIN(STEP, macroblocks)); i < macroblocks;
             i += STEP, count++)
            sum += darn_macroblock_mse(&band, encoded->result.reconstruction, i);
    }
    return sum / count;
}

bool darn_camera_coder_encode(darn_camera_coder *coder, darn_frame_encoder *encoder,
                              const darn_picture *picture, darn_frame_job *job, GError **error)
{
    const darn_preset *preset = darn_frame_encoder_get_preset(encoder);
    if (job->scale != DARN_AUTO)
        coder->chooser = darn_size_chooser_make(&coder->source);
    take_size(coder, choose_size(coder, picture, preset, job), job);
    darn_qp_mode mode = choose_qp_mode(coder, preset);
    if (!darn_frame_encoder_reopen(encoder, coder->size, mode, error))
        return false;
    g_autoptr(darn_picture) sized = job->scaled.width > 0
                                        ? scale(&coder->source, picture, coder->size)
                                        : darn_picture_ref(picture);
    int qp = job->request.budget.qp - (job->disposable ? DARN_DISPOSABLE_QP_OFFSET : 0);
    darn_picture_assign(&job->picture,
                        darn_denoiser_filter(&coder->denoiser, sized,
                                             MAX_NOISE_OVER_ERROR * darn_quantiser_mse(qp)));
    darn_macroblock_tree_add(&coder->tree, job->picture, qp);
    job->request.plan.is_mostly_still = coder->tree.mean_share > MOSTLY_STILL;
    if (!job->disposable && !job->is_key)
        job->request.plan.qp_offsets = darn_macroblock_tree_sweep(&coder->tree, job->ptdd);

    job->encoded = darn_frame_encoder_encode(encoder, job->picture, &job->request, error);
    if (!job->encoded)
        return false;
    job->quality.lasting_share = mode == DARN_QP_PER_MACROBLOCK ? coder->tree.mean_share : 0;
    job->quality.change_mse = coder->tree.change_mse;
    job->quality.coding_mse = coding_mse(coder, job);
    job->quality.floor_mse = source_noise(coder) + coder->chooser.losses[coder->chooser.rung];
    darn_size_chooser_note_frame(&coder->chooser, job, preset->frame_interval);
    return true;
}

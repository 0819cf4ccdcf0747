#include "common/quality/score.h"

#include <assert.h>
#include <math.h>

#include "common/quality/psnr.h"
#include "common/quality/ssim.h"
#include "common/quality/tally.h"
#include "common/quality/vqm.h"

struct darn_score {
    darn_video_format format;
    unsigned metrics;
    int64_t frames;
    darn_tally psnrs;
    double mse_total;
    double ssim_total;
    darn_vqm *vqm; /* NULL unless asked for */
};

darn_score *darn_score_new(const darn_video_format *format, unsigned metrics)
{
    darn_score *score = g_new0(darn_score, 1);
    score->format = *format;
    score->metrics = metrics;
    if (metrics & DARN_METRIC_VQM)
        score->vqm = darn_vqm_new(format, DARN_CPU_BEST);
    return score;
}

void darn_score_free(darn_score *score)
{
    if (!score)
        return;
    darn_tally_clear(&score->psnrs);
    darn_vqm_free(score->vqm);
    g_free(score);
}

void darn_score_add(darn_score *score, const darn_picture *reference, const darn_picture *test)
{
    assert(test->width == score->format.width && test->height == score->format.height);
    score->frames++;
    if (score->metrics & DARN_METRIC_PSNR) {
        double mse = darn_mse(reference, test);
        darn_tally_add(&score->psnrs, darn_psnr_from_mse(mse));
        score->mse_total += mse;
    }
    if (score->metrics & DARN_METRIC_SSIM)
        score->ssim_total += darn_ssim(reference, test);
    if (score->vqm)
        darn_vqm_add(score->vqm, reference, test);
}

darn_score_summary darn_score_summarise(const darn_score *score)
{
    darn_score_summary summary = {score->frames, NAN, NAN, NAN, NAN, NAN};
    if (score->frames == 0)
        return summary;
    if (score->metrics & DARN_METRIC_PSNR) {
        summary.psnr_mean = darn_tally_mean(&score->psnrs);
        summary.psnr_p5 = darn_tally_percentile(&score->psnrs, 0.05);
        summary.psnr_overall = darn_psnr_from_mse(score->mse_total / (double)score->frames);
    }
    if (score->metrics & DARN_METRIC_SSIM)
        summary.ssim_mean = score->ssim_total / (double)score->frames;
    if (score->vqm)
        summary.vqm = darn_vqm_summarise(score->vqm).score;
    return summary;
}

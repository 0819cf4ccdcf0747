#include "tools/stats/figure_json.h"

#include <math.h>

json_t *darn_figure_to_json(double value)
{
    return isfinite(value) ? json_real(value) : json_null();
}

json_t *darn_score_to_json(const darn_score_summary *summary)
{
    json_t *object = json_pack("{sI}", "frames", (json_int_t)summary->frames);
    json_object_set_new(object, "psnr_mean", darn_figure_to_json(summary->psnr_mean));
    json_object_set_new(object, "psnr_p5", darn_figure_to_json(summary->psnr_p5));
    json_object_set_new(object, "psnr_overall", darn_figure_to_json(summary->psnr_overall));
    json_object_set_new(object, "ssim_mean", darn_figure_to_json(summary->ssim_mean));
    json_object_set_new(object, "vqm", darn_figure_to_json(summary->vqm));
    return object;
}

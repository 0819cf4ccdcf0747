#include "common/model/visibility.h"

#include <math.h>

/* One grey level, squared, at each sample of a macroblock: less than that masks nothing. */
#define MIN_RESIDUAL_ENERGY 256.0

static double offset_log(double value)
{
    return log(value + 1e-7);
}

double darn_visibility(const darn_visibility_factors *factors)
{
    double logit = 4.18061;
    logit += 0.22871 * offset_log(1 - fmin(factors->initial_ssim, 1));
    logit -= 0.41208 * factors->two_slices;
    logit -= 1.47672 * factors->whole_frame;
    logit -= 0.33009 * factors->lasts_one_frame;
    logit += 0.27578 * offset_log(factors->max_initial_mse);
    logit -= 0.61219 * offset_log(factors->residual_energy);
    logit += 0.18290 * factors->high_motion;
    logit += 0.73364 * factors->camera_moves;
    logit -= 1.14434 * factors->before_scene_cut;
    logit += 2.08966 * factors->other_scene_conceal;
    logit += (0.30492 + 0.25720 * factors->far_conceal) * offset_log(factors->initial_mse);
    return 1 / (1 + exp(-logit));
}

darn_visibility_factors darn_visibility_guard_still(darn_visibility_factors factors)
{
    factors.residual_energy = fmax(factors.residual_energy, MIN_RESIDUAL_ENERGY);
    return factors;
}

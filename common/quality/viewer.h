/* One figure for what a viewer gets, in decibels. The controller forecasts it, and the lab measures
 * it. */
#ifndef DARN_COMMON_QUALITY_VIEWER_H
#define DARN_COMMON_QUALITY_VIEWER_H

/* What a frame counts less if its damage is surely seen, or if it falls in a freeze.
 * docs/controller.md has the reason for it. */
#define DARN_VIEWER_FAULT_DB 45.0

/* `visible` is the mean over all frames of the chance that a viewer sees damage, and `frozen` the
 * share of the time in freezes. */
static inline double darn_viewer_score(double psnr_db, double visible, double frozen)
{
    return psnr_db - DARN_VIEWER_FAULT_DB * (visible + frozen);
}

#endif

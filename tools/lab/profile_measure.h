/* Measures a clip's profile on the real sender and receiver. */
#ifndef DARN_TOOLS_LAB_PROFILE_MEASURE_H
#define DARN_TOOLS_LAB_PROFILE_MEASURE_H

#include "tools/lab/profile_trial.h"

/* Its share of the time, where darn_profile_validate() follows. */
#define DARN_PROFILE_MEASURE_SHARE (7.0 / 31)

/* Plays the clip seven times: all intra, at five reference distances, and with isolated losses. */
bool darn_profile_measure(const darn_profile_clip *clip, darn_profile *profile, GError **error);

#endif

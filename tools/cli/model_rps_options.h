/* What `darn model rps` and `darn model crossover` share: the video, and the reading of the paper.
 */
#ifndef DARN_TOOLS_CLI_MODEL_RPS_OPTIONS_H
#define DARN_TOOLS_CLI_MODEL_RPS_OPTIONS_H

#include "tools/lab/profile.h"
#include "tools/options/options.h"

#define DARN_RPS_MAX_GOP_FRAMES 1000
#define DARN_RPS_MAX_RTT (60 * DARN_SECOND)

/* A negative number stands for one that was not given. */
typedef struct {
    const char *profile;
    darn_profile_metric metric;
    double intra;
    double inter;
    double slope;
    double concealed;
    double fps;
    double packets_per_gob;
    int gop_frames;
    darn_rps_root root;
    bool printed_ack;
    bool json;
} darn_rps_settings;

extern const darn_option darn_rps_options[];

darn_rps_settings darn_rps_defaults(void);

/* A model with all that it points to, so not to be copied. */
typedef struct {
    darn_rps_model model; /* the caller sets its delay */
    double fps;
    double packets_per_gob;
    darn_profile profile;
    double linear[DARN_RPS_MAX_GOP_FRAMES];
} darn_rps_video;

/* Reads the profile, if one is named. */
bool darn_rps_video_load(darn_rps_video *video, const darn_rps_settings *settings, GError **error);

#endif

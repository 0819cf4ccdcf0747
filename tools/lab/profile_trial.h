/* One lab run under the RPS models' assumptions: one GOB a frame, no FEC and no retransmission. The
 * first second is not counted, since feedback and the rate control are still starting up. */
#ifndef DARN_TOOLS_LAB_PROFILE_TRIAL_H
#define DARN_TOOLS_LAB_PROFILE_TRIAL_H

#include "common/progress.h"
#include "common/time.h"
#include "sender/coding.h"
#include "tools/lab/profile.h"
#include "tools/media/shape.h"

typedef struct {
    const char *input; /* as for darn_source_open(), but read many times, so not a pipe */
    darn_shape_text shape;
    darn_duration duration; /* the most that is played */
    int64_t bitrate_bps;
    int seed;
    darn_progress progress; /* of all the trials that a call makes */
} darn_profile_clip;

typedef struct {
    darn_repair repair;
    int gop; /* as in darn_coding */
    darn_duration rtt;
    double loss;    /* of packets, at random and in both directions */
    int drop_every; /* also drops one media packet in this many; 0 for none */
    int number;     /* among those trials, from 0 */
    int count;
} darn_profile_trial;

typedef struct {
    double quality[DARN_PROFILE_METRICS]; /* VQM is NAN if the pictures are too small for it */
    double fps;
    double distance;        /* the mean, over the GOBs that were not intra */
    double packets_per_gob; /* as sent */
    double packet_loss;     /* the share that the link did lose, over the whole run */
    double damaged;         /* the share of frames that differ from the encoder's */
} darn_profile_reading;

bool darn_profile_trial_run(const darn_profile_clip *clip, darn_profile_trial trial,
                            darn_profile_reading *reading, GError **error);

/* The model of such a run: so long a GOP that its start does not matter. It points into `profile`.
 */
darn_rps_model darn_profile_trial_model(const darn_profile *profile, darn_profile_metric metric,
                                        darn_duration rtt);

#endif

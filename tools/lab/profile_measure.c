#include "tools/lab/profile_measure.h"

#include <math.h>

/* Quality is close to linear in the logarithm of distance, so each run doubles it. */
#define DISTANCE_RUNS 5
G_STATIC_ASSERT(1 << (DISTANCE_RUNS - 1) == DARN_PROFILE_DISTANCES);

/* Those, one of intra frames, and one with losses. */
#define TRIALS (DISTANCE_RUNS + 2)

/* About one frame in ten is damaged: rarely enough for each loss to stand alone. */
#define FRAMES_PER_DROP 10

/* `runs` are in order of the distance that they reached, which is seldom a whole number. */
static double interpolate(const darn_profile_reading *runs, int metric, int distance)
{
    int upper = 1;
    while (upper < DISTANCE_RUNS - 1 && runs[upper].distance < distance)
        upper++;
    const darn_profile_reading *near = &runs[upper - 1];
    const darn_profile_reading *far = &runs[upper];
    if (distance <= near->distance)
        return near->quality[metric];
    if (distance >= far->distance || near->distance < 1)
        return far->quality[metric];
    double share = log(distance / near->distance) / log(far->distance / near->distance);
    return near->quality[metric] + share * (far->quality[metric] - near->quality[metric]);
}

static bool measure_inter(const darn_profile_clip *clip, darn_profile *profile, GError **error)
{
    darn_profile_reading runs[DISTANCE_RUNS];
    darn_profile_trial nearest = {.repair = DARN_REPAIR_NONE, .count = TRIALS};
    if (!darn_profile_trial_run(clip, nearest, runs, error))
        return false;
    profile->fps = runs[0].fps;
    profile->packets_per_gob = runs[0].packets_per_gob;

    for (int i = 1; i < DISTANCE_RUNS; i++) {
        /* A frame takes up to one interval to send, and its confirmation a round trip more. */
        darn_profile_trial trial = {.repair = DARN_REPAIR_ACK,
                                    .rtt = llround(((1 << i) - 1) / profile->fps * DARN_SECOND),
                                    .number = i,
                                    .count = TRIALS};
        if (!darn_profile_trial_run(clip, trial, &runs[i], error))
            return false;
    }
    for (int metric = 0; metric < DARN_PROFILE_METRICS; metric++) {
        for (int i = 0; i < DARN_PROFILE_DISTANCES; i++)
            profile->curves[metric].inter[i] = interpolate(runs, metric, i + 1);
    }
    return true;
}

static bool measure_intra(const darn_profile_clip *clip, darn_profile *profile, GError **error)
{
    darn_profile_reading run;
    darn_profile_trial trial = {
        .repair = DARN_REPAIR_NONE, .gop = 1, .number = TRIALS - 2, .count = TRIALS};
    if (!darn_profile_trial_run(clip, trial, &run, error))
        return false;
    for (int metric = 0; metric < DARN_PROFILE_METRICS; metric++)
        profile->curves[metric].intra = run.quality[metric];
    return true;
}

/* VQM has no value for a single frame, so U' is what the damaged frames must be worth for the
 * clip's mean to come out as it did. In ACK mode no damage spreads, and the rest are worth Ur. */
static bool measure_concealed(const darn_profile_clip *clip, darn_profile *profile, GError **error)
{
    darn_profile_reading run;
    /* An odd interval moves through the packets of a frame, which are often two. */
    darn_profile_trial trial = {.repair = DARN_REPAIR_ACK,
                                .drop_every = (int)(FRAMES_PER_DROP * profile->packets_per_gob) | 1,
                                .number = TRIALS - 1,
                                .count = TRIALS};
    if (!darn_profile_trial_run(clip, trial, &run, error))
        return false;
    for (int metric = 0; metric < DARN_PROFILE_METRICS; metric++) {
        darn_profile_curve *curve = &profile->curves[metric];
        double whole =
            curve->inter[0] + fmin(run.distance - 1, 1) * (curve->inter[1] - curve->inter[0]);
        /* A still picture is concealed without a trace. */
        curve->concealed =
            run.damaged > 0 ? whole - (whole - run.quality[metric]) / run.damaged : whole;
    }
    return true;
}

bool darn_profile_measure(const darn_profile_clip *clip, darn_profile *profile, GError **error)
{
    *profile = (darn_profile){.bitrate_bps = clip->bitrate_bps};
    return measure_inter(clip, profile, error) && measure_intra(clip, profile, error) &&
           measure_concealed(clip, profile, error);
}

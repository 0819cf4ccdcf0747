#include "sender/control/exposure.h"

#include <math.h>

#include "common/model/rps.h"
#include "common/quality/freeze.h"
#include "sender/rtp/pacer.h"
#include "sender/rtp/retransmission.h"

/* The receiver waits this long before a gap counts as a loss, and shows a frame this long before
 * its deadline. */
#define SETTLING_S 0.006
#define GUARD_S 0.007

/* Times vary by at least this, so a deadline that is nearly met is met part of the time. */
#define MIN_SPREAD_S 0.004

/* The last stands for any longer wait as well. */
#define WAITS 16

int darn_feedback_frames(const darn_conditions *conditions)
{
    return darn_rps_delay_frames(conditions->rtt_s + conditions->rtt_spread_s + SETTLING_S,
                                 conditions->fps);
}

/* The latency counts from the quickest packets. With even jitter, the others are up to twice the
 * round trip's mean deviation later. */
static double spread_s(const darn_conditions *conditions)
{
    return MIN_SPREAD_S + 2 * conditions->rtt_spread_s;
}

/* The chance of being in time, for what leaves evenly over `sending_s` from `leaves_s` after the
 * capture. */
static double in_time(double leaves_s, double sending_s, const darn_conditions *conditions)
{
    double spare_s = conditions->latency_s - GUARD_S - leaves_s;
    return CLAMP(spare_s / (sending_s + spread_s(conditions)), 0, 1);
}

double darn_grace_frames(const darn_frame_load *periodic, int ptdd,
                         const darn_conditions *conditions)
{
    double paced_s = 8 * (periodic->wire_bytes + periodic->parity_bytes) /
                     (DARN_PACING_FACTOR * conditions->bitrate_bps);
    double sending_s = fmax(paced_s - darn_seconds(DARN_PACER_BURST), 0);
    /* Of the frames in a period, just one has a periodic frame at each distance after it. */
    double sum = 0;
    for (int ahead = 1; ahead < conditions->latency_s * conditions->fps; ahead++)
        sum += in_time(ahead / conditions->fps, sending_s, conditions);
    return sum / ptdd;
}

/* Adds a wait, with the chance `chance`, of a frame and then of each further one with `again`. */
static void prolong(double waits[WAITS], double chance, double again)
{
    double waiting = 0;
    for (int frames = 0; frames < WAITS; frames++) {
        double begin = chance * waits[frames];
        waits[frames] += (1 - again) * waiting - begin;
        waiting = again * waiting + begin;
    }
    waits[WAITS - 1] += waiting;
}

/* The frames whose deadline comes before a packet that leaves so long after the first one's
 * capture.
 */
static double frames_missed(double leaves_s, const darn_conditions *conditions)
{
    double surely = floor((leaves_s + GUARD_S - conditions->latency_s) * conditions->fps) + 1;
    double frames = fmax(surely, 0);
    return frames + 1 - in_time(leaves_s - frames / conditions->fps, 0, conditions);
}

/* Sums from the `first` to the `last` of the frames that show a loss, the chance that each does.
 * `waits` has the chance of each number of frames until the loss is found. A request that is lost
 * is repeated with each frame, and a resend that is lost is found missing with the next. */
static double frames_shown(double waits[WAITS], double first, double last,
                           const darn_conditions *conditions)
{
    double loss = conditions->channel.loss;
    double shown = 0;
    double needed = 1;
    for (int resends = 1; resends <= DARN_MAX_RESENDS; resends++) {
        prolong(waits, loss, darn_gilbert_loss_after_loss(conditions->channel));
        double ends = resends < DARN_MAX_RESENDS ? needed * (1 - loss) : needed;
        double leaves_s = resends * (conditions->rtt_s + SETTLING_S);
        for (int frames = 0; frames < WAITS; frames++) {
            double missed = frames_missed(leaves_s + frames / conditions->fps, conditions);
            shown += ends * waits[frames] * (CLAMP(missed, first - 1, last) - (first - 1));
        }
        needed -= ends;
        prolong(waits, 1, 0);
    }
    return shown;
}

/* A loss is found when a later packet arrives: within its frame, or with a later one if the burst
 * runs on to the frame's end. Frames that the burst takes whole delay the repair of this one, but
 * beyond it they count as losses of their own. */
double darn_frames_until_resent(double packets, const darn_conditions *conditions)
{
    darn_gilbert channel = darn_gilbert_clamp(conditions->channel);
    double whole_frame = pow(darn_gilbert_loss_after_loss(channel), packets);
    double to_the_end = fmin(channel.burst_packets * (1 - whole_frame) / packets, 1);
    double own[WAITS] = {1};
    double later[WAITS] = {1};
    prolong(own, to_the_end, whole_frame);
    prolong(later, to_the_end, 0);
    return frames_shown(own, 1, 1, conditions) + frames_shown(later, 2, INFINITY, conditions);
}

/* A freeze is a burst that outlasts several frames. The first and the last of them are lost with
 * any one fragment of a slice, and a lull does not end it unless a whole slice gets through,
 * which takes about twice its fragments, since the lull may begin anywhere. */
double darn_frozen_share(double packets, double fragments, const darn_conditions *conditions)
{
    darn_gilbert channel = darn_gilbert_clamp(conditions->channel);
    double stay = 1 - (1 - darn_gilbert_loss_after_loss(channel)) *
                          pow(1 - darn_gilbert_loss_after_arrival(channel), 2 * (fragments - 1));
    double frames = darn_freeze_min_frames(conditions->fps);
    double fatal_packets = fmax(frames * packets - 2 * (fragments - 1), frames);
    double begins = packets * channel.loss / channel.burst_packets * pow(stay, fatal_packets - 1);
    return fmin(begins * (frames + 1 + (channel.burst_packets - 1) / packets), 1);
}

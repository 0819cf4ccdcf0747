/* The deadline, which the papers do not have: what can still arrive before a frame is shown, and
 * for how long a loss shows if it does not. */
#ifndef DARN_SENDER_CONTROL_EXPOSURE_H
#define DARN_SENDER_CONTROL_EXPOSURE_H

#include "sender/control/load.h"

/* Frames from a loss to the first that is coded in answer to it: the delta of Wang et al. */
int darn_feedback_frames(const darn_conditions *conditions);

/* The later periodic frames whose parity arrives before a frame is shown, on average over a
 * periodic frame and those that predict from it. */
double darn_grace_frames(const darn_frame_load *periodic, int ptdd,
                         const darn_conditions *conditions);

/* The mean number of frames that show a lost packet, if it is resent until it arrives. `packets`
 * are sent for each frame. */
double darn_frames_until_resent(double packets, const darn_conditions *conditions);

/* The share of the time in freezes, when `packets` are sent for each frame and a slice takes
 * `fragments` of them. */
double darn_frozen_share(double packets, double fragments, const darn_conditions *conditions);

#endif

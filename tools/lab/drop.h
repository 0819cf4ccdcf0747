/* What a full queue gives up, judged by the clear RTP header alone.
 *
 * Every policy but tail drop gives up parity first, as it is only of use after a loss, and then
 * marked media. A packet without the policy's mark meets tail drop: it displaces nothing, and only
 * RTCP and DTLS displace it. Those go only if the queue holds nothing else. */
#ifndef DARN_TOOLS_LAB_DROP_H
#define DARN_TOOLS_LAB_DROP_H

#include "tools/lab/link_packet.h"

typedef enum {
    DARN_DROP_TAIL,
    DARN_DROP_CMSE,       /* the packet with the least cumulative MSE for its size */
    DARN_DROP_VISIBILITY, /* the packet whose loss is least likely to be seen, for its size */
    DARN_DROP_PSNR,       /* the frames that leave the best predicted PSNR series */
} darn_drop_policy;

/* Active queue management, which may drop before the queue is full. */
typedef enum {
    DARN_AQM_TAIL,
    DARN_AQM_CODEL,
} darn_aqm;

extern const char *const darn_drop_policy_names[];
extern const char *const darn_aqm_names[];

typedef struct {
    darn_drop_policy policy;
    /* Above 0, visibility or cumulative MSE counts as one bit, as in Lin et al.: the newest packet
     * below this value goes, or else the newest. */
    double threshold;
    darn_aqm aqm;
} darn_drop_settings;

/* `waiting` holds darn_link_packets, of which the last has just come and made the queue too full.
 * Returns the one to drop next. Under DARN_DROP_PSNR marked packets all rank the same; see
 * drop_frames.h. */
GList *darn_drop_choose(const darn_drop_settings *settings, const GQueue *waiting);

#endif

/* Congestion control over the lab's link, with the real pacer and arrival reports but frames of
 * random size in place of an encoder. It runs a minute in a few hundredths of a second. */
#ifndef DARN_TESTS_SUPPORT_FLOW_RIG_H
#define DARN_TESTS_SUPPORT_FLOW_RIG_H

#include "tools/lab/link.h"

#define FLOW_RIG_MAX_FLOWS 4
#define FLOW_RIG_MAX_SECONDS 100
#define FLOW_RIG_FPS 30

typedef struct {
    double bytes;        /* on the wire; 0 if it was skipped */
    double probe_bytes;  /* sent beside it */
    darn_duration delay; /* beyond the path's own, or DARN_NEVER if any of it was lost */
} flow_frame;

typedef struct {
    darn_link_settings link;
    int64_t ceiling_bps;
    int flows;
    int stagger_s; /* from the start of one flow to that of the next */

    flow_frame frames[FLOW_RIG_MAX_FLOWS][FLOW_RIG_MAX_SECONDS * FLOW_RIG_FPS];
    darn_link_stats stats; /* of the first flow's forward direction */
} flow_rig;

/* One flow. Free it with g_free(). */
flow_rig *flow_rig_new(int64_t ceiling_bps, int64_t rate_bps, int rtt_ms);

void flow_rig_run(flow_rig *rig, int seconds);

/* The mean rate of a flow's pictures between two times. */
double flow_rig_bps(const flow_rig *rig, int flow, double from_s, double to_s);

/* The share of the first flow's frames between two times that came whole within `delay_ms`. */
double flow_rig_in_time(const flow_rig *rig, int delay_ms, double from_s, double to_s);

#endif

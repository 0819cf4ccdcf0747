/* The LINK flags of the command line. */
#ifndef DARN_TOOLS_LAB_LINK_SETTINGS_H
#define DARN_TOOLS_LAB_LINK_SETTINGS_H

#include "common/error.h"
#include "sender/coding.h"
#include "tools/lab/drop.h"

#define DARN_MAX_TCP_FLOWS 64

/* Where the way back differs. DARN_AUTO and NULL stand for the forward setting. */
typedef struct {
    double loss;
    double burst_packets;
    const char *loss_trace;
    darn_duration delay; /* one way */
    darn_duration jitter;
    int64_t rate_bps;
    const char *capacity_trace;
    darn_duration queue;
} darn_reverse_settings;

/* TCP traffic that shares the forward direction. */
typedef struct {
    int downloads; /* which never run out of data */
    int browsers;  /* each fetches a web page now and then */
    darn_duration start;
    darn_duration stop; /* 0 for never */
} darn_tcp_settings;

typedef struct {
    double loss;
    double burst_packets;     /* mean length of a run of losses; 1 for independent loss */
    darn_duration burst_time; /* or the mean length of an outage; 0 if bursts count packets */
    darn_duration rtt;        /* each direction takes half */
    darn_duration jitter;     /* the most extra delay; it keeps datagrams in order */
    double reorder;           /* the share held back, for later ones to overtake */
    darn_duration reorder_delay;
    double duplicate;
    int64_t rate_bps;          /* 0 for no limit */
    const char *rate_schedule; /* as for darn_rate_schedule_parse(), or NULL */
    darn_duration queue;       /* the queue's size, as time at the mean rate */
    darn_drop_settings drop;
    const char *capacity_trace; /* a path, or NULL */
    const char *loss_trace;     /* a path, or NULL; its losses add to the random ones */
    darn_duration loss_trace_interval;
    darn_reverse_settings reverse;
    darn_tcp_settings tcp;
    int seed;
} darn_link_settings;

/* A perfect link. */
darn_link_settings darn_link_defaults(void);

/* Refuses settings that are at odds with each other. */
bool darn_link_check(const darn_link_settings *settings, GError **error);

/* The settings under which the forward direction would be like the way back of these. */
darn_link_settings darn_link_reversed(const darn_link_settings *settings);

bool darn_link_has_tcp(const darn_link_settings *settings);

/* Whether the forward direction can make one packet later than another. */
bool darn_link_varies_delay(const darn_link_settings *settings);

#endif

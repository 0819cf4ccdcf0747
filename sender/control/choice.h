/* A way of sending, and what it must work under. */
#ifndef DARN_SENDER_CONTROL_CHOICE_H
#define DARN_SENDER_CONTROL_CHOICE_H

#include "common/model/gilbert.h"
#include "sender/coding.h"

typedef struct {
    darn_gilbert channel;
    double rtt_s;
    double rtt_spread_s; /* mean deviation */
    double latency_s;
    double bitrate_bps;
    double fps;
    int gobs;
    int mtu_bytes;
    int overhead_bytes; /* of any packet, beyond RTP */
    int header_bytes;   /* all that a slice's packet adds to it on the wire */
    int symbol_bytes;   /* of the window code */
    bool may_fragment;
} darn_conditions;

typedef struct {
    /* What ends damage that resends and parity do not. RESCU is NACK mode with a PTDD above 1. */
    darn_repair repair;
    int ptdd;
    double fec;              /* parity bytes for each media byte, over all frames */
    double disposable_share; /* a disposable frame's parity for each byte, over a periodic one's */
    bool sliding;
    int packet_bytes;
    bool rtx;
} darn_choice;

#endif

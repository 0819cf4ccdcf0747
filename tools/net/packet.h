/* An RTP or RTCP packet that has been received, in the clear. */
#ifndef DARN_TOOLS_NET_PACKET_H
#define DARN_TOOLS_NET_PACKET_H

#include "common/span.h"
#include "tools/net/udp.h"

/* The two ends of a datagram. Both are of family AF_UNSPEC over ICE, which keeps its own. */
typedef struct {
    darn_address remote;
    darn_address local;
} darn_ends;

typedef struct {
    darn_span bytes;
    darn_instant arrived_at; /* by the kernel's stamp */
    darn_ends ends;
} darn_packet;

#endif

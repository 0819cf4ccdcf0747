/* Somebody who takes packets one at a time. Each is valid during the call. */
#ifndef DARN_PROTOCOL_PACKET_SINK_H
#define DARN_PROTOCOL_PACKET_SINK_H

#include "common/span.h"

typedef struct {
    void (*take)(void *context, darn_span packet);
    void *context;
} darn_packet_sink;

#endif

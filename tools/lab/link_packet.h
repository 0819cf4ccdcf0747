/* A datagram inside the link model, and what a router without the key can tell of it. */
#ifndef DARN_TOOLS_LAB_LINK_PACKET_H
#define DARN_TOOLS_LAB_LINK_PACKET_H

#include <glib.h>

#include "protocol/importance.h"

typedef enum {
    DARN_PACKET_DATA, /* media, sent or resent, and whatever is not Darn's */
    DARN_PACKET_PARITY,
    DARN_PACKET_CONTROL, /* RTCP or DTLS */
} darn_packet_kind;

typedef struct {
    darn_packet_kind kind;
    darn_importance importance;
    uint32_t ssrc; /* of the media, also for a packet that is resent */
    uint16_t frame;
    int distance; /* in frames, to its reference; 0 if it is intra */
    bool disposable;
    bool resent;
} darn_packet_marks;

typedef struct {
    int flow;
    size_t wire_bytes;
    darn_instant sent_at;
    darn_instant due_at; /* when it comes out of the stage that it is in, once that is known */
    darn_packet_marks marks;
    size_t size;
    uint8_t data[];
} darn_link_packet;

/* Each copies the datagram, and the second reads its marks. Free the packet with g_free. */
darn_link_packet *darn_link_packet_new_unmarked(int flow, darn_span datagram, size_t wire_bytes,
                                                darn_instant now);
darn_link_packet *darn_link_packet_new(int flow, darn_span datagram, size_t wire_bytes,
                                       darn_instant now);

#endif

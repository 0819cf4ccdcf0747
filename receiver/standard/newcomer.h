/* Packets that do not fit the stream which is being followed. They may be strays, or its successor:
 * a sender that has restarted, or has jumped in its numbering. They are kept meanwhile, because a
 * new stream begins with its key frame. */
#ifndef DARN_RECEIVER_STANDARD_NEWCOMER_H
#define DARN_RECEIVER_STANDARD_NEWCOMER_H

#include "protocol/rtp.h"

/* Zeroed, it is empty. */
typedef struct {
    GQueue datagrams; /* of GBytes, all of one source */
    size_t bytes;
    uint32_t ssrc;
    uint16_t last_sequence;
} darn_newcomer;

/* Keeps a packet, and forgets the earlier ones unless it could be of one stream with them. */
void darn_newcomer_add(darn_newcomer *newcomer, const darn_rtp_packet *packet, darn_span datagram);

void darn_newcomer_clear(darn_newcomer *newcomer);

#endif

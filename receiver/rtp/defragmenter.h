/* Holds fragments, in whatever order they come, until all of a media packet is there. */
#ifndef DARN_RECEIVER_RTP_DEFRAGMENTER_H
#define DARN_RECEIVER_RTP_DEFRAGMENTER_H

#include "protocol/fec/source.h"

/* Zeroed, it is empty. A fragment gives way to a later one that falls in its slot. */
typedef struct {
    struct {
        int64_t sequence;
        GBytes *packet;
    } slots[DARN_FEC_HISTORY];
} darn_defragmenter;

void darn_defragmenter_clear(darn_defragmenter *defragmenter);

/* Takes a datagram that darn_is_fragment(). If that completes a packet, returns it for the caller
 * to free, with the sequence number of its first fragment, and sets `*count` to their number. */
GBytes *darn_defragmenter_add(darn_defragmenter *defragmenter, int64_t sequence, GBytes *datagram,
                              int *count);

#endif

/* Chooses what each FlexFEC packet covers.
 *
 * A browser restores a packet only from parity that lacks no other, and then tries the rest again.
 * So each media packet is covered three times, in different company: by parity that follows its own
 * batch, which is usually a frame, and by that of the next two. Covered once, a packet and its
 * parity are lost together so often that a third of the frames are late under bursts of loss. */
#ifndef DARN_SENDER_RTP_FLEXFEC_WINDOW_H
#define DARN_SENDER_RTP_FLEXFEC_WINDOW_H

#include "protocol/fec/flexfec.h"
#include "sender/rtp/packet_history.h"

#define DARN_FLEXFEC_BATCHES 3
#define DARN_FLEXFEC_MAX_BATCH (DARN_FLEXFEC_MAX_SPAN / DARN_FLEXFEC_BATCHES)

/* Zeroed, it is empty. */
typedef struct {
    int count;
    int64_t firsts[DARN_FLEXFEC_BATCHES]; /* each batch's first sequence number, the newest last */
} darn_flexfec_window;

/* The newest batch now goes from `first` to the history's newest packet. */
void darn_flexfec_window_advance(darn_flexfec_window *window, int64_t first);

/* Lists the sources of parity packet `index` of `count`, and returns how many there are. Packets of
 * over `max_bytes` are left out. */
int darn_flexfec_window_group(const darn_flexfec_window *window, darn_packet_history *history,
                              size_t max_bytes, int index, int count,
                              darn_fec_source group[DARN_FLEXFEC_MAX_SPAN]);

#endif

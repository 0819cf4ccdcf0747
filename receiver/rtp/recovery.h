/* Gets each media packet once, by whatever way it comes: first sent, resent or rebuilt from parity.
 */
#ifndef DARN_RECEIVER_RTP_RECOVERY_H
#define DARN_RECEIVER_RTP_RECOVERY_H

#include "protocol/fec/decoder.h"
#include "receiver/rtp/nack_list.h"

typedef struct {
    darn_arrivals arrivals[DARN_STREAMS];
    darn_nack_list nacks;
    darn_fec_decoder *fec;
    GQueue ready; /* of GBytes */

    int64_t resent_packets;
    int64_t rebuilt_packets;
} darn_recovery;

void darn_recovery_init(darn_recovery *recovery);
void darn_recovery_clear(darn_recovery *recovery);

/* Takes a packet of any of the sender's streams. Returns false if it is malformed or at odds with
 * what is known. */
bool darn_recovery_add(darn_recovery *recovery, darn_stream stream, const darn_rtp_packet *packet,
                       darn_span datagram, darn_instant now);

/* The next media packet that has become available, for the caller to free, or NULL. */
GBytes *darn_recovery_take(darn_recovery *recovery);

#endif

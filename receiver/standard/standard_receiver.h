/* The receiving end for a standard peer: any RFC 6184 stream or VP8, mended by NACK and PLI. A
 * frame is due as soon as it can be decoded, unless stalls recur, and counts as one GOB. It follows
 * one stream at a time; another takes over once that has fallen silent. */
#ifndef DARN_RECEIVER_STANDARD_STANDARD_RECEIVER_H
#define DARN_RECEIVER_STANDARD_STANDARD_RECEIVER_H

#include "protocol/sdp.h"
#include "receiver/receiver.h"

/* The description outlives the receiver. The latency is how long a missing packet is waited for.
 * The observer is not used. */
darn_receiver *darn_standard_receiver_new(const darn_receiver_config *config, const darn_sdp *sdp,
                                          GError **error);

/* The rest are only for a receiver that was made so. */

/* Ends as a BYE does, but at once: the frames that are held back become due. */
void darn_standard_receiver_finish(darn_receiver *interface, darn_instant now);

/* As darn_standard_decoder_refusal(). */
const GError *darn_standard_receiver_refusal(const darn_receiver *interface);

/* How many streams it has followed. */
int64_t darn_standard_receiver_streams(const darn_receiver *interface);

#endif

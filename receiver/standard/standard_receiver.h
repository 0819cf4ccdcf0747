/* The receiving end for a standard peer: any RFC 6184 stream, mended by NACK and PLI. It is driven
 * like a darn_receiver, whose functions these mirror. It follows one stream at a time; another
 * takes over once that has fallen silent. */
#ifndef DARN_RECEIVER_STANDARD_STANDARD_RECEIVER_H
#define DARN_RECEIVER_STANDARD_STANDARD_RECEIVER_H

#include "protocol/sdp.h"
#include "receiver/receiver.h"

#define DARN_STANDARD_SILENCE DARN_SECOND

typedef struct darn_standard_receiver darn_standard_receiver;

/* The description outlives the receiver. The latency is how long a missing packet is waited for.
 * The observer is not used. */
darn_standard_receiver *darn_standard_receiver_new(const darn_receiver_config *config,
                                                   const darn_sdp *sdp, GError **error);
void darn_standard_receiver_free(darn_standard_receiver *receiver);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(darn_standard_receiver, darn_standard_receiver_free)

bool darn_standard_receiver_receive(darn_standard_receiver *receiver, darn_span datagram,
                                    darn_instant now);

/* A frame is due as soon as it can be decoded. It tells of no GOBs. */
bool darn_standard_receiver_poll_frame(darn_standard_receiver *receiver, darn_instant now,
                                       darn_shown_frame *shown);
size_t darn_standard_receiver_poll(darn_standard_receiver *receiver, darn_instant now,
                                   uint8_t datagram[DARN_MAX_MTU]);
darn_instant darn_standard_receiver_next_deadline(const darn_standard_receiver *receiver);

/* Ends as a BYE does, but at once: the frames that are held back become due. */
void darn_standard_receiver_finish(darn_standard_receiver *receiver, darn_instant now);
bool darn_standard_receiver_is_done(const darn_standard_receiver *receiver);

/* As those of darn_standard_player. */
const darn_video_format *darn_standard_receiver_format(const darn_standard_receiver *receiver);
const GError *darn_standard_receiver_refusal(const darn_standard_receiver *receiver);

/* How many streams it has followed. */
int64_t darn_standard_receiver_streams(const darn_standard_receiver *receiver);
darn_receiver_stats darn_standard_receiver_get_stats(const darn_standard_receiver *receiver);

#endif

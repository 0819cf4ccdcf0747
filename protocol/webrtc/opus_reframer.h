/* Gives a peer's Opus the shape that Darn's receiver counts on: packets of 20 ms, whose timestamps
 * are whole frames apart. RFC 7587 lets a sender choose any length from 2.5 to 120 ms, and change
 * it at will. A stream that has another length is decoded and coded again. */
#ifndef DARN_PROTOCOL_WEBRTC_OPUS_REFRAMER_H
#define DARN_PROTOCOL_WEBRTC_OPUS_REFRAMER_H

#include "protocol/rtp.h"

typedef struct darn_opus_reframer darn_opus_reframer;

/* The packet and its payload last only for the call. */
typedef void darn_opus_taker(void *context, const darn_rtp_packet *packet);

darn_opus_reframer *darn_opus_reframer_new(darn_opus_taker *take, void *context);
void darn_opus_reframer_free(darn_opus_reframer *reframer);

/* Takes a packet, which need not hold Opus, and passes on those that it completes. */
void darn_opus_reframer_add(darn_opus_reframer *reframer, const darn_rtp_packet *packet);

#endif

/* From a WebRTC peer's packets of VP8 (RFC 7741), in order, to its coded pictures. A picture that
 * is not whole is of no use to the decoder, and is left out. */
#ifndef DARN_RECEIVER_STANDARD_VP8_SPLITTER_H
#define DARN_RECEIVER_STANDARD_VP8_SPLITTER_H

#include "receiver/standard/picture_splitter.h"

/* Zeroed, it is before a stream's first packet. */
typedef struct {
    darn_coded_picture *open; /* NULL until a picture's first packet */
    darn_peer_clock timestamps;
    bool has_loss; /* since the last picture that was whole */
} darn_vp8_splitter;

void darn_vp8_splitter_clear(darn_vp8_splitter *splitter);

/* Takes the next packet, and the number of those that are missing before it. Returns the picture
 * that this completes, for the caller to free, or NULL. */
darn_coded_picture *darn_vp8_splitter_put(darn_vp8_splitter *splitter,
                                          const darn_rtp_packet *packet, int64_t missing,
                                          darn_instant now);

#endif

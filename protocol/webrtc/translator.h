/* Stands between a WebRTC peer's packets and Darn's senders and receivers, as a translator does in
 * RFC 3550. The peer mixes the reports of all its streams and numbers them as it likes; Darn's
 * halves each take their own, under fixed payload types. Everything here is in the clear. */
#ifndef DARN_PROTOCOL_WEBRTC_TRANSLATOR_H
#define DARN_PROTOCOL_WEBRTC_TRANSLATOR_H

#include "protocol/packet_sink.h"
#include "protocol/sdp.h"
#include "protocol/webrtc/terms.h"

typedef struct darn_translator darn_translator;

/* The terms must outlive it. */
darn_translator *darn_translator_new(const darn_webrtc_terms *terms, darn_packet_sink to_peer,
                                     darn_packet_sink to_halves);
void darn_translator_free(darn_translator *translator);

/* Takes a packet from any of the halves. */
void darn_translator_send(darn_translator *translator, darn_span packet);

/* Takes a packet from the peer, which need not be well formed. */
void darn_translator_receive(darn_translator *translator, darn_span packet, darn_instant now);

/* Sends the feedback that is due, and returns when to call it again. */
darn_instant darn_translator_poll(darn_translator *translator, darn_instant now);

/* What the peer's video is, once translated, whatever the terms. The caller clears it. */
darn_sdp darn_translated_video(void);

#endif

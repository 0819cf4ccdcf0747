/* Where the sender's RTP packets leave: it numbers them, paces them and logs them. */
#ifndef DARN_SENDER_RTP_RTP_OUTPUT_H
#define DARN_SENDER_RTP_RTP_OUTPUT_H

#include "protocol/media_packet.h"
#include "sender/rtp/pacer.h"

typedef struct {
    uint32_t ssrc; /* of the media */
    int64_t next_sequence[DARN_STREAMS];
    size_t overhead_bytes; /* of each packet on the wire */
    darn_pacer pacer;
    darn_flight flight;

    /* Of packets that have left. */
    int64_t packets[DARN_STREAMS];
    int64_t wire_bytes[DARN_STREAMS];

    int64_t media_payload_bytes; /* of all that were made, left or not */
} darn_outlet;

/* The outlet must be zeroed. */
void darn_outlet_init(darn_outlet *outlet, int64_t bitrate_bps, size_t overhead_bytes,
                      GRand *random);
void darn_outlet_clear(darn_outlet *outlet);

/* Makes the next media packet, without queueing it, and sets its sequence number. */
GBytes *darn_outlet_make_media(darn_outlet *outlet, const darn_media_packet *media,
                               uint32_t timestamp, bool ends_frame, int64_t *sequence);

void darn_outlet_queue_media(darn_outlet *outlet, GBytes *packet, int64_t sequence, double worth);

/* Takes a media packet, and goes ahead of all else. */
void darn_outlet_queue_resend(darn_outlet *outlet, GBytes *packet);

/* `media_bytes` of its size on the wire count as media, which PET carries within. */
void darn_outlet_queue_parity(darn_outlet *outlet, darn_span payload, uint32_t timestamp,
                              darn_cover cover, size_t media_bytes);

/* Writes the next packet that is due and returns its size, or 0 if none is. */
size_t darn_outlet_poll(darn_outlet *outlet, darn_instant now, uint8_t datagram[DARN_MAX_MTU]);

#endif

/* Where the sender's RTP packets leave: it numbers them, paces them and logs them. */
#ifndef DARN_SENDER_RTP_RTP_OUTPUT_H
#define DARN_SENDER_RTP_RTP_OUTPUT_H

#include "protocol/media_packet.h"
#include "sender/peer.h"
#include "sender/rtp/pacer.h"

typedef struct {
    const darn_peer *peer;
    uint32_t ssrc; /* of the media */
    uint32_t timestamp_offset;
    int64_t next_sequence[DARN_STREAMS];
    size_t overhead_bytes; /* of each packet on the wire */
    uint8_t extensions[8]; /* that a WebRTC peer has negotiated, as each packet is made with them */
    size_t extension_bytes;
    int64_t first_transport_sequence; /* that of the log's first packet */
    darn_pacer pacer;
    darn_sent_log sent_log;

    /* Of packets that have left. */
    int64_t packets[DARN_STREAMS];
    int64_t wire_bytes[DARN_STREAMS];

    int64_t media_payload_bytes; /* of all that were made, left or not */
} darn_rtp_output;

/* It must be zeroed, and the peer must outlive it. */
void darn_rtp_output_init(darn_rtp_output *output, const darn_peer *peer, int64_t bitrate_bps,
                          size_t overhead_bytes, GRand *random);
void darn_rtp_output_clear(darn_rtp_output *output);

/* Takes the SSRC by which a receiver knows this stream to replace another. Where the SSRC has been
 * negotiated, it goes on with the other's numbers instead. */
void darn_rtp_output_succeed(darn_rtp_output *output, const darn_rtp_output *predecessor);

/* Of a packet that has none of Darn's own extensions. */
size_t darn_rtp_output_header_bytes(const darn_rtp_output *output);

/* The RTP timestamp of an instant. */
uint32_t darn_rtp_output_timestamp(const darn_rtp_output *output, darn_instant time);

/* Of every stream together. */
int64_t darn_rtp_output_wire_bytes(const darn_rtp_output *output);

/* Makes the next media packet, without queueing it, and sets its sequence number. */
GBytes *darn_rtp_output_make_media(darn_rtp_output *output, const darn_media_packet *media,
                                   uint32_t timestamp, bool ends_frame, int64_t *sequence);

/* Gives the newest media packet itself, or if it is over `max_bytes` its fragments, which take its
 * sequence number and those that follow. `symbol_bytes` is the window code's. */
GPtrArray *darn_rtp_output_cut(darn_rtp_output *output, GBytes *packet, size_t max_bytes,
                               size_t symbol_bytes);

void darn_rtp_output_queue_media(darn_rtp_output *output, GBytes *packet, int64_t sequence,
                                 double worth);

/* Takes a media packet, and goes ahead of all else. */
void darn_rtp_output_queue_resend(darn_rtp_output *output, GBytes *packet);

/* `media_bytes` of its size on the wire count as media, which PET carries within. */
void darn_rtp_output_queue_parity(darn_rtp_output *output, darn_span payload, uint32_t timestamp,
                                  darn_cover cover, size_t media_bytes);

/* Writes the next packet that is due and returns its size, or 0 if none is. */
size_t darn_rtp_output_poll(darn_rtp_output *output, darn_instant now,
                            uint8_t datagram[DARN_MAX_MTU]);

#endif

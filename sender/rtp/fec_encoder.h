/* Adds parity to the media packets, by the plan's scheme and at its ratio for each class. */
#ifndef DARN_SENDER_RTP_FEC_ENCODER_H
#define DARN_SENDER_RTP_FEC_ENCODER_H

#include "protocol/fec/source.h"
#include "sender/rtp/flexfec_window.h"
#include "sender/rtp/packet_history.h"
#include "sender/rtp/rtp_output.h"

typedef struct {
    darn_packet_history *history;
    darn_rtp_output *output;
    size_t max_payload_bytes; /* of an RTP packet with no extension, within the MTU */
    size_t symbol_bytes;      /* of the window code */
    darn_duration frame_interval;

    int64_t first_unprotected;     /* media sequence number; -1 if there is none */
    int gathered_frames;           /* that those packets span */
    uint32_t timestamp;            /* of the newest of them */
    double credit[DARN_CLASSES];   /* parity earned and not yet made, in bytes on the wire */
    double rounding[DARN_CLASSES]; /* as in darn_pet_block_encode() */
    darn_flexfec_window flexfec;
    uint32_t seed;
    GQueue delayed; /* parity that is spread out, by time of leaving */
} darn_fec_encoder;

/* What the pointers name must outlive it. */
darn_fec_encoder darn_fec_encoder_make(darn_packet_history *history, darn_rtp_output *output,
                                       const darn_coding *coding, darn_duration frame_interval);
void darn_fec_encoder_clear(darn_fec_encoder *encoder);

/* The largest media packet, as RTP, to aim for under a plan; `most` for the largest that works. */
size_t darn_fec_encoder_packet_bytes(const darn_fec_encoder *encoder, const darn_plan *plan,
                                     bool most);

/* Sends the history's newest packet and any parity that is due with it. Returns the wire bytes that
 * this adds beyond the packet's own. PET holds packets back until a block is full, and then returns
 * all that the block adds, which may be less than nothing. */
double darn_fec_encoder_send(darn_fec_encoder *encoder, const darn_plan *plan, uint32_t timestamp,
                             bool ends_frame, darn_instant now);

/* Fills up to `bytes` on the wire with the window code's parity for the newest frame, as a probe
 * of the path that every receiver can read. Returns the bytes that it did. */
double darn_fec_encoder_pad(darn_fec_encoder *encoder, double bytes, darn_instant now);

/* Likewise, with the smallest packet that there is. */
double darn_fec_encoder_pad_least(darn_fec_encoder *encoder, darn_instant now);

/* Lets go of packets held back. Returns as darn_fec_encoder_send() does. */
double darn_fec_encoder_flush(darn_fec_encoder *encoder, const darn_plan *plan, darn_instant now);

bool darn_fec_encoder_holds_media(const darn_fec_encoder *encoder);

/* Queues the delayed parity that is due. */
void darn_fec_encoder_release(darn_fec_encoder *encoder, darn_instant now);
darn_instant darn_fec_encoder_next_deadline(const darn_fec_encoder *encoder);

#endif

/* The video half of the sender: it chooses each GOB's reference by the plan, and encodes. */
#ifndef DARN_SENDER_ENCODE_CODER_H
#define DARN_SENDER_ENCODE_CODER_H

#include "sender/encode/frame_encoder.h"
#include "sender/peer.h"
#include "sender/plan.h"

typedef struct {
    int gobs;
    int gop;
    darn_duration key_interval; /* in place of a GOP; 0 for none */
    bool hears_reports;         /* otherwise every picture is taken to be correct */
    bool wants_key_frame;
    darn_frame_encoder *encoder;
    darn_reference_chain *chains[DARN_MAX_GOBS];
    darn_frame_id last_key_frame;
    darn_instant last_key_at;
    darn_frame_id last_periodic_frame;
} darn_coder;

/* What the rest of the sender knows when a picture comes. Masks have a bit for each GOB. */
typedef struct {
    darn_frame_id frame;
    darn_instant now;
    const darn_plan *plan;
    darn_frame_budget budget;
    uint32_t mending;    /* resends or parity should heal what was reported damaged */
    uint32_t resending;  /* a resend for it is unconfirmed */
    bool introduced;     /* the receiver knows the stream */
    size_t packet_bytes; /* as RTP: the size to aim for, and the most */
    size_t max_packet_bytes;
    size_t header_bytes; /* of each packet, as RTP with its extensions */
    size_t overhead_bytes;
} darn_coder_input;

/* Masks have a bit for each GOB. */
typedef struct {
    darn_frame_id frame;
    darn_instant planned_at;
    darn_frame_request request;
    /* The request names these copies, since feedback may change the chains during the encoding. */
    darn_chain_link references[DARN_MAX_GOBS];
    bool is_key;
    bool disposable;
    uint32_t repairs;                  /* its reference answers a report of damage */
    uint32_t introduces;               /* its first packet has room for an introduction */
    const darn_encoded_frame *encoded; /* NULL until it is; it lasts until the next frame is */
} darn_coded_frame;

bool darn_coder_open(darn_coder *coder, const darn_video_format *format, const darn_coding *coding,
                     const darn_peer *peer, int gobs, GError **error);

/* Accepts a zeroed coder. */
void darn_coder_close(darn_coder *coder);

/* As a PLI or a FIR does. */
void darn_coder_request_key_frame(darn_coder *coder);

/* Chooses the references. `coded` holds on to their pictures until it is cleared. */
void darn_coder_plan(const darn_coder *coder, const darn_coder_input *input,
                     darn_coded_frame *coded);

/* Uses the encoder alone, so the chains may take reports on another thread meanwhile. */
bool darn_coder_encode(darn_coder *coder, const darn_picture *picture, darn_coded_frame *coded,
                       GError **error);

/* Adds the encoded frame to the chains. */
void darn_coder_commit(darn_coder *coder, const darn_coded_frame *coded);

/* Accepts a zeroed frame. */
void darn_coded_frame_clear(darn_coded_frame *coded);

#endif

/* Encodes a picture as GOBs, and again at another QP if it misses its budget. */
#ifndef DARN_SENDER_ENCODE_FRAME_ENCODER_H
#define DARN_SENDER_ENCODE_FRAME_ENCODER_H

#include "protocol/media_packet.h"
#include "sender/encode/gob_encoder.h"
#include "sender/encode/preset.h"
#include "sender/encode/rate_control.h"
#include "sender/encode/reference_policy.h"

typedef struct darn_frame_encoder darn_frame_encoder;

typedef struct {
    darn_reference references[DARN_MAX_GOBS];
    darn_frame_budget budget;
    darn_macroblock_plan plan;
    bool is_retry;          /* it takes the place of the frame encoded last */
    size_t slice_bytes;     /* the size to aim for */
    size_t max_slice_bytes; /* the most that fits a packet */
    size_t header_bytes;    /* what each slice costs on the wire beyond itself */
} darn_frame_request;

typedef struct {
    darn_gob_result result;
    darn_frame_id reference; /* DARN_NO_FRAME if intra */
    darn_stream_position position;
    size_t bytes;
} darn_encoded_gob;

typedef struct {
    int qp;
    size_t wire_bytes;
    darn_encoded_gob gobs[DARN_MAX_GOBS];
} darn_encoded_frame;

/* `preset` is as in darn_coding. */
darn_frame_encoder *darn_frame_encoder_new(const darn_video_format *format, int gobs,
                                           const char *preset, darn_qp_mode mode, GError **error);
void darn_frame_encoder_free(darn_frame_encoder *encoder);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(darn_frame_encoder, darn_frame_encoder_free)

/* `threads` is as in darn_coding. Until this is called there is one. */
void darn_frame_encoder_use_threads(darn_frame_encoder *encoder, int threads);

/* Opens x264 afresh if the size or the mode is new. The size is the source's, or has whole
 * macroblocks and a row of them for each GOB. References of another size are scaled to it, so no
 * key frame is needed. After a failure, the encoder can only be freed. */
bool darn_frame_encoder_reopen(darn_frame_encoder *encoder, darn_size size, darn_qp_mode mode,
                               GError **error);

/* As darn_preset_note_time(). */
void darn_frame_encoder_note_time(darn_frame_encoder *encoder, darn_duration taken);
const darn_preset *darn_frame_encoder_get_preset(const darn_frame_encoder *encoder);

/* As darn_gob_encoder_limit_references(). */
void darn_frame_encoder_limit_references(darn_frame_encoder *encoder, int references);

/* Describes the pictures at their present size. The spans last until that changes. */
darn_introduction darn_frame_encoder_introduction(const darn_frame_encoder *encoder, int gob);

/* The picture may come with its padding. The result lasts until the next call. Returns NULL on
 * failure. */
const darn_encoded_frame *darn_frame_encoder_encode(darn_frame_encoder *encoder,
                                                    const darn_picture *picture,
                                                    const darn_frame_request *request,
                                                    GError **error);

#endif

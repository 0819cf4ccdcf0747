/* x264 for one GOB, as a pure function: a picture, a reference and a QP in, slices out.
 * docs/architecture.md explains how stock x264 is made to predict from any picture. */
#ifndef DARN_SENDER_ENCODE_GOB_ENCODER_H
#define DARN_SENDER_ENCODE_GOB_ENCODER_H

#include "common/h264/decoder.h"
#include "common/h264/slice.h"
#include "sender/encode/quantiser.h"

typedef struct darn_gob_encoder darn_gob_encoder;

/* A QP for each macroblock takes x264's lookahead with it, which costs about a tenth more time. */
typedef enum {
    DARN_QP_PER_FRAME,
    DARN_QP_PER_MACROBLOCK,
} darn_qp_mode;

/* How to treat each macroblock, in raster order. Either array may be NULL. */
typedef struct {
    const float *qp_offsets; /* ignored under DARN_QP_PER_FRAME */
    const uint8_t *held;     /* 1 where the source is a copy of the reference, and otherwise 0 */
    bool searches_far;       /* for a scroll, or for the same letters on another line */
    bool is_mostly_still;    /* so few macroblocks take time that each may take more */
} darn_macroblock_plan;

typedef struct {
    const darn_picture *source;    /* whole macroblocks */
    const darn_picture *reference; /* an earlier reconstruction, or NULL for intra */
    darn_stream_position position;
    int qp;
    size_t slice_bytes; /* exceeded only by a slice of one macroblock */
    darn_macroblock_plan plan;
} darn_gob_request;

typedef struct {
    GArray *slices; /* of darn_slice */
    darn_picture *reconstruction;
    bool repeats;          /* every macroblock was held, so the reconstruction is the reference */
    bool reference_failed; /* x264 did not take the reference, so the GOB is intra */
} darn_gob_result;

void darn_gob_result_clear(darn_gob_result *result);

/* `format` has the size of the GOB's visible part. A preset's name must outlive its use. */
darn_gob_encoder *darn_gob_encoder_new(const darn_video_format *format, const char *preset,
                                       darn_qp_mode mode, GError **error);
void darn_gob_encoder_free(darn_gob_encoder *encoder);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(darn_gob_encoder, darn_gob_encoder_free)

/* Searches as another preset does, from the next picture on. The parameter sets stay as they are.
 */
void darn_gob_encoder_set_preset(darn_gob_encoder *encoder, const char *preset);

/* Declares that no frame reaches back further than this, which may lower the stream's level. Call
 * it before the first picture. */
void darn_gob_encoder_limit_references(darn_gob_encoder *encoder, int references);

/* The parameter sets that the slices are coded under. */
const darn_parameter_sets *darn_gob_encoder_sets(const darn_gob_encoder *encoder);

/* Replaces what `result` held; it must be zeroed or hold an earlier result. A picture can be
 * encoded any number of times, since nothing but the request decides what it depends on. */
bool darn_gob_encoder_encode(darn_gob_encoder *encoder, const darn_gob_request *request,
                             darn_gob_result *result);

#endif

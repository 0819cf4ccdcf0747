/* libavcodec on a stream of any profile, with its own references, reordering and concealment. */
#ifndef DARN_RECEIVER_STANDARD_STANDARD_DECODER_H
#define DARN_RECEIVER_STANDARD_STANDARD_DECODER_H

#include "common/picture.h"
#include "common/span.h"
#include "common/video_format.h"

/* Of one picture. Slices may overlap, so each can cost as much as all of it. */
#define DARN_STANDARD_MAX_NAL_UNITS 2048

typedef struct darn_standard_decoder darn_standard_decoder;

typedef struct {
    darn_picture *picture;    /* for the caller to release */
    darn_video_format format; /* the frame rate is whatever the stream says, and may be 0 */
    int64_t serial;
    bool is_intra;
    bool is_concealed; /* in part */
    bool may_be_reordered;
} darn_decoded_picture;

darn_standard_decoder *darn_standard_decoder_new(bool is_vp8, GError **error);
void darn_standard_decoder_free(darn_standard_decoder *decoder);

/* Takes an access unit in Annex B or a frame of VP8, once every picture has been taken. Returns
 * false if it could not be decoded, or was passed over because it, or the pace of pictures, is
 * beyond the limits.
 */
bool darn_standard_decoder_put(darn_standard_decoder *decoder, darn_span unit, int64_t serial,
                               darn_instant now);

/* Whether that unit covered every row. The decoder admits to concealment only when it gives the
 * picture out, which may be after others that predict from it. */
bool darn_standard_decoder_drew_all(const darn_standard_decoder *decoder);

/* Has the decoder give up the pictures that it holds back. It then takes no more. */
void darn_standard_decoder_drain(darn_standard_decoder *decoder);

/* Gives the next picture in the order of display, if there is one. */
bool darn_standard_decoder_take(darn_standard_decoder *decoder, darn_decoded_picture *decoded);

/* Why pictures were last refused for their size, or NULL. The decoder owns the error. */
const GError *darn_standard_decoder_refusal(const darn_standard_decoder *decoder);

#endif

/* From a standard peer's packets, in order, to its coded pictures.
 *
 * Senders get markers and timestamps wrong in many ways, so pictures are told apart by the H.264
 * syntax (clause 7.4.1.2.3). A marker only saves waiting for the next picture, and only while the
 * sender's markers have been right. */
#ifndef DARN_RECEIVER_STANDARD_PICTURE_SPLITTER_H
#define DARN_RECEIVER_STANDARD_PICTURE_SPLITTER_H

#include "common/h264/outline.h"
#include "protocol/h264_payload.h"
#include "protocol/rtp.h"

typedef struct {
    bool is_vp8;        /* then its outline says only whether it is a key frame */
    GByteArray *stream; /* otherwise Annex B */
    int64_t ticks;      /* the timestamp of its first slice, widened */
    int slices;
    darn_slice_outline slice; /* its last, but intra only if all are */
    darn_recovery_point recovery;
    bool follows_loss; /* of whole pictures, perhaps */
    /* At most so many, and nothing else that matters. It is INT64_MAX where parameter sets may have
     * been lost. */
    int64_t max_lost_pictures;
    bool is_flawed; /* some of its own data may be missing */
} darn_coded_picture;

darn_coded_picture *darn_coded_picture_new(void);
void darn_coded_picture_free(darn_coded_picture *picture);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(darn_coded_picture, darn_coded_picture_free)

typedef struct darn_picture_splitter darn_picture_splitter;

/* `parameter_sets` are the GBytes that go before the stream's own. */
darn_picture_splitter *darn_picture_splitter_new(const GPtrArray *parameter_sets);
void darn_picture_splitter_free(darn_picture_splitter *splitter);

/* The next packet is the first of another stream. The parameter sets stay. */
void darn_picture_splitter_restart(darn_picture_splitter *splitter);

/* Takes the next packet, and the number of those that are missing before it. */
void darn_picture_splitter_put(darn_picture_splitter *splitter, const darn_rtp_packet *packet,
                               int64_t missing, darn_instant now);

/* Ends the picture that is being gathered. */
void darn_picture_splitter_flush(darn_picture_splitter *splitter);

/* When to do that unless more has come, or DARN_NEVER. */
darn_instant darn_picture_splitter_flush_at(const darn_picture_splitter *splitter);

/* Returns the next picture for the caller to free, or NULL. */
darn_coded_picture *darn_picture_splitter_take(darn_picture_splitter *splitter);

#endif

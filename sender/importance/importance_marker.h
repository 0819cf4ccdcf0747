/* Says what each packet is worth, by the models that --importance names. */
#ifndef DARN_SENDER_IMPORTANCE_IMPORTANCE_MARKER_H
#define DARN_SENDER_IMPORTANCE_IMPORTANCE_MARKER_H

#include "sender/encode/coder.h"

typedef struct darn_appraiser darn_appraiser;

/* What the marks add to a media packet, with their padding. */
size_t darn_appraiser_mark_bytes(darn_importance_models models);

darn_appraiser *darn_appraiser_new(darn_importance_models models, const darn_video_format *format,
                                   const darn_coder *coder, GError **error);
void darn_appraiser_free(darn_appraiser *appraiser);

/* Takes each frame that is sent. `coded` must last until its slices have been rated. A loss in a
 * periodic frame is expected to show for `loss_frames`. */
void darn_appraiser_take_frame(darn_appraiser *appraiser, darn_frame_id frame,
                               const darn_picture *source, const darn_coded_frame *coded,
                               double loss_frames);

/* Slices are rated in the order in which they are sent. */
darn_importance darn_appraiser_rate(darn_appraiser *appraiser, int gob, const darn_slice *slice);

/* These two also serve packets that no model has rated. */
darn_class darn_class_of(const darn_media_packet *media);

/* From 0 to 1, which only an intra packet has. */
double darn_worth_of(const darn_media_packet *media);

#endif

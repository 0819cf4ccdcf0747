/* Says what each packet is worth, by the models that --importance names. */
#ifndef DARN_SENDER_IMPORTANCE_IMPORTANCE_MARKER_H
#define DARN_SENDER_IMPORTANCE_IMPORTANCE_MARKER_H

#include "sender/encode/coder.h"

typedef struct darn_importance_marker darn_importance_marker;

/* What the marks add to a media packet, with their padding. */
size_t darn_importance_marker_mark_bytes(darn_importance_models models);

darn_importance_marker *darn_importance_marker_new(darn_importance_models models,
                                                   const darn_video_format *format,
                                                   const darn_frame_encoder *encoder,
                                                   GError **error);
void darn_importance_marker_free(darn_importance_marker *marker);

/* Call it after each frame is encoded. At a new size, the models start afresh. */
bool darn_importance_marker_follow_size(darn_importance_marker *marker,
                                        const darn_frame_encoder *encoder, GError **error);

/* Takes each frame that is sent. `coded` must last until its slices have been rated. A loss in a
 * periodic frame is expected to show for `loss_frames`. */
void darn_importance_marker_take_frame(darn_importance_marker *marker,
                                       const darn_coded_frame *coded, double loss_frames);

/* Slices are rated in the order in which they are sent. */
darn_importance darn_importance_marker_rate(darn_importance_marker *marker, int gob,
                                            const darn_slice *slice);

/* These two also serve packets that no model has rated. */
darn_class darn_class_of(const darn_media_packet *media);

/* From 0 to 1, which only an intra packet has. */
double darn_worth_of(const darn_media_packet *media);

#endif

/* Learns what quality costs with the content being sent.
 *
 * Now and then it codes a band of a few pictures on the side, in the ways that the controller must
 * weigh: coarser, from a distant reference, intra, and concealed. The stream itself is not touched,
 * so what is learnt holds whichever way that is being coded. */
#ifndef DARN_SENDER_CONTROL_CONTENT_PROBE_H
#define DARN_SENDER_CONTROL_CONTENT_PROBE_H

#include "common/picture.h"
#include "common/video_format.h"
#include "sender/control/content.h"

typedef struct darn_content_probe darn_content_probe;

darn_content_probe *darn_content_probe_new(darn_ratio frame_rate);
void darn_content_probe_free(darn_content_probe *probe);

/* Offers each picture as x264 was given it, with the QP of a periodic frame. A trial starts when
 * `interval` has passed since the last, or sooner while parts of the picture have not had one. */
void darn_content_probe_offer(darn_content_probe *probe, const darn_picture *picture, int qp,
                              darn_duration interval, darn_instant now);

/* For when a picture is sent but not offered, since a trial needs consecutive ones. */
void darn_content_probe_abandon_trial(darn_content_probe *probe);

/* The content as it is being coded: at `qp`, with which a frame has `frame_bytes` of slices, while
 * each picture differs by `change_mse` from the one before. The probe may be NULL. */
darn_content darn_content_probe_read(const darn_content_probe *probe, double qp, double frame_bytes,
                                     double change_mse);

#endif

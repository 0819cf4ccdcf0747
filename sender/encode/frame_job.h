/* One picture's way through the camera coder or the screen coder. */
#ifndef DARN_SENDER_ENCODE_FRAME_JOB_H
#define DARN_SENDER_ENCODE_FRAME_JOB_H

#include "sender/encode/frame_encoder.h"

typedef struct {
    darn_frame_request request;
    bool is_key;
    bool disposable;
    int ptdd;
    darn_instant planned_at;
    double ceiling_bytes; /* that a frame would get at the highest rate allowed */
    double scale;         /* as in darn_coding */
    int first_rung;       /* the largest size that there is time for, if the scale is automatic */

    /* Once it is encoded. */
    const darn_encoded_frame *encoded; /* it lasts until the next frame is */
    darn_picture *picture;             /* as x264 was given it */
    darn_size scaled;                  /* as in darn_slice_mark */
    int qp_shift;                      /* by which a change of size moved the QP */
    darn_frame_quality quality;
} darn_frame_job;

#endif

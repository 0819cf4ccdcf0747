/* What quality costs with the content being sent, and what a loss does to it. These are the
 * measured qualities of Wang et al., for any rate and any size of hole. */
#ifndef DARN_SENDER_CONTROL_CONTENT_H
#define DARN_SENDER_CONTROL_CONTENT_H

#include "common/model/visibility.h"

#define DARN_FAR_DISTANCE 6

/* A way of coding a frame, against one at the usual QP that predicts from the frame before. */
typedef struct {
    double size;
    double lost_db;
} darn_frame_kind;

/* It holds around the point at which the content is being coded. */
typedef struct {
    double psnr_db; /* at this many bytes of slices a frame, each predicted from the one before */
    double frame_bytes;
    double db_per_log_bytes;    /* what a bit taken from the media costs */
    double floor_share;         /* of the error there, that scaling and noise add at any rate */
    double sweep_share;         /* of those bytes, that go on coding what lasts more finely */
    double intra_size;          /* an intra frame's, against such a frame's */
    darn_frame_kind far;        /* predicted from DARN_FAR_DISTANCE frames before */
    darn_frame_kind disposable; /* coded coarser, as RESCU's frames between are */
    darn_frame_kind far_disposable;
    double concealment_mse;       /* that concealing a whole frame from the ones before it adds */
    double interpolation_mse;     /* the same if the frame after it is known too */
    darn_visibility_factors look; /* of such damage, scaled to an MSE of 1 */
} darn_content;

/* Middling content, for when nothing has been measured. */
darn_content darn_content_typical(double frame_bytes);

darn_frame_kind darn_content_kind(const darn_content *content, double distance, bool disposable);

/* The frames of a stream, against one at distance 1 and the periodic frames' QP. */
typedef struct {
    double periodic;
    double disposable; /* the mean of those between */
    double mean;
    double lost_db;
} darn_frame_sizes;

/* Each periodic frame predicts from `distance` frames before it. */
darn_frame_sizes darn_content_sizes(const darn_content *content, int ptdd, double distance);

/* The PSNR when an ordinary frame has `frame_bytes`, and coding loses so much more. */
double darn_content_psnr(const darn_content *content, double frame_bytes, double lost_db);

/* What an error that is added to a picture does to it. */
typedef struct {
    double lost_db;
    double visibility; /* the chance that a viewer sees it, by Lin et al. */
} darn_harm;

darn_harm darn_content_harm(const darn_content *content, double psnr_db, double added_mse);

#endif

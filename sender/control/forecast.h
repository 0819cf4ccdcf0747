/* The expected PSNR of a way of sending, on a given link and with given content.
 *
 * It has the shape of the models of Wang et al.: a quality that falls with reference distance, and
 * a chance of concealment that the round trip prolongs. To that it adds Wolfinger's accounting of
 * headers and parity against a fixed rate, RESCU's periodic frames, bursts, and a deadline. */
#ifndef DARN_SENDER_CONTROL_FORECAST_H
#define DARN_SENDER_CONTROL_FORECAST_H

#include "sender/coding.h"
#include "sender/control/residual.h"

typedef struct {
    darn_gilbert channel;
    double rtt_s;
    double rtt_spread_s; /* mean deviation */
    double latency_s;
    double bitrate_bps;
    double fps;
    double header_bytes; /* of a media packet on the wire */
    int gobs;
} darn_conditions;

#define DARN_FAR_DISTANCE 6

/* A way of coding a frame, against one at the usual QP that predicts from the frame before. */
typedef struct {
    double size;
    double lost_db;
} darn_frame_kind;

/* What quality costs with this content, around the point at which it is being coded. */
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
    double concealment_mse; /* that concealing a whole frame's worth of slices adds */
} darn_content;

/* Middling content, for when nothing has been measured. */
darn_content darn_content_typical(double frame_bytes);

typedef struct {
    /* What ends damage that resends and parity do not. RESCU is NACK mode with a PTDD above 1. */
    darn_repair repair;
    int ptdd;
    double fec; /* parity bytes for each media byte, over all frames */
    bool sliding;
    int packet_bytes;
    bool rtx;
} darn_choice;

/* A disposable frame gets this much of a periodic frame's parity for each byte. */
#define DARN_DISPOSABLE_PROTECTION 0.5

typedef struct {
    double psnr_db;      /* the mean over all frames */
    double damage_db;    /* what damage takes from it */
    double coding_db;    /* what distant references and coarser frames do */
    double damaged;      /* the share of frames that show some */
    double media_share;  /* of the bit rate, that is left for slices of ordinary frames */
    double frame_bytes;  /* of slices, were a frame predicted from the one before at that QP */
    double periodic_fec; /* parity bytes for each byte of a periodic frame */
    double window_s;     /* how far back parity can still do good */
} darn_forecast;

darn_forecast darn_forecast_of(const darn_choice *choice, const darn_conditions *conditions,
                               const darn_content *content);

#endif

/* What a QP means. */
#ifndef DARN_SENDER_ENCODE_QUANTISER_H
#define DARN_SENDER_ENCODE_QUANTISER_H

#include <math.h>

/* The widest range that x264 allows when each frame's QP is forced in constant-QP mode. */
#define DARN_MIN_QP 11
#define DARN_MAX_QP 51

/* H.264's step is 0.625 at QP 0, and doubles every six. */
static inline double darn_quantiser_step(double qp)
{
    return 0.625 * exp2(qp / 6);
}

/* The usual error of a picture coded at a QP. It is half that of a uniform quantiser, since most
 * coefficients are far smaller than the step. */
static inline double darn_quantiser_mse(double qp)
{
    return pow(darn_quantiser_step(qp), 2) / 24;
}

#endif

/* Guesses the macroblocks of a GOB that did not arrive. */
#ifndef DARN_COMMON_CONCEAL_CONCEAL_H
#define DARN_COMMON_CONCEAL_CONCEAL_H

#include "common/cpu.h"
#include "common/picture.h"

/* A later frame that waits to be shown. Its motion is measured against the `previous` picture. */
typedef struct {
    const darn_picture *picture; /* NULL if there is none */
    int ahead;                   /* frames after the one that is concealed */
    /* 0 if the picture is a true one. Otherwise it was to be predicted from what is lost, so many
     * frames before it, and `previous` stood in for that. It then shows only how things moved. */
    int stand_in_distance;
} darn_conceal_later;

/* The same GOB in other frames, as well as they are known. All have the same size. */
typedef struct {
    const darn_picture *previous; /* one frame back; NULL at the start of a stream */
    const darn_picture *earlier;  /* two frames back; may be NULL */
    darn_conceal_later later;
} darn_conceal_history;

/* Overwrites each macroblock of `picture` whose flag in `lost`, in raster order, is set. It reads
 * no sample of those macroblocks and changes no other. The picture has whole macroblocks.
 *
 * Returns the share of the picture that is a mere blur, because a new scene began with it. */
double darn_conceal_on(darn_cpu cpu, darn_picture *picture, const bool *lost,
                       const darn_conceal_history *history);

static inline double darn_conceal(darn_picture *picture, const bool *lost,
                                  const darn_conceal_history *history)
{
    return darn_conceal_on(DARN_CPU_BEST, picture, lost, history);
}

#endif

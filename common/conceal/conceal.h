/* Guesses the macroblocks of a GOB that did not arrive. */
#ifndef DARN_COMMON_CONCEAL_CONCEAL_H
#define DARN_COMMON_CONCEAL_CONCEAL_H

#include "common/cpu.h"
#include "common/picture.h"

/* The same GOB in the frames before, as well as they are known. All have the same size. */
typedef struct {
    const darn_picture *previous; /* one frame back; NULL at the start of a stream */
    const darn_picture *earlier;  /* two frames back; may be NULL */
} darn_conceal_history;

/* Overwrites each macroblock of `picture` whose flag in `lost`, in raster order, is set. It reads
 * no sample of those macroblocks and changes no other. The picture has whole macroblocks. */
void darn_conceal_on(darn_cpu cpu, darn_picture *picture, const bool *lost,
                     const darn_conceal_history *history);

static inline void darn_conceal(darn_picture *picture, const bool *lost,
                                const darn_conceal_history *history)
{
    darn_conceal_on(DARN_CPU_BEST, picture, lost, history);
}

#endif

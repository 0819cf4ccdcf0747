/* The sizes at which a source can be coded. Rung 0 is its own, and each further one has about 63%
 * of the area of the one before. */
#ifndef DARN_SENDER_ENCODE_SIZE_LADDER_H
#define DARN_SENDER_ENCODE_SIZE_LADDER_H

#include <math.h>

#include "common/gob_layout.h"

#define DARN_RUNGS 9

/* Each side is rounded to whole macroblocks, so that no bits go on padding. The receiver restores
 * the shape. A factor that leaves as many macroblocks gives the source's own size. */
static inline darn_size darn_size_scaled_by(const darn_gob_layout *source, double factor)
{
    darn_size own = {source->width, source->height};
    int columns = (int)lround(factor * darn_macroblocks(own.width));
    int rows = (int)lround(factor * darn_macroblocks(own.height));
    darn_size size = {MAX(columns, 1) * DARN_MACROBLOCK_SIZE,
                      MAX(rows, source->gobs) * DARN_MACROBLOCK_SIZE};
    return darn_size_equal(size, darn_size_padded(own)) ? own : size;
}

/* Three rungs halve each side. */
static inline double darn_rung_factor(int rung)
{
    return exp2(-rung / 3.0);
}

/* The last rung that has at least this many samples, or else 0. */
static inline int darn_last_rung(const darn_gob_layout *source, double min_samples)
{
    int rung = 0;
    while (rung + 1 < DARN_RUNGS &&
           source->width * source->height * pow(darn_rung_factor(rung + 1), 2) >= min_samples)
        rung++;
    return rung;
}

#endif

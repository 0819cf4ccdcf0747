/* Resamples pictures with a three-lobed Lanczos filter, in integers.
 *
 * Both ends scale a reference picture with it and must get the same samples, so the arithmetic is
 * part of the wire format (docs/wire-format.md). That rules out libswscale, whose results change
 * with its version. */
#ifndef DARN_COMMON_SCALE_H
#define DARN_COMMON_SCALE_H

#include "common/cpu.h"
#include "common/picture.h"

/* Fills `to` with the whole of `from`. */
void darn_scale_plane(darn_cpu cpu, const darn_plane *to, const darn_plane *from);

/* Fills one picture of a GOB from another. `visible` is the GOB's visible size in the
 * source. A side that has the source's number of macroblocks ends in padding, and any other is all
 * picture. */
void darn_scale_gob(const darn_picture *to, const darn_picture *from, darn_size visible);

/* The same into a new picture of the given size, or a new reference if `from` has that size. NULL
 * gives NULL. */
darn_picture *darn_scaled_gob(const darn_picture *from, darn_size size, darn_size visible);

#endif

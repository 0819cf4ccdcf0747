/* Internal to concealment: fills holes from the picture itself, for want of a usable past. */
#ifndef DARN_COMMON_CONCEAL_SPATIAL_H
#define DARN_COMMON_CONCEAL_SPATIAL_H

#include "common/picture.h"

#define DARN_CONCEAL_FULL_SHARE 256

/* Mixes `share` 256ths of a smooth fill into each lost macroblock. At the full share it reads
 * none of them. The fill is grey if nothing was received. */
void darn_conceal_spatial(darn_picture *picture, const bool *lost, int share);

#endif

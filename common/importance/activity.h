/* What moves in a sequence of source pictures, found without a codec: a vector and a residual for
 * each macroblock, camera motion and scene cuts. The search is in whole samples, and many times
 * cheaper than that of common/conceal/motion.h, whose vectors must be good enough to show. */
#ifndef DARN_COMMON_IMPORTANCE_ACTIVITY_H
#define DARN_COMMON_IMPORTANCE_ACTIVITY_H

#include "common/cpu.h"
#include "common/picture.h"

typedef struct darn_activity_meter darn_activity_meter;

typedef struct {
    int x, y;            /* in samples, to where the content lies in the picture before */
    int residual_energy; /* the sum of squares that this vector leaves */
} darn_block_activity;

typedef struct {
    const darn_block_activity *blocks; /* in raster order */
    bool camera_moves;
    bool starts_scene; /* also true of the first picture, which is compared with grey */
} darn_activity;

/* Each side is at least a macroblock long. */
darn_activity_meter *darn_activity_meter_new(int width, int height, darn_cpu cpu);
void darn_activity_meter_free(darn_activity_meter *meter);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(darn_activity_meter, darn_activity_meter_free)

/* The meter keeps a reference to `picture`, and the result stays valid, until the next call. */
darn_activity darn_activity_meter_add(darn_activity_meter *meter, const darn_picture *picture);

#endif

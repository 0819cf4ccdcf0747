/* Measures the factors of the visibility model on real pictures, and rates packets by them.
 * For each frame, in display order: begin it, then add each band and rate that band's packets. */
#ifndef DARN_COMMON_IMPORTANCE_VISIBILITY_RATER_H
#define DARN_COMMON_IMPORTANCE_VISIBILITY_RATER_H

#include "common/cpu.h"
#include "common/model/visibility.h"
#include "common/picture.h"
#include "common/video_format.h"

typedef struct darn_visibility_rater darn_visibility_rater;

/* What a live sender gives for the distance to the next scene cut. */
#define DARN_NO_CUT_IN_SIGHT 0

/* A GOB, or a whole frame. The pictures have one size, are as wide as the frame, and may be padded
 * to whole macroblocks. They are read only while the band is added. */
typedef struct {
    int top; /* the first row of samples, as darn_gob_top() gives it */
    const darn_picture *reconstruction;
    const darn_picture *concealment; /* shown in place of what is lost; NULL for grey */
    int concealment_distance;        /* frames back to that picture; negative if it is ahead */
    double loss_frames; /* that show a loss, this one included: 1 if the frame is disposable */
} darn_visibility_band;

typedef struct {
    darn_visibility_factors factors; /* as measured, before the guard for still pictures */
    double visibility;               /* with that guard */
    double cumulative_mse; /* over the whole picture, if the error lasts `loss_frames` unchanged */
} darn_visibility_rating;

/* The format has passed darn_video_format_check(). */
darn_visibility_rater *darn_visibility_rater_new(const darn_video_format *format, darn_cpu cpu);
void darn_visibility_rater_free(darn_visibility_rater *rater);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(darn_visibility_rater, darn_visibility_rater_free)

/* Keeps a reference to `source`, which has the format's size, until the next frame. `frames_to_cut`
 * leads to the first frame of the next scene, or is DARN_NO_CUT_IN_SIGHT. */
void darn_visibility_rater_begin_frame(darn_visibility_rater *rater, const darn_picture *source,
                                       int frames_to_cut);

void darn_visibility_rater_add_band(darn_visibility_rater *rater, const darn_visibility_band *band);

/* Rates the loss of one or more macroblocks of the band added last. They are counted in raster
 * order from the band's first, as its slice headers count them. */
darn_visibility_rating darn_visibility_rater_rate(const darn_visibility_rater *rater,
                                                  int first_macroblock, int macroblocks);

/* Rates all the damage in a picture as one loss. `source` follows `source_before`, `intended` is
 * what the encoder made of it, and `shown` what took its place. All have one size. */
darn_visibility_rating darn_visibility_of_picture(const darn_picture *source_before,
                                                  const darn_picture *source,
                                                  const darn_picture *intended,
                                                  const darn_picture *shown);

#endif

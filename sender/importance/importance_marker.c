#include "sender/importance/importance_marker.h"

#include "common/importance/visibility_rater.h"
#include "sender/importance/psnr_annotator.h"

/* The visibility that an unrated packet is taken to have. */
#define USUAL_VISIBILITY 0.5

struct darn_appraiser {
    darn_gob_layout layout;
    darn_visibility_rater *rater; /* either may be NULL */
    darn_annotator *annotator;

    const darn_coded_frame *coded;
    darn_frame_id frame;
    int distance; /* from the frame sent before */
    double loss_frames;
    darn_importance of_frame;
    darn_picture *previous[DARN_MAX_GOBS]; /* what the receiver would conceal from */
};

size_t darn_appraiser_mark_bytes(darn_importance_models models)
{
    darn_importance marks = {
        .has_visibility = models & DARN_IMPORTANCE_VISIBILITY,
        .has_psnr = models & DARN_IMPORTANCE_PSNR,
    };
    return (darn_importance_bytes(&marks) + 3) / 4 * 4;
}

darn_appraiser *darn_appraiser_new(darn_importance_models models, const darn_video_format *format,
                                   const darn_coder *coder, GError **error)
{
    darn_annotator *annotator = NULL;
    if (models & DARN_IMPORTANCE_PSNR) {
        annotator = darn_annotator_new(coder->encoder, DARN_ANNOTATOR_LIVE, error);
        if (!annotator)
            return NULL;
    }
    darn_appraiser *appraiser = g_new0(darn_appraiser, 1);
    appraiser->layout = (darn_gob_layout){format->width, format->height, coder->gobs};
    appraiser->annotator = annotator;
    appraiser->frame = DARN_NO_FRAME;
    if (models & DARN_IMPORTANCE_VISIBILITY)
        appraiser->rater = darn_visibility_rater_new(format, DARN_CPU_BEST);
    return appraiser;
}

void darn_appraiser_free(darn_appraiser *appraiser)
{
    if (!appraiser)
        return;
    g_clear_pointer(&appraiser->rater, darn_visibility_rater_free);
    g_clear_pointer(&appraiser->annotator, darn_annotator_free);
    for (int gob = 0; gob < appraiser->layout.gobs; gob++)
        darn_picture_unref(appraiser->previous[gob]);
    g_free(appraiser);
}

void darn_appraiser_take_frame(darn_appraiser *appraiser, darn_frame_id frame,
                               const darn_picture *source, const darn_coded_frame *coded,
                               double loss_frames)
{
    appraiser->coded = coded;
    appraiser->distance = (int)(frame - appraiser->frame);
    appraiser->frame = frame;
    appraiser->loss_frames = coded->disposable ? 1 : loss_frames;
    if (appraiser->rater)
        darn_visibility_rater_begin_frame(appraiser->rater, source, DARN_NO_CUT_IN_SIGHT);
    if (!appraiser->annotator)
        return;
    darn_psnr_annotation annotation =
        darn_annotator_add(appraiser->annotator, frame, source, coded->encoded, coded->disposable);
    appraiser->of_frame = (darn_importance){
        .has_psnr = true,
        .ds = annotation.ds,
        .d0 = annotation.d0,
        .alpha = annotation.decay.alpha,
        .gamma = annotation.decay.gamma,
    };
}

static void add_band(darn_appraiser *appraiser, int gob)
{
    darn_visibility_band band = {
        .top = darn_gob_top(&appraiser->layout, gob),
        .reconstruction = appraiser->coded->encoded->gobs[gob].result.reconstruction,
        .concealment = appraiser->previous[gob],
        .concealment_distance = appraiser->distance,
        .loss_frames = appraiser->loss_frames,
    };
    darn_visibility_rater_add_band(appraiser->rater, &band);
    darn_picture_assign(&appraiser->previous[gob], band.reconstruction);
}

darn_importance darn_appraiser_rate(darn_appraiser *appraiser, int gob, const darn_slice *slice)
{
    darn_importance importance = appraiser->of_frame;
    if (!appraiser->rater)
        return importance;
    if (slice->first_macroblock == 0)
        add_band(appraiser, gob);
    darn_visibility_rating rating =
        darn_visibility_rater_rate(appraiser->rater, slice->first_macroblock, slice->macroblocks);
    importance.has_visibility = true;
    importance.visibility = rating.visibility;
    importance.cumulative_mse = rating.cumulative_mse;
    return importance;
}

darn_class darn_class_of(const darn_media_packet *media)
{
    if (media->mark.disposable)
        return DARN_CLASS_DISPOSABLE;
    if (media->mark.distance == 0)
        return DARN_CLASS_INTRA;
    return darn_importance_is_unseen(&media->importance) ? DARN_CLASS_UNSEEN : DARN_CLASS_PERIODIC;
}

/* A periodic packet outranks any disposable one, since its loss must also be repaired. */
double darn_worth_of(const darn_media_packet *media)
{
    if (media->mark.distance == 0)
        return 1;
    const darn_importance *importance = &media->importance;
    double visibility = importance->has_visibility ? importance->visibility : USUAL_VISIBILITY;
    return (1 + visibility + !media->mark.disposable) / 4;
}

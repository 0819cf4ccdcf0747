#include "sender/importance/importance_marker.h"

#include "common/importance/visibility_rater.h"
#include "sender/importance/psnr_annotator.h"

/* The visibility that an unrated packet is taken to have. */
#define USUAL_VISIBILITY 0.5

struct darn_importance_marker {
    darn_importance_models models;
    darn_video_format format; /* at the coded size */
    darn_gob_layout layout;
    darn_visibility_rater *rater; /* either may be NULL */
    darn_psnr_annotator *annotator;

    const darn_coded_frame *coded;
    darn_frame_id frame;
    int distance; /* from the frame sent before */
    double loss_frames;
    darn_importance of_frame;
    darn_picture *previous[DARN_MAX_GOBS]; /* what the receiver would conceal from */
};

size_t darn_importance_marker_mark_bytes(darn_importance_models models)
{
    darn_importance marks = {
        .has_visibility = models & DARN_IMPORTANCE_VISIBILITY,
        .has_psnr = models & DARN_IMPORTANCE_PSNR,
    };
    return (darn_importance_bytes(&marks) + 3) / 4 * 4;
}

static void forget_pictures(darn_importance_marker *marker)
{
    g_clear_pointer(&marker->rater, darn_visibility_rater_free);
    g_clear_pointer(&marker->annotator, darn_psnr_annotator_free);
    for (int gob = 0; gob < marker->layout.gobs; gob++)
        darn_picture_assign(&marker->previous[gob], NULL);
}

bool darn_importance_marker_follow_size(darn_importance_marker *marker,
                                        const darn_frame_encoder *encoder, GError **error)
{
    darn_gob_layout layout = darn_frame_encoder_introduction(encoder, 0).layout;
    if (layout.width == marker->layout.width && layout.height == marker->layout.height)
        return true;
    forget_pictures(marker);
    marker->layout = layout;
    darn_size padded = darn_size_padded((darn_size){layout.width, layout.height});
    marker->format.width = padded.width;
    marker->format.height = padded.height;
    if (marker->models & DARN_IMPORTANCE_VISIBILITY)
        marker->rater = darn_visibility_rater_new(&marker->format, DARN_CPU_BEST);
    if (!(marker->models & DARN_IMPORTANCE_PSNR))
        return true;
    marker->annotator = darn_psnr_annotator_new(encoder, DARN_PSNR_ANNOTATOR_LIVE, error);
    return marker->annotator != NULL;
}

darn_importance_marker *darn_importance_marker_new(darn_importance_models models,
                                                   const darn_video_format *format,
                                                   const darn_frame_encoder *encoder,
                                                   GError **error)
{
    darn_importance_marker *marker = g_new(darn_importance_marker, 1);
    *marker = (darn_importance_marker){.models = models, .format = *format, .frame = DARN_NO_FRAME};
    if (!darn_importance_marker_follow_size(marker, encoder, error))
        g_clear_pointer(&marker, darn_importance_marker_free);
    return marker;
}

void darn_importance_marker_free(darn_importance_marker *marker)
{
    if (!marker)
        return;
    forget_pictures(marker);
    g_free(marker);
}

void darn_importance_marker_take_frame(darn_importance_marker *marker,
                                       const darn_coded_frame *coded, double loss_frames)
{
    darn_frame_id frame = coded->frame;
    const darn_picture *source = coded->job.picture;
    marker->coded = coded;
    marker->distance = (int)(frame - marker->frame);
    marker->frame = frame;
    bool disposable = darn_coded_frame_is_disposable(coded);
    marker->loss_frames = disposable ? 1 : loss_frames;
    if (marker->rater)
        darn_visibility_rater_begin_frame(marker->rater, source, DARN_NO_CUT_IN_SIGHT);
    if (!marker->annotator)
        return;
    darn_psnr_annotation annotation =
        darn_psnr_annotator_add(marker->annotator, frame, source, coded->job.encoded, disposable);
    marker->of_frame = (darn_importance){
        .has_psnr = true,
        .ds = annotation.ds + coded->job.quality.floor_mse,
        .d0 = annotation.d0,
        .alpha = annotation.decay.alpha,
        .gamma = annotation.decay.gamma,
    };
}

static void add_band(darn_importance_marker *marker, int gob)
{
    darn_visibility_band band = {
        .top = darn_gob_top(&marker->layout, gob),
        .reconstruction = marker->coded->job.encoded->gobs[gob].result.reconstruction,
        .concealment = marker->previous[gob],
        .concealment_distance = marker->distance,
        .loss_frames = marker->loss_frames,
    };
    darn_visibility_rater_add_band(marker->rater, &band);
    darn_picture_assign(&marker->previous[gob], band.reconstruction);
}

darn_importance darn_importance_marker_rate(darn_importance_marker *marker, int gob,
                                            const darn_slice *slice)
{
    darn_importance importance = marker->of_frame;
    if (!marker->rater)
        return importance;
    if (slice->first_macroblock == 0)
        add_band(marker, gob);
    darn_visibility_rating rating =
        darn_visibility_rater_rate(marker->rater, slice->first_macroblock, slice->macroblocks);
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

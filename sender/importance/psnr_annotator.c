#include "sender/importance/psnr_annotator.h"

#include "common/quality/psnr.h"
#include "sender/importance/psnr_trial.h"

/* The luma samples that live trials may decode for each frame, on average. */
#define LIVE_SAMPLES_PER_FRAME (1280 * 720 / 5)
/* The weight that live measurements keep from one frame to the next. */
#define LIVE_MEMORY 0.99

/* A frame left out of the GOBs from `first_gob` up to `end_gob`. Distortions are over the whole
 * picture, so that those of GOBs add up. */
typedef struct {
    int first_gob;
    int end_gob; /* 0 when no frame is left out */
    int followed_frames;
    double ds;
    double d0;
    double shares[DARN_TRIAL_FRAMES]; /* of d0, in the frames that followed */
    darn_psnr_trial trials[DARN_MAX_GOBS];
} omission;

/* A weighted mean of the shares that were measured at one distance from a loss. */
typedef struct {
    double sum;
    double weight;
} share_pool;

typedef struct {
    darn_frame_id id;
    const darn_encoded_frame *coded;
    double ds[DARN_MAX_GOBS];
    double d0[DARN_MAX_GOBS];
} measured_frame;

struct darn_psnr_annotator {
    darn_psnr_annotator_effort effort;
    darn_gob_layout layout;
    darn_picture *previous[DARN_MAX_GOBS]; /* grey at first, as a receiver's screen is */
    int64_t frames;
    omission omissions[DARN_TRIAL_FRAMES];
    int omission_count;
    darn_psnr_decay decay; /* none until a trial shows some */

    /* For the live effort. */
    int next_gob;
    int debt_samples;
    share_pool pools[DARN_TRIAL_FRAMES];
};

static bool open_gob(darn_psnr_annotator *annotator, const darn_frame_encoder *encoder, int gob)
{
    annotator->previous[gob] =
        darn_picture_new_grey(annotator->layout.width, darn_gob_height(&annotator->layout, gob));
    /* A decoder each, since one that changes its reference does twice the work. */
    for (int i = 0; i < annotator->omission_count; i++) {
        annotator->omissions[i].trials[gob].decoder = darn_psnr_trial_decoder(encoder, gob);
        if (!annotator->omissions[i].trials[gob].decoder)
            return false;
    }
    return true;
}

darn_psnr_annotator *darn_psnr_annotator_new(const darn_frame_encoder *encoder,
                                             darn_psnr_annotator_effort effort, GError **error)
{
    g_autoptr(darn_psnr_annotator) annotator = g_new0(darn_psnr_annotator, 1);
    annotator->effort = effort;
    annotator->layout = darn_frame_encoder_introduction(encoder, 0).layout;
    annotator->omission_count = effort == DARN_PSNR_ANNOTATOR_PAPER ? DARN_TRIAL_FRAMES : 1;
    for (int gob = 0; gob < annotator->layout.gobs; gob++) {
        if (!open_gob(annotator, encoder, gob)) {
            darn_fail(error, "cannot predict PSNR: libavcodec has no H.264 decoder for the stream");
            return NULL;
        }
    }
    return g_steal_pointer(&annotator);
}

void darn_psnr_annotator_free(darn_psnr_annotator *annotator)
{
    if (!annotator)
        return;
    for (int gob = 0; gob < annotator->layout.gobs; gob++) {
        darn_picture_unref(annotator->previous[gob]);
        for (int i = 0; i < annotator->omission_count; i++)
            darn_psnr_trial_close(&annotator->omissions[i].trials[gob]);
    }
    g_free(annotator);
}

/* The luma of a GOB's visible part, which begins at row `top` of `picture`. */
static darn_picture view_gob(const darn_gob_layout *layout, int gob, const darn_picture *picture,
                             int top)
{
    const darn_plane *luma = &picture->planes[0];
    int height = darn_gob_height(layout, gob);
    return (darn_picture){
        layout->width, height, {{darn_plane_row(luma, top), luma->stride, layout->width, height}}};
}

/* What a GOB adds to the MSE between its frame's reconstruction and `other`. */
static double distortion(const darn_gob_layout *layout, const darn_encoded_frame *coded, int gob,
                         const darn_picture *other, int top)
{
    darn_picture ours = view_gob(layout, gob, coded->gobs[gob].result.reconstruction, 0);
    darn_picture theirs = view_gob(layout, gob, other, top);
    return darn_mse(&ours, &theirs) * ours.height / layout->height;
}

static void omit(darn_psnr_annotator *annotator, omission *omitted, const measured_frame *frame,
                 int first_gob, int end_gob)
{
    omitted->ds = 0;
    omitted->d0 = 0;
    for (int gob = first_gob; gob < end_gob; gob++) {
        omitted->ds += frame->ds[gob];
        omitted->d0 += frame->d0[gob];
    }
    /* A loss that changes nothing cannot show how errors fade. */
    if (omitted->d0 == 0)
        return;
    omitted->first_gob = first_gob;
    omitted->end_gob = end_gob;
    omitted->followed_frames = 0;
    for (int gob = first_gob; gob < end_gob; gob++)
        darn_psnr_trial_begin(&omitted->trials[gob], frame->id, annotator->previous[gob]);
}

/* Measures one more share, and returns how many luma samples it decoded. */
static int follow(const darn_gob_layout *layout, omission *omitted, const measured_frame *frame)
{
    double mse = 0;
    int decoded_samples = 0;
    bool is_last = omitted->followed_frames == DARN_TRIAL_FRAMES - 1;
    for (int gob = omitted->first_gob; gob < omitted->end_gob; gob++) {
        const darn_picture *damaged =
            darn_psnr_trial_follow(&omitted->trials[gob], frame->id, &frame->coded->gobs[gob]);
        if (damaged) {
            mse += distortion(layout, frame->coded, gob, damaged, 0);
            decoded_samples += damaged->width * damaged->height;
        }
        if (is_last)
            darn_psnr_trial_end(&omitted->trials[gob]);
    }
    omitted->shares[omitted->followed_frames++] = mse / omitted->d0;
    if (is_last)
        omitted->end_gob = 0;
    return decoded_samples;
}

static void learn_as_the_paper(darn_psnr_annotator *annotator, const measured_frame *frame,
                               bool may_omit)
{
    for (int i = 0; i < annotator->omission_count; i++) {
        omission *omitted = &annotator->omissions[i];
        if (!omitted->end_gob)
            continue;
        follow(&annotator->layout, omitted, frame);
        if (omitted->followed_frames == DARN_TRIAL_FRAMES)
            annotator->decay = darn_psnr_decay_fit(omitted->shares, DARN_TRIAL_FRAMES);
    }
    /* The one that began ten frames ago has just ended. */
    omission *idle = &annotator->omissions[annotator->frames % DARN_TRIAL_FRAMES];
    if (may_omit)
        omit(annotator, idle, frame, 0, annotator->layout.gobs);
}

/* A trial counts for as much as its loss would show above the coding noise. */
static void pool_newest_share(darn_psnr_annotator *annotator, const omission *omitted)
{
    int newest = omitted->followed_frames - 1;
    double weight = omitted->d0 / (omitted->d0 + omitted->ds);
    annotator->pools[newest].sum += weight * omitted->shares[newest];
    annotator->pools[newest].weight += weight;

    double shares[DARN_TRIAL_FRAMES];
    size_t count = 0;
    for (; count < DARN_TRIAL_FRAMES && annotator->pools[count].weight > 0; count++)
        shares[count] = annotator->pools[count].sum / annotator->pools[count].weight;
    annotator->decay = darn_psnr_decay_fit(shares, count);
}

static void learn_live(darn_psnr_annotator *annotator, const measured_frame *frame, bool may_omit)
{
    for (int i = 0; i < DARN_TRIAL_FRAMES; i++) {
        annotator->pools[i].sum *= LIVE_MEMORY;
        annotator->pools[i].weight *= LIVE_MEMORY;
    }
    omission *omitted = &annotator->omissions[0];
    if (omitted->end_gob) {
        annotator->debt_samples += follow(&annotator->layout, omitted, frame);
        pool_newest_share(annotator, omitted);
    }
    annotator->debt_samples = MAX(annotator->debt_samples - LIVE_SAMPLES_PER_FRAME, 0);
    if (may_omit && !omitted->end_gob && annotator->debt_samples == 0) {
        int gob = annotator->next_gob;
        annotator->next_gob = (gob + 1) % annotator->layout.gobs;
        omit(annotator, omitted, frame, gob, gob + 1);
    }
}

darn_psnr_annotation darn_psnr_annotator_add(darn_psnr_annotator *annotator, darn_frame_id frame,
                                             const darn_picture *source,
                                             const darn_encoded_frame *coded, bool disposable)
{
    const darn_gob_layout *layout = &annotator->layout;
    darn_psnr_annotation annotation = {.disposable = disposable};
    measured_frame measured = {.id = frame, .coded = coded};
    for (int gob = 0; gob < layout->gobs; gob++) {
        measured.ds[gob] = distortion(layout, coded, gob, source, darn_gob_top(layout, gob));
        measured.d0[gob] = distortion(layout, coded, gob, annotator->previous[gob], 0);
        annotation.ds += measured.ds[gob];
        annotation.d0 += measured.d0[gob];
    }

    bool may_omit = annotator->frames > 0 && !disposable;
    if (annotator->effort == DARN_PSNR_ANNOTATOR_PAPER)
        learn_as_the_paper(annotator, &measured, may_omit);
    else
        learn_live(annotator, &measured, may_omit);
    annotation.decay =
        disposable ? (darn_psnr_decay){.alpha = DARN_PSNR_MAX_DECAY} : annotator->decay;

    for (int gob = 0; gob < layout->gobs; gob++)
        darn_picture_assign(&annotator->previous[gob], coded->gobs[gob].result.reconstruction);
    annotator->frames++;
    return annotation;
}

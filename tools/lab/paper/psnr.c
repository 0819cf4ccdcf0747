/* Ma et al., section 3: how far the predicted PSNR is from that of real decodes, when one frame is
 * lost, or two with two frames between them. */
#include <math.h>

#include "common/quality/pool.h"
#include "common/quality/psnr.h"
#include "sender/importance/psnr_annotator.h"
#include "sender/importance/psnr_trial.h"
#include "tools/lab/paper/paper.h"

#define QP 30
#define CLIP_FRAMES 300
#define QUICK_CLIP_FRAMES 30
#define SECOND_LOSS 3
/* The first frame for which the paper's method has a fit. */
#define FIRST_LOSS (1 + DARN_TRIAL_FRAMES)
#define MAX_SERIES (SECOND_LOSS + 8 + 1)

/* The last is a control: the same ds and d0, with errors that never fade. */
enum {
    PAPER_EFFORT,
    LIVE_EFFORT,
    NO_DECAY,
    PREDICTORS
};

typedef struct {
    int losses;
    int frames_ahead; /* of the first loss */
    double published_db;
} scenario;

/* The paper does not say from which of two losses it counts 5 and 8 frames, so here are both. */
static const scenario scenarios[] = {
    {1, 5, 0.51},
    {1, 8, 0.66},
    {2, 5, 0.46},
    {2, 8, 0.60},
    {2, SECOND_LOSS + 5, 0.46},
    {2, SECOND_LOSS + 8, 0.60},
};

typedef struct {
    const darn_clip *clip;
    int frames;
    darn_frame_encoder *encoder;
    darn_psnr_annotator *annotators[NO_DECAY];
    darn_decoder *decoder;
    darn_gob_result coded[CLIP_FRAMES];
    darn_psnr_annotation annotations[PREDICTORS][CLIP_FRAMES];
    /* The mean absolute error, by losses less one, predictor and distance from the first loss. */
    double errors_db[2][PREDICTORS][MAX_SERIES];
} study;

static void study_free(study *run)
{
    for (int frame = 0; frame < run->frames; frame++)
        darn_gob_result_clear(&run->coded[frame]);
    darn_psnr_annotator_free(run->annotators[PAPER_EFFORT]);
    darn_psnr_annotator_free(run->annotators[LIVE_EFFORT]);
    darn_decoder_free(run->decoder);
    darn_frame_encoder_free(run->encoder);
    g_free(run);
}
G_DEFINE_AUTOPTR_CLEANUP_FUNC(study, study_free)

static bool open_codecs(study *run, GError **error)
{
    run->encoder =
        darn_frame_encoder_new(&run->clip->format, 1, "veryfast", DARN_QP_PER_FRAME, error);
    if (!run->encoder)
        return false;
    for (int i = 0; i < NO_DECAY; i++) {
        run->annotators[i] = darn_psnr_annotator_new(
            run->encoder, i == PAPER_EFFORT ? DARN_PSNR_ANNOTATOR_PAPER : DARN_PSNR_ANNOTATOR_LIVE,
            error);
        if (!run->annotators[i])
            return false;
    }
    run->decoder = darn_psnr_trial_decoder(run->encoder, 0);
    return run->decoder || darn_fail(error, "libavcodec cannot open another H.264 decoder");
}

static bool code_frame(study *run, int frame, GError **error)
{
    darn_chain_link previous = {.frame = frame - 1, .number = frame - 1};
    darn_frame_request request = {
        .references = {{.idr = true}},
        .budget = {.qp = QP, .max_bytes = INFINITY},
        .max_slice_bytes = SIZE_MAX,
    };
    if (frame > 0) {
        previous.picture = run->coded[frame - 1].reconstruction;
        request.references[0] = (darn_reference){.link = &previous};
    }
    const darn_picture *source = run->clip->pictures->pdata[frame];
    const darn_encoded_frame *coded =
        darn_frame_encoder_encode(run->encoder, source, &request, error);
    if (!coded)
        return false;
    run->coded[frame].slices = g_array_ref(coded->gobs[0].result.slices);
    run->coded[frame].reconstruction = darn_picture_ref(coded->gobs[0].result.reconstruction);
    for (int i = 0; i < NO_DECAY; i++)
        run->annotations[i][frame] =
            darn_psnr_annotator_add(run->annotators[i], frame, source, coded, false);
    run->annotations[NO_DECAY][frame] = run->annotations[PAPER_EFFORT][frame];
    run->annotations[NO_DECAY][frame].decay = (darn_psnr_decay){0};
    return true;
}

/* What a receiver shows from frame `first` on, if it conceals by keeping the last picture. */
static bool decode_series(study *run, int first, const bool *lost, double *psnr_db, GError **error)
{
    g_autoptr(darn_picture) held = darn_picture_ref(run->coded[first - 1].reconstruction);
    g_autoptr(darn_picture) shown =
        darn_picture_new(run->clip->format.width, run->clip->format.height);
    for (int i = 0; i < MAX_SERIES; i++) {
        if (!lost[i]) {
            g_autoptr(darn_picture) next =
                darn_decoder_decode(run->decoder, run->coded[first + i].slices, held);
            if (!next)
                return darn_fail(error, "libavcodec cannot decode frame %d", first + i);
            darn_picture_assign(&held, next);
        }
        darn_picture_paste_band(shown, held, 0);
        psnr_db[i] = darn_psnr(run->clip->pictures->pdata[first + i], shown);
    }
    return true;
}

static int loss_places(const study *run)
{
    return run->frames - MAX_SERIES - FIRST_LOSS + 1;
}

static bool try_losses(study *run, int losses, darn_progress progress, GError **error)
{
    const bool lost[MAX_SERIES] = {[0] = true, [SECOND_LOSS] = losses == 2};
    /* A predictor knows no frame after the last that it drops. */
    size_t known = losses == 2 ? SECOND_LOSS + 1 : 1;
    for (int first = FIRST_LOSS; first < FIRST_LOSS + loss_places(run); first++) {
        darn_progress_reach(progress, first - FIRST_LOSS, loss_places(run));
        double decoded_db[MAX_SERIES] = {0};
        if (!decode_series(run, first, lost, decoded_db, error))
            return false;
        for (int predictor = 0; predictor < PREDICTORS; predictor++) {
            double predicted_db[MAX_SERIES];
            darn_psnr_series_predict(&run->annotations[predictor][first], lost, known, predicted_db,
                                     MAX_SERIES);
            for (int i = 0; i < MAX_SERIES; i++)
                run->errors_db[losses - 1][predictor][i] +=
                    fabs(predicted_db[i] - decoded_db[i]) / loss_places(run);
        }
    }
    return true;
}

static double mean_error_db(const study *run, const scenario *row, int predictor)
{
    return darn_pool_mean(run->errors_db[row->losses - 1][predictor], row->frames_ahead + 1);
}

static json_t *tabulate(const study *run)
{
    json_t *rows = json_array();
    for (const scenario *row = scenarios; row < scenarios + G_N_ELEMENTS(scenarios); row++) {
        int ahead = row->frames_ahead;
        json_array_append_new(
            rows,
            json_pack("{si si si sf sf sf sf}", "losses", row->losses, "after_first", ahead,
                      "after_last", ahead - (row->losses - 1) * SECOND_LOSS, "published_db",
                      row->published_db, "paper_effort_db", mean_error_db(run, row, PAPER_EFFORT),
                      "live_effort_db", mean_error_db(run, row, LIVE_EFFORT), "no_decay_db",
                      mean_error_db(run, row, NO_DECAY)));
    }
    return json_pack("{ss si si so}", "clip", run->clip->name, "qp", QP, "loss_places",
                     loss_places(run), "mean_absolute_error", rows);
}

json_t *darn_paper_psnr(const darn_clips *clips, bool quick, darn_progress progress, GError **error)
{
    g_autoptr(darn_clip) clip = darn_clips_load(clips, darn_clips_find(clips, "foreman", 0),
                                                quick ? QUICK_CLIP_FRAMES : CLIP_FRAMES, error);
    if (!clip)
        return NULL;
    g_autoptr(study) run = g_new0(study, 1);
    run->clip = clip;
    run->frames = (int)clip->pictures->len;
    if (loss_places(run) < 1) {
        darn_fail(error, "\"%s\" has %d frames; PSNR prediction needs at least %d", clip->name,
                  run->frames, FIRST_LOSS + MAX_SERIES);
        return NULL;
    }
    if (!open_codecs(run, error))
        return NULL;
    for (int frame = 0; frame < run->frames; frame++) {
        darn_progress_reach(darn_progress_part(progress, 0, 3), frame, run->frames);
        if (!code_frame(run, frame, error))
            return NULL;
    }
    for (int losses = 1; losses <= 2; losses++) {
        if (!try_losses(run, losses, darn_progress_part(progress, losses, 3), error))
            return NULL;
    }
    return tabulate(run);
}

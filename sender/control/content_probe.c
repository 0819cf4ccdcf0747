#include "sender/control/content_probe.h"

#include <math.h>

#include "common/conceal/conceal.h"
#include "common/importance/visibility_rater.h"
#include "common/quality/psnr.h"
#include "sender/encode/gob_encoder.h"
#include "sender/encode/rate_control.h"
#include "sender/encode/spread.h"

/* A trial takes pictures 0 and 1, and the last three. */
#define TRIAL_FRAMES (DARN_FAR_DISTANCE + 2)
#define PICTURES 5
/* Only ratios are wanted, and they hardly depend on it. */
#define PRESET "veryfast"

#define COARSER_QP 6

/* The band is about a quarter of the picture, but no more than this many macroblock rows. */
#define MAX_BAND_ROWS 8
#define MIN_BAND_ROWS 4

/* These follow each other at once, to span the picture. */
#define FIRST_TRIALS 4

/* What is left of the sums at each new trial. */
#define MEMORY 0.88

/* Typical content counts as this many trials. */
#define TYPICAL_WEIGHT 1.5

/* How x264's PSNR and frame size usually follow the QP. */
#define DB_PER_QP 0.65
#define QP_PER_OCTAVE_OF_BYTES 5.0

/* The error that a perfectly flat band counts as having, at QP 0. */
#define FLAT_MSE 1e-3

/* What concealment usually leaves of the change between two pictures: from the pictures before, and
 * from those on both sides. */
#define TYPICAL_CONCEALED 0.6
#define TYPICAL_INTERPOLATED 0.25

/* A receiver's errors over a trial's, by a fit to the lab. It also has the motion of later frames
 * to go by, but often lacks a neighbour of the frame that it interpolates. And a whole picture has
 * a worse macroblock than a band. */
#define CONCEALED_FACTOR 0.67
#define INTERPOLATED_FACTOR 1.4
#define WORST_FACTOR 3

/* Whole runs in each way lose about this share of the decibels that a short trial does. */
#define LASTING_LOSS 0.85

typedef enum {
    USUAL, /* from the picture before */
    INTRA,
    COARSER,    /* and so was the picture before */
    DISPOSABLE, /* coarser than the picture before */
    FAR,        /* from DARN_FAR_DISTANCE pictures before */
    FAR_DISPOSABLE,
    WAYS,
} way;

typedef struct {
    double bytes;
    double mse;
} outcome;

/* Of a picture that is lost whole. The errors are root MSEs, so that one scene cut does not
 * outweigh all else. */
typedef struct {
    double change; /* of the source from the picture before */
    double concealed;
    double interpolated;
    double worst;         /* that of the worst macroblock when concealed */
    double dissimilarity; /* the root of 1 - SSIM, likewise */
    double residual;      /* the root of the energy */
    double high_motion;
    double camera_moves;
} loss_outcome;

struct darn_content_probe {
    darn_gob_encoder *encoder;
    darn_ratio frame_rate;
    darn_size size; /* of the pictures */
    darn_picture *source;
    darn_picture *sources[2]; /* the two before it, the newer first */

    int trials;
    darn_instant began_at;
    int qp;
    int top;
    int step; /* of the next picture in its trial; TRIAL_FRAMES between trials */
    darn_picture *usual[PICTURES];
    darn_picture *coarser;
    outcome outcomes[WAYS];

    outcome sums[WAYS];
    loss_outcome losses;
    double weight;
};

darn_content_probe *darn_content_probe_new(darn_ratio frame_rate)
{
    darn_content_probe *probe = g_new(darn_content_probe, 1);
    *probe = (darn_content_probe){.frame_rate = frame_rate, .step = TRIAL_FRAMES};
    return probe;
}

/* What was learnt at another size stays in use, since it is mostly ratios. */
static bool follow_size(darn_content_probe *probe, darn_size size)
{
    if (darn_size_equal(size, probe->size))
        return probe->encoder != NULL;
    int rows = darn_macroblocks(size.height);
    int band_rows = MIN(CLAMP((rows + 2) / 4, MIN_BAND_ROWS, MAX_BAND_ROWS), rows);
    darn_video_format band =
        darn_video_format_make(size.width, band_rows * DARN_MACROBLOCK_SIZE, probe->frame_rate);
    darn_gob_encoder_free(probe->encoder);
    darn_picture_unref(probe->source);
    probe->encoder = darn_gob_encoder_new(&band, PRESET, DARN_QP_PER_FRAME, NULL);
    probe->source = darn_picture_new(band.width, band.height);
    probe->size = size;
    probe->step = TRIAL_FRAMES;
    return probe->encoder != NULL;
}

void darn_content_probe_free(darn_content_probe *probe)
{
    if (!probe)
        return;
    darn_gob_encoder_free(probe->encoder);
    darn_picture_unref(probe->source);
    darn_picture_unref(probe->sources[0]);
    darn_picture_unref(probe->sources[1]);
    for (int i = 0; i < PICTURES; i++)
        darn_picture_unref(probe->usual[i]);
    darn_picture_unref(probe->coarser);
    g_free(probe);
}

static int band_top(const darn_content_probe *probe)
{
    int places = darn_macroblocks(probe->size.height) - darn_macroblocks(probe->source->height) + 1;
    return darn_spread(probe->trials, places) * DARN_MACROBLOCK_SIZE;
}

/* Keeps the reconstruction in `*kept`, if that is given. */
static outcome encode(darn_content_probe *probe, const darn_picture *reference, int qp_offset,
                      darn_picture **kept)
{
    darn_gob_request request = {.source = probe->source,
                                .reference = reference,
                                .position.distance = 1,
                                .qp = probe->qp + qp_offset};
    darn_gob_result result = {0};
    outcome measured = {0};
    if (darn_gob_encoder_encode(probe->encoder, &request, &result)) {
        measured.bytes = (double)g_bytes_get_size(g_array_index(result.slices, darn_slice, 0).nal);
        measured.mse = darn_mse(probe->source, result.reconstruction);
    }
    if (kept)
        darn_picture_assign(kept, result.reconstruction ? result.reconstruction : probe->source);
    darn_gob_result_clear(&result);
    return measured;
}

static darn_picture *conceal(const darn_conceal_history *history)
{
    int macroblocks = darn_picture_macroblocks(history->previous);
    g_autofree bool *lost = g_new(bool, macroblocks);
    for (int i = 0; i < macroblocks; i++)
        lost[i] = true;
    darn_picture *guess = darn_picture_new(history->previous->width, history->previous->height);
    darn_conceal(guess, lost, history);
    return guess;
}

static void remember(double *sum, double value)
{
    *sum = MEMORY * *sum + value;
}

/* Loses the last picture, and then the one before it. */
static void try_losses(darn_content_probe *probe)
{
    darn_picture *const *last = &probe->usual[PICTURES - 1];
    g_autoptr(darn_picture) concealed =
        conceal(&(darn_conceal_history){.previous = last[-1], .earlier = last[-2]});
    g_autoptr(darn_picture) interpolated =
        conceal(&(darn_conceal_history){.previous = last[-2], .later = {last[0], 1, 0}});
    darn_visibility_factors seen =
        darn_visibility_of_picture(probe->sources[0], probe->source, last[0], concealed).factors;

    loss_outcome *sums = &probe->losses;
    double changes =
        darn_mse(probe->source, probe->sources[0]) + darn_mse(probe->sources[0], probe->sources[1]);
    remember(&sums->change, sqrt(changes / 2));
    remember(&sums->concealed, sqrt(seen.initial_mse));
    remember(&sums->interpolated, sqrt(darn_mse(last[-1], interpolated)));
    remember(&sums->worst, sqrt(seen.max_initial_mse));
    remember(&sums->dissimilarity, sqrt(fmax(1 - seen.initial_ssim, 0)));
    remember(&sums->residual, sqrt(seen.residual_energy));
    remember(&sums->high_motion, seen.high_motion);
    remember(&sums->camera_moves, seen.camera_moves);
}

/* Trials at different QPs are summed as they would have come out at QP 0. */
static void finish_trial(darn_content_probe *probe)
{
    double growth = exp2(probe->qp / QP_PER_OCTAVE_OF_BYTES);
    double refinement = pow(10, -DB_PER_QP * probe->qp / 10);
    for (int i = 0; i < WAYS; i++) {
        probe->sums[i].bytes = MEMORY * probe->sums[i].bytes + growth * probe->outcomes[i].bytes;
        probe->sums[i].mse = MEMORY * probe->sums[i].mse + refinement * probe->outcomes[i].mse;
    }
    probe->weight = MEMORY * probe->weight + 1;
    probe->trials++;
}

/* The pictures before the last only lead up to it, so that no way is measured on a reference that
 * is still as good as an intra picture. */
static void try_picture(darn_content_probe *probe, int step)
{
    int index = step < 2 ? step : step - TRIAL_FRAMES + PICTURES;
    const darn_picture *previous = index > 0 ? probe->usual[index - 1] : NULL;
    outcome *outcomes = probe->outcomes;
    outcomes[index == 0 ? INTRA : USUAL] = encode(probe, previous, 0, &probe->usual[index]);
    if (index >= 2)
        outcomes[COARSER] =
            encode(probe, index > 2 ? probe->coarser : NULL, COARSER_QP, &probe->coarser);
    if (index < PICTURES - 1)
        return;

    outcomes[DISPOSABLE] = encode(probe, previous, DARN_DISPOSABLE_QP_OFFSET, NULL);
    outcomes[FAR] = encode(probe, probe->usual[1], 0, NULL);
    outcomes[FAR_DISPOSABLE] = encode(probe, probe->usual[1], DARN_DISPOSABLE_QP_OFFSET, NULL);
    try_losses(probe);
    finish_trial(probe);
}

void darn_content_probe_offer(darn_content_probe *probe, const darn_picture *picture, int qp,
                              darn_duration interval, darn_instant now)
{
    if (!follow_size(probe, darn_picture_size(picture)))
        return;
    if (probe->step == TRIAL_FRAMES) {
        if (probe->trials >= FIRST_TRIALS && now - probe->began_at < interval)
            return;
        probe->began_at = now;
        probe->qp = MIN(qp, DARN_MAX_QP - COARSER_QP);
        probe->top = band_top(probe);
        probe->step = 0;
    }
    int step = probe->step++;
    if (step < 2 || step >= TRIAL_FRAMES - 3) {
        darn_picture_unref(probe->sources[1]);
        probe->sources[1] = probe->sources[0];
        probe->sources[0] = probe->source;
        probe->source = darn_picture_new(probe->source->width, probe->source->height);
        darn_picture_cut_band(probe->source, picture, probe->top);
        try_picture(probe, step);
    }
}

void darn_content_probe_abandon_trial(darn_content_probe *probe)
{
    probe->step = TRIAL_FRAMES;
}

/* A measurement drawn towards the typical value, the more so the fewer trials it rests on. */
static double temper(const darn_content_probe *probe, double measured, double typical)
{
    return (probe->weight * measured + TYPICAL_WEIGHT * typical) / (probe->weight + TYPICAL_WEIGHT);
}

/* Still or flat content gives ratios of next to nothing, so each is held to what video can be. */
static darn_frame_kind kind_of(const darn_content_probe *probe, way which)
{
    outcome usual = probe->sums[USUAL];
    outcome other = probe->sums[which];
    return (darn_frame_kind){
        .size = CLAMP(other.bytes / usual.bytes, 0.1, 30),
        .lost_db = CLAMP(10 * log10((other.mse + FLAT_MSE) / (usual.mse + FLAT_MSE)), 0, 6),
    };
}

static darn_frame_kind tempered_kind(const darn_content_probe *probe, way which,
                                     darn_frame_kind typical)
{
    darn_frame_kind kind = kind_of(probe, which);
    return (darn_frame_kind){exp(temper(probe, log(kind.size), log(typical.size))),
                             temper(probe, LASTING_LOSS * kind.lost_db, typical.lost_db)};
}

/* The band gives what concealment leaves of a change, and the whole picture how large that is. */
static void read_losses(const darn_content_probe *probe, double change_mse, darn_content *content)
{
    const loss_outcome *sums = &probe->losses;
    if (sums->concealed == 0 || sums->change == 0)
        return;
    double concealed = temper(probe, sums->concealed / sums->change, sqrt(TYPICAL_CONCEALED));
    double between = temper(probe, sums->interpolated / sums->change, sqrt(TYPICAL_INTERPOLATED));
    content->concealment_mse = CONCEALED_FACTOR * change_mse * pow(fmin(concealed, 1), 2);
    content->interpolation_mse = INTERPOLATED_FACTOR * change_mse * pow(fmin(between, 1), 2);
    content->look.max_initial_mse = WORST_FACTOR * pow(sums->worst / sums->concealed, 2);
    content->look.initial_ssim = 1 - pow(sums->dissimilarity / sums->concealed, 2);
    content->look.residual_energy = pow(sums->residual / probe->weight, 2);
    content->look.high_motion = sums->high_motion > probe->weight / 2;
    content->look.camera_moves = sums->camera_moves > probe->weight / 2;
}

darn_content darn_content_probe_read(const darn_content_probe *probe, double qp, double frame_bytes,
                                     double change_mse)
{
    darn_content content = darn_content_typical(frame_bytes);
    content.concealment_mse = CONCEALED_FACTOR * TYPICAL_CONCEALED * change_mse;
    content.interpolation_mse = INTERPOLATED_FACTOR * TYPICAL_INTERPOLATED * change_mse;
    if (!probe || probe->sums[USUAL].bytes == 0)
        return content;
    darn_frame_kind coarser = kind_of(probe, COARSER);
    double slope = CLAMP(coarser.lost_db / fmax(-log(coarser.size), 0.1), 1.5, 9);
    double mse = (probe->sums[USUAL].mse + FLAT_MSE) / probe->weight * pow(10, DB_PER_QP * qp / 10);

    content.psnr_db = darn_psnr_from_mse(mse);
    content.db_per_log_bytes = temper(probe, slope, content.db_per_log_bytes);
    /* At the finest QP the pictures cannot use all of the rate, and parity is nearly free. */
    if (qp < DARN_MIN_QP + 1)
        content.db_per_log_bytes /= 4;
    content.intra_size = fmax(kind_of(probe, INTRA).size, 1);
    content.far = tempered_kind(probe, FAR, content.far);
    content.far.size = fmax(content.far.size, 1);
    content.disposable = tempered_kind(probe, DISPOSABLE, content.disposable);
    content.far_disposable = tempered_kind(probe, FAR_DISPOSABLE, content.far_disposable);
    read_losses(probe, change_mse, &content);
    return content;
}

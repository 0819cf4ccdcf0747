#include "sender/encode/size_chooser.h"

#include "sender/encode/scaling_loss.h"

/* Below about 192x108 nothing is left to recognise, whatever the PSNR says. */
#define MIN_SAMPLES 20000

#define MEASURING_INTERVAL (400 * DARN_MILLISECOND)
#define LOSS_WEIGHT 0.4
#define MEMORY_SECONDS 1.0

/* Before anything is coded, a size may lose this MSE over the bits that a frame has for each of the
 * source's macroblocks. That suits still and smooth content, and errs on the large side for other.
 * With ample bits, the stream starts at the source's size. */
#define FIRST_LOSS_TIMES_BITS 8.0
#define AMPLE_BITS 14

/* The share of the coding error that is left a rung further down. The fewer bits a macroblock has,
 * the more of them go on modes and motion, of which a smaller picture has less. This is a fit, to
 * about 0.05, to runs of seven clips at fixed sizes and from 60k to 3M. */
#define ERROR_RATIO_AT_ONE_BIT 0.66
#define ERROR_RATIO_PER_DOUBLING 0.045
/* Near the finest QP more bits buy little, and the rounding of each sample begins to tell. */
#define FINE_QP 24
#define FINE_RATIO_PER_QP 0.025
/* At the coarsest QP frames are skipped too, which the error of those that are coded does not show.
 */
#define STARVED_QP 49
#define STARVED_ERROR_RATIO 0.5

/* A source that was compressed before, as most were in the camera or in a file, is cheaper to code
 * on its own grid of blocks: the more so once the QP is fine enough to keep that grid. */
#define OWN_GRID_DB 0.5
#define FINE_GRID_DB 1.2
#define FINE_GRID_QP 29.0
#define COARSE_GRID_QP 34.0

/* A large picture that is restless has one QP a frame, and little of it stays on that grid. */
#define ONE_QP_DB 0.5

/* Another size takes over once its lead, less the forecast's error, has added up to the cost of a
 * change. A large lead does so at once, and the sizes do not flap. */
#define NOISE_DB 0.1
#define CHANGE_COST_DB_SECONDS 0.25
/* At first the error is large at any size, and falling, so a smaller one needs more of a lead. */
#define START_DB 1.5
#define START_SECONDS 2
/* A new size takes this long to show what it is worth. */
#define SETTLING (DARN_SECOND / 2)

darn_size_chooser darn_size_chooser_make(const darn_gob_layout *source)
{
    return (darn_size_chooser){.source = *source, .measured_at = DARN_LONG_AGO};
}

static int last_rung(const darn_size_chooser *chooser, const darn_frame_job *job)
{
    return MAX(darn_last_rung(&chooser->source, MIN_SAMPLES), job->first_rung);
}

/* Losses grow down the ladder, so it stops at the first that is too large to matter. */
static void measure_losses(darn_size_chooser *chooser, const darn_picture *picture,
                           double noise_variance, const darn_frame_job *job, double max_loss)
{
    g_auto(darn_line_sample) sample = darn_line_sample_take(picture, chooser->measurements);
    bool matters = true;
    for (int rung = 1; rung <= last_rung(chooser, job); rung++) {
        double *mean = &chooser->losses[rung];
        double loss =
            matters ? darn_scaling_loss(&sample, darn_rung_factor(rung), noise_variance) : INFINITY;
        bool is_first = chooser->measurements == 0 || isinf(*mean) || *mean == 0;
        *mean = is_first ? loss : *mean + LOSS_WEIGHT * (loss - *mean);
        matters = loss < max_loss || rung < MAX(chooser->rung, job->first_rung);
    }
    chooser->measurements++;
    chooser->measured_at = job->planned_at;
}

static double qp_at(const darn_size_chooser *chooser, int rung)
{
    return chooser->qp + DARN_QP_PER_RUNG * (chooser->rung - rung);
}

static darn_size size_at(const darn_size_chooser *chooser, int rung)
{
    return darn_size_scaled_by(&chooser->source, darn_rung_factor(rung));
}

static double bits_per_macroblock(const darn_size_chooser *chooser, int rung, double frame_bytes)
{
    return 8 * frame_bytes / darn_size_macroblocks(size_at(chooser, rung));
}

static double error_ratio(const darn_size_chooser *chooser, int rung)
{
    double qp = qp_at(chooser, rung);
    if (qp >= STARVED_QP)
        return STARVED_ERROR_RATIO;
    double bits = fmax(bits_per_macroblock(chooser, rung, chooser->frame_bytes), 0.5);
    return ERROR_RATIO_AT_ONE_BIT + ERROR_RATIO_PER_DOUBLING * log2(bits) +
           FINE_RATIO_PER_QP * fmax(FINE_QP - qp, 0);
}

/* What a size gains apart from its bits: a smaller one has time for a better preset. */
static double bonus_db(const darn_size_chooser *chooser, int rung, const darn_preset *preset)
{
    double fineness = (COARSE_GRID_QP - qp_at(chooser, 0)) / (COARSE_GRID_QP - FINE_GRID_QP);
    double grid_db = OWN_GRID_DB + (FINE_GRID_DB - OWN_GRID_DB) * CLAMP(fineness, 0, 1);
    bool has_one_qp =
        chooser->is_restless && darn_preset_is_hurried(preset, size_at(chooser, rung));
    return darn_preset_gain_db(preset, size_at(chooser, rung)) + (rung == 0 ? grid_db : 0) -
           (has_one_qp ? ONE_QP_DB : 0);
}

static double coding_mse_at(const darn_size_chooser *chooser, int rung, const darn_preset *preset)
{
    double gain_db = bonus_db(chooser, rung, preset) - bonus_db(chooser, chooser->rung, preset);
    double mse = exp(chooser->log_mse) * pow(10, -gain_db / 10);
    for (int step = chooser->rung; step < rung; step++)
        mse *= error_ratio(chooser, step);
    for (int step = rung; step < chooser->rung; step++)
        mse /= error_ratio(chooser, step);
    return mse;
}

static void move_to(darn_size_chooser *chooser, int rung, const darn_preset *preset,
                    darn_instant now)
{
    chooser->log_mse = log(coding_mse_at(chooser, rung, preset));
    chooser->qp = qp_at(chooser, rung);
    chooser->rung = rung;
    chooser->moved_at = now;
    chooser->regret = 0;
}

static void judge(darn_size_chooser *chooser, double noise_variance, const darn_preset *preset,
                  const darn_frame_job *job)
{
    int best = job->first_rung;
    double errors[DARN_RUNGS] = {0};
    for (int rung = 0; rung <= MAX(last_rung(chooser, job), chooser->rung); rung++) {
        errors[rung] =
            noise_variance + chooser->losses[rung] + coding_mse_at(chooser, rung, preset);
        if (rung > best && rung <= last_rung(chooser, job) && errors[rung] < errors[best])
            best = rung;
    }
    darn_instant now = job->planned_at;
    double lead_db = 10 * log10(errors[chooser->rung] / errors[best]);
    double seconds = fmin(darn_seconds(now - chooser->judged_at), MEMORY_SECONDS);
    if (best > chooser->rung && chooser->qp < STARVED_QP)
        lead_db -= START_DB * fmax(1 - chooser->seconds / START_SECONDS, 0);
    chooser->regret = fmax(chooser->regret + (lead_db - NOISE_DB) * seconds, 0);
    if (chooser->rung < job->first_rung ||
        (chooser->regret > CHANGE_COST_DB_SECONDS && now - chooser->moved_at >= SETTLING))
        move_to(chooser, best, preset, now);
}

int darn_size_chooser_choose(darn_size_chooser *chooser, const darn_picture *picture,
                             double noise_variance, const darn_preset *preset,
                             const darn_frame_job *job)
{
    if (chooser->measurements == 0) {
        double bits = bits_per_macroblock(chooser, 0, job->ceiling_bytes);
        double max_loss = bits < AMPLE_BITS ? FIRST_LOSS_TIMES_BITS / bits : 0;
        measure_losses(chooser, picture, noise_variance, job, max_loss);
        chooser->rung = job->first_rung;
        while (chooser->rung < last_rung(chooser, job) &&
               chooser->losses[chooser->rung + 1] < max_loss)
            chooser->rung++;
        chooser->moved_at = job->planned_at;
    } else if (chooser->seconds > 0) {
        if (job->planned_at - chooser->measured_at >= MEASURING_INTERVAL ||
            isinf(chooser->losses[job->first_rung]))
            measure_losses(chooser, picture, noise_variance, job,
                           chooser->losses[chooser->rung] + exp(chooser->log_mse));
        judge(chooser, noise_variance, preset, job);
    }
    chooser->judged_at = job->planned_at;
    return chooser->rung;
}

void darn_size_chooser_note_frame(darn_size_chooser *chooser, const darn_frame_job *job,
                                  darn_duration interval)
{
    /* A flat picture has no error, and its logarithm must not swamp the mean. */
    const double min_mse = 0.05;
    double seconds = darn_seconds(interval);
    chooser->seconds += seconds;
    /* The first frames are soon forgotten, since the quality is still finding its level. */
    double weight = fmin(seconds / fmin(chooser->seconds / 3, MEMORY_SECONDS), 1);
    int qp = job->encoded->qp - (job->disposable ? DARN_DISPOSABLE_QP_OFFSET : 0);
    chooser->log_mse += weight * (log(job->quality.coding_mse + min_mse) - chooser->log_mse);
    chooser->qp += weight * (qp - chooser->qp);
    double bytes = 0;
    for (int gob = 0; gob < chooser->source.gobs; gob++)
        bytes += (double)job->encoded->gobs[gob].bytes;
    chooser->frame_bytes += weight * (bytes - chooser->frame_bytes);
}

#include "sender/encode/refinement.h"

#include "common/conceal/motion.h"
#include "sender/encode/quantiser.h"

#define SHARP_QP 16

/* What moves will not last, so it may be this coarse before it gives up frame rate. Beside anything
 * else that waits, it gets this share of the bytes. */
#define FINEST_MOVING_QP 21
#define COARSEST_MOVING_QP 45
#define MOVING_QP_STEP 3
#define MOVING_SHARE 0.6
#define RECENT_FRAMES 0x0f
/* Above this many, moving macroblocks are a video and not a pointer or the edge of a scroll. */
#define VIDEO_SHARE 0.1

/* Coding again at a QP less than this much finer changes next to nothing. */
#define MIN_QP_GAIN 4
/* An error of one level in half of the samples is the least that is mended. */
#define MIN_ERROR 0.5

#define BYTES_TO_CODE 2.0
#define BYTES_TO_BLANK 1.0
/* The error from which what the receiver has is plainly something else. */
#define WRONG_CONTENT 200

#define COST_WEIGHT 0.5
#define MIN_COST_RATIO 0.05
#define MAX_COST_RATIO 4.0
/* Less than this says more of the slice's header than of its macroblocks. */
#define MIN_TELLING_BYTES 100

enum {
    SIZE = DARN_MACROBLOCK_SIZE
};

darn_refinement darn_refinement_make(void)
{
    return (darn_refinement){.cost_ratios = {1, 1}};
}

static const uint8_t *samples_of(const darn_picture *source, int plane, int macroblock)
{
    int columns = darn_macroblocks(source->width);
    return darn_macroblock_samples(source, plane, macroblock % columns, macroblock / columns);
}

/* Paper, if a quarter of the samples are that, and otherwise their mean. */
uint8_t darn_refinement_background(const darn_picture *source, int plane, int macroblock)
{
    const uint8_t *samples = samples_of(source, plane, macroblock);
    int size = darn_macroblock_size(plane);
    uint16_t counts[256] = {0};
    int commonest = 0;
    int sum = 0;
    for (int y = 0; y < size; y++, samples += source->planes[plane].stride) {
        for (int x = 0; x < size; x++) {
            sum += samples[x];
            if (++counts[samples[x]] > counts[commonest])
                commonest = samples[x];
        }
    }
    return (uint8_t)(4 * counts[commonest] >= size * size ? commonest : sum / (size * size));
}

/* What intra prediction would leave: the lesser of the mean squared steps across and down. */
static double roughness(const darn_picture *source, int macroblock)
{
    const uint8_t *samples = samples_of(source, 0, macroblock);
    ptrdiff_t stride = source->planes[0].stride;
    int across = 0;
    int down = 0;
    for (int y = 1; y < SIZE; y++) {
        const uint8_t *row = samples + y * stride;
        for (int x = 1; x < SIZE; x++) {
            across += (row[x] - row[x - 1]) * (row[x] - row[x - 1]);
            down += (row[x] - row[x - stride]) * (row[x] - row[x - stride]);
        }
    }
    return MIN(across, down) / ((SIZE - 1.0) * (SIZE - 1));
}

/* A Gaussian source takes half a bit a sample for each doubling of its energy over the error that
 * is left. */
static double bytes_to_code(const darn_refinement *refinement, double energy, int qp)
{
    double bits = 0.5 * log2(1 + energy / (4 * darn_quantiser_mse(qp)));
    return refinement->cost_ratios[qp == SHARP_QP ? DARN_WORK_SHARPENING : DARN_WORK_NEW] *
           (BYTES_TO_CODE + bits * DARN_MACROBLOCK_SAMPLES / 8);
}

static double energy_of(const darn_refinement *refinement, int macroblock)
{
    return fmin(refinement->blocks[macroblock].error, roughness(refinement->source, macroblock));
}

static bool is_moving(const darn_screen_block *block)
{
    int recent = block->activity & RECENT_FRAMES;
    return (recent & (recent - 1)) != 0;
}

/* Text that is coded at a QP keeps up to four times the error that video does. */
static double tolerance(int qp)
{
    return qp <= SHARP_QP ? MIN_ERROR : 4 * darn_quantiser_mse(qp);
}

static bool would_gain(const darn_screen_block *block, int qp, double tolerated)
{
    return block->step == DARN_STEP_HOLD && block->tried_qp >= qp + MIN_QP_GAIN &&
           block->error > tolerated;
}

bool darn_refinement_is_pending(const darn_screen_block *blocks, int count)
{
    for (int i = 0; i < count; i++) {
        if (blocks[i].error > MIN_ERROR && blocks[i].tried_qp >= SHARP_QP + MIN_QP_GAIN)
            return true;
    }
    return false;
}

static void take(darn_screen_block *block, darn_step step, int qp)
{
    block->step = (uint8_t)step;
    block->qp = (uint8_t)qp;
}

typedef struct {
    int macroblock;
    double energy;
} candidate;

static int fit_moving_qp(const darn_refinement *refinement, const GArray *moving, double bytes)
{
    int qp = FINEST_MOVING_QP;
    for (; qp < COARSEST_MOVING_QP; qp += MOVING_QP_STEP) {
        double sum = 0;
        for (guint i = 0; i < moving->len && sum <= bytes; i++)
            sum += bytes_to_code(refinement, g_array_index(moving, candidate, i).energy, qp);
        if (sum <= bytes)
            break;
    }
    return qp;
}

static double choose_moving(darn_refinement *refinement, double bytes)
{
    int count = darn_picture_macroblocks(refinement->source);
    double unreadable = tolerance(DARN_READABLE_QP);
    g_autoptr(GArray) moving = g_array_new(false, false, sizeof(candidate));
    bool others_wait = false;
    for (int step = 0; step < count; step++) {
        int i = (refinement->first_moving + step) % count;
        const darn_screen_block *block = &refinement->blocks[i];
        if (!is_moving(block))
            others_wait |= would_gain(block, DARN_READABLE_QP, unreadable);
        else if (block->tried_qp > DARN_MAX_QP && block->error > MIN_ERROR)
            g_array_append_val(moving, ((candidate){i, energy_of(refinement, i)}));
    }
    refinement->has_video = moving->len > VIDEO_SHARE * count;
    bytes *= others_wait ? MOVING_SHARE : 1;
    int qp = fit_moving_qp(refinement, moving, bytes);
    double spent = 0;
    for (guint i = 0; i < moving->len && spent < bytes; i++) {
        candidate next = g_array_index(moving, candidate, i);
        take(&refinement->blocks[next.macroblock], DARN_STEP_CODE, qp);
        spent += bytes_to_code(refinement, next.energy, qp);
        refinement->first_moving = next.macroblock + 1;
    }
    return spent;
}

/* With DARN_STEP_HOLD it only adds up. */
static double choose_still(darn_refinement *refinement, darn_step step, int qp, double bytes)
{
    double tolerated = tolerance(qp);
    double spent = 0;
    for (int i = 0, count = darn_picture_macroblocks(refinement->source);
         i < count && spent < bytes; i++) {
        if (is_moving(&refinement->blocks[i]) || !would_gain(&refinement->blocks[i], qp, tolerated))
            continue;
        take(&refinement->blocks[i], step, qp);
        spent += bytes_to_code(refinement, energy_of(refinement, i), qp);
    }
    return spent;
}

static double choose_blanks(darn_refinement *refinement, double bytes)
{
    double spent = 0;
    for (int i = 0, count = darn_picture_macroblocks(refinement->source);
         i < count && spent < bytes; i++) {
        darn_screen_block *block = &refinement->blocks[i];
        if (block->step != DARN_STEP_HOLD || block->tried_qp != DARN_UNTRIED || is_moving(block) ||
            block->error < WRONG_CONTENT)
            continue;
        take(block, DARN_STEP_BLANK, DARN_READABLE_QP);
        spent += BYTES_TO_BLANK;
    }
    return spent;
}

void darn_refinement_choose(darn_refinement *refinement, double bytes, double max_bytes)
{
    for (int i = 0, count = darn_picture_macroblocks(refinement->source); i < count; i++)
        take(&refinement->blocks[i], DARN_STEP_HOLD, DARN_READABLE_QP);
    double spent = choose_moving(refinement, bytes);
    double whole = spent + choose_still(refinement, DARN_STEP_HOLD, DARN_READABLE_QP, max_bytes);
    refinement->is_burst = whole > fmax(bytes, spent) && whole < max_bytes;
    spent += choose_still(refinement, DARN_STEP_CODE, DARN_READABLE_QP,
                          refinement->is_burst ? max_bytes : bytes - spent);
    refinement->bytes[DARN_WORK_SHARPENING] =
        choose_still(refinement, DARN_STEP_CODE, SHARP_QP, bytes - spent);
    refinement->bytes[DARN_WORK_NEW] = spent + choose_blanks(refinement, max_bytes - spent);
}

void darn_refinement_learn(darn_refinement *refinement, double bytes)
{
    double expected = refinement->bytes[DARN_WORK_NEW] + refinement->bytes[DARN_WORK_SHARPENING];
    for (int work = 0; work < DARN_WORK_KINDS && fmax(expected, bytes) >= MIN_TELLING_BYTES;
         work++) {
        if (refinement->bytes[work] == 0)
            continue;
        double *ratio = &refinement->cost_ratios[work];
        *ratio *= pow(fmax(bytes, 1) / expected, COST_WEIGHT * refinement->bytes[work] / expected);
        *ratio = CLAMP(*ratio, MIN_COST_RATIO, MAX_COST_RATIO);
    }
}

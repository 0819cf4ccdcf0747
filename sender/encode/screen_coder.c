#include "sender/encode/screen_coder.h"

#include <math.h>
#include <string.h>

#include "common/conceal/motion.h"
#include "common/scale.h"
#include "sender/encode/block_error.h"

/* A frame that outgrows its budget is chosen again. The last attempt gives up on a scroll, in case
 * that is what x264 could not follow. */
#define MAX_ATTEMPTS 3
#define RETRY_MARGIN 0.8

/* A burst aims this far below the most that a frame may be, since its size is a guess. */
#define BURST_MARGIN 0.8
/* At a very low rate the headers alone keep the sender in debt. */
#define MAX_WAITING_FRAMES 10

/* However deep the debt, a frame that has work to do carries this many times its headers. Skipped
 * frames pay for that, where otherwise the whole rate would go on empty ones. */
#define MIN_PAYLOAD_OVER_HEADERS 3

/* With more than this many times its QP's usual error, a macroblock has not merely scrolled: its
 * colour changed too, or x264 did not find where it came from. */
#define MAX_INHERITED_ERROR 16

/* What a blanked macroblock counts as having been tried at. */
#define BLANK_QP (DARN_UNTRIED - 1)

enum {
    SIZE = DARN_MACROBLOCK_SIZE
};

darn_screen_coder darn_screen_coder_make(const darn_gob_layout *source)
{
    return (darn_screen_coder){.source = *source, .refinement = darn_refinement_make()};
}

void darn_screen_coder_clear(darn_screen_coder *coder)
{
    g_free(coder->refinement.blocks);
    g_free(coder->qp_offsets);
    g_free(coder->held);
    darn_picture_unref(coder->given);
    for (int gob = 0; gob < DARN_MAX_GOBS; gob++)
        darn_picture_unref(coder->newest[gob]);
    *coder = darn_screen_coder_make(&coder->source);
}

static int first_macroblock(const darn_screen_coder *coder, int gob)
{
    return darn_gob_top(&coder->source, gob) / SIZE * darn_macroblocks(coder->source.width);
}

static const darn_picture *reference_of(const darn_frame_job *job, int gob)
{
    const darn_chain_link *link = job->request.references[gob].link;
    return link ? link->picture : NULL;
}

static bool follows_newest(const darn_screen_coder *coder, const darn_frame_job *job, int gob)
{
    return coder->newest[gob] && reference_of(job, gob) == coder->newest[gob];
}

/* Whether a macroblock has scrolled from somewhere within its own GOB. */
static bool has_scrolled(const darn_screen_coder *coder, const darn_change_map *map, int gob,
                         int macroblock)
{
    int top = macroblock / darn_macroblocks(coder->source.width) * SIZE + map->scroll.y;
    return map->changes[macroblock] == DARN_SCROLLED && top >= darn_gob_top(&coder->source, gob) &&
           top + SIZE <= darn_gob_top(&coder->source, gob + 1);
}

/* It is as good as the worst of the macroblocks that it came from. */
static uint8_t inherited_qp(const darn_screen_block *before, int columns, int macroblock,
                            darn_scroll scroll)
{
    int left = macroblock % columns * SIZE + scroll.x;
    int top = macroblock / columns * SIZE + scroll.y;
    uint8_t worst = 0;
    for (int row = top / SIZE; row < darn_macroblocks(top + SIZE); row++) {
        for (int column = left / SIZE; column < darn_macroblocks(left + SIZE); column++)
            worst = MAX(worst, before[row * columns + column].tried_qp);
    }
    return worst;
}

/* Returns whether there may be anything to code. */
static bool take_changes(darn_screen_coder *coder, const darn_change_map *map,
                         const darn_frame_job *job)
{
    if (!coder->held) {
        coder->refinement.blocks = g_new0(darn_screen_block, map->macroblocks);
        coder->qp_offsets = g_new0(float, map->macroblocks);
        coder->held = g_malloc(map->macroblocks);
    }
    coder->refinement.source = map->picture;
    darn_screen_block *blocks = coder->refinement.blocks;
    g_autofree darn_screen_block *before =
        map->counts[DARN_SCROLLED] > 0 ? g_memdup2(blocks, map->macroblocks * sizeof *blocks)
                                       : NULL;
    bool has_work = !coder->is_settled;
    for (int gob = 0; gob < coder->source.gobs; gob++) {
        bool is_known = follows_newest(coder, job, gob);
        for (int i = first_macroblock(coder, gob); i < first_macroblock(coder, gob + 1); i++) {
            /* What a scroll brings in is no video, though it does so in every frame. */
            bool moves = map->changes[i] == DARN_CHANGED && !before;
            blocks[i].activity = (uint8_t)(blocks[i].activity << 1 | moves);
            if (is_known && map->changes[i] == DARN_UNCHANGED)
                continue;
            blocks[i].tried_qp =
                is_known && before && has_scrolled(coder, map, gob, i)
                    ? inherited_qp(before, darn_macroblocks(coder->source.width), i, map->scroll)
                    : DARN_UNTRIED;
            blocks[i].is_inherited = blocks[i].tried_qp != DARN_UNTRIED;
            has_work = true;
        }
    }
    return has_work;
}

/* After an odd scroll, H.264 predicts chroma from the mean of the samples on either side. */
static void copy_macroblock(const darn_picture *to, const darn_picture *from, int macroblock,
                            darn_scroll scroll)
{
    int columns = darn_macroblocks(to->width);
    for (int p = 0; p < DARN_PLANES; p++) {
        int size = darn_macroblock_size(p);
        int shift = p > 0;
        int left = macroblock % columns * SIZE;
        int top = macroblock / columns * SIZE;
        int right = scroll.x & shift;
        ptrdiff_t below = (scroll.y & shift) * from->planes[p].stride;
        for (int y = 0; y < size; y++) {
            const uint8_t *in = darn_plane_row(&from->planes[p], ((top + scroll.y) >> shift) + y) +
                                ((left + scroll.x) >> shift);
            uint8_t *out = darn_plane_row(&to->planes[p], (top >> shift) + y) + (left >> shift);
            if (right == 0 && below == 0)
                memcpy(out, in, size);
            for (int x = 0; x < size && (right != 0 || below != 0); x++)
                out[x] =
                    (uint8_t)((in[x] + in[x + right] + in[x + below] + in[x + right + below] + 2) /
                              4);
        }
    }
}

static void blank_macroblock(const darn_picture *to, const darn_picture *source, int macroblock)
{
    int columns = darn_macroblocks(to->width);
    for (int p = 0; p < DARN_PLANES; p++) {
        uint8_t background = darn_refinement_background(source, p, macroblock);
        uint8_t *row = darn_macroblock_samples(to, p, macroblock % columns, macroblock / columns);
        for (int y = 0; y < darn_macroblock_size(p); y++, row += to->planes[p].stride)
            memset(row, background, darn_macroblock_size(p));
    }
}

/* An intra GOB starts from one flat colour, which costs next to nothing. */
static void fill_band(const darn_picture *band, const darn_picture *source, int macroblock)
{
    for (int p = 0; p < DARN_PLANES; p++) {
        const darn_plane *plane = &band->planes[p];
        memset(plane->samples, darn_refinement_background(source, p, macroblock),
               plane->stride * plane->height);
    }
}

/* Fills a GOB's part of `given` with what the receiver can have for next to nothing. */
static void lay_base(darn_screen_coder *coder, const darn_change_map *map,
                     const darn_frame_job *job, int gob, bool follows_scroll)
{
    darn_picture band = darn_gob_view_of(coder->given, coder->source.gobs, gob);
    int first = first_macroblock(coder, gob);
    int count = first_macroblock(coder, gob + 1) - first;
    g_autoptr(darn_picture) reference = darn_scaled_gob(
        reference_of(job, gob), darn_picture_size(&band), darn_gob_size(&coder->source, gob));
    memset(coder->held + first, reference != NULL, count);
    if (!reference) {
        fill_band(&band, map->picture, first + count / 2);
        return;
    }
    darn_picture_paste_band(&band, reference, 0);
    for (int i = 0; i < count; i++) {
        if (!has_scrolled(coder, map, gob, first + i))
            continue;
        if (follows_scroll) {
            copy_macroblock(&band, reference, i, map->scroll);
            coder->held[first + i] = 0;
        } else {
            coder->refinement.blocks[first + i].tried_qp = DARN_UNTRIED;
        }
    }
}

/* A block's error is that of its worst plane. */
DARN_KERNEL void measure_kernel(darn_screen_coder *coder, const darn_picture *source)
{
    int columns = darn_macroblocks(source->width);
    int count = columns * darn_macroblocks(source->height);
    double sum = 0;
    for (int i = 0; i < count; i++) {
        float error = darn_macroblock_mse(source, coder->given, i);
        sum += error;
        for (int p = 1; p < DARN_PLANES; p++) {
            float chroma = darn_block_mse(&source->planes[p], &coder->given->planes[p],
                                          i % columns * SIZE / 2, i / columns * SIZE / 2, SIZE / 2);
            error = MAX(error, chroma);
        }
        darn_screen_block *block = &coder->refinement.blocks[i];
        block->error = error;
        if (block->is_inherited &&
            error > MAX_INHERITED_ERROR * darn_quantiser_mse(block->tried_qp))
            block->tried_qp = DARN_UNTRIED;
    }
    coder->mse = sum / count;
}

DARN_DISPATCH(measure, measure_kernel, (darn_screen_coder * coder, const darn_picture *source),
              (coder, source))

static void lay_bases(darn_screen_coder *coder, const darn_change_map *map,
                      const darn_frame_job *job, bool follows_scroll)
{
    darn_picture_unref(coder->given);
    coder->given = darn_picture_new(map->picture->width, map->picture->height);
    for (int gob = 0; gob < coder->source.gobs; gob++)
        lay_base(coder, map, job, gob, follows_scroll);
    measure(DARN_CPU_BEST, coder, map->picture);
}

static void apply_steps(darn_screen_coder *coder, const darn_change_map *map, darn_frame_job *job)
{
    job->quality.change_mse = 0;
    for (int i = 0; i < map->macroblocks; i++) {
        const darn_screen_block *block = &coder->refinement.blocks[i];
        coder->qp_offsets[i] = (float)(block->qp - DARN_READABLE_QP);
        if (block->step == DARN_STEP_HOLD)
            continue;
        if (block->step == DARN_STEP_BLANK)
            blank_macroblock(coder->given, map->picture, i);
        else
            copy_macroblock(coder->given, map->picture, i, (darn_scroll){0});
        coder->held[i] = 0;
        job->quality.change_mse += block->error / (float)map->macroblocks;
    }
}

static bool encode_part(darn_screen_coder *coder, darn_frame_encoder *encoder,
                        const darn_change_map *map, darn_frame_job *job, darn_frame_budget budget,
                        GError **error)
{
    darn_frame_request *request = &job->request;
    double headers = (double)request->header_bytes * coder->source.gobs;
    double bytes = fmax(budget.target_bytes - headers, MIN_PAYLOAD_OVER_HEADERS * headers);
    double limit = fmax(budget.max_bytes, 2 * bytes) + headers;
    double max_bytes = BURST_MARGIN * budget.max_bytes - headers;
    if (coder->waiting_frames > 0)
        bytes = max_bytes = 0;
    for (int attempt = 1; attempt <= MAX_ATTEMPTS; attempt++) {
        lay_bases(coder, map, job, attempt < MAX_ATTEMPTS);
        darn_refinement_choose(&coder->refinement, bytes, max_bytes);
        apply_steps(coder, map, job);
        request->plan.searches_far = !coder->refinement.has_video || map->counts[DARN_SCROLLED] > 0;
        request->is_retry = attempt > 1;
        job->encoded = darn_frame_encoder_encode(encoder, coder->given, request, error);
        if (!job->encoded)
            return false;
        double taken = (double)job->encoded->wire_bytes;
        darn_refinement_learn(&coder->refinement, taken - headers);
        if (taken <= limit)
            break;
        bytes *= RETRY_MARGIN * limit / taken;
        max_bytes *= RETRY_MARGIN * limit / taken;
    }
    if (coder->refinement.is_burst)
        coder->waiting_frames = MAX_WAITING_FRAMES;
    return true;
}

static void note_steps(darn_screen_coder *coder, int macroblocks)
{
    darn_screen_block *blocks = coder->refinement.blocks;
    coder->is_settled = !darn_refinement_is_pending(blocks, macroblocks);
    for (int i = 0; i < macroblocks; i++) {
        coder->is_settled &= coder->held[i];
        if (blocks[i].step == DARN_STEP_HOLD)
            continue;
        blocks[i].tried_qp = blocks[i].step == DARN_STEP_BLANK ? BLANK_QP : blocks[i].qp;
        blocks[i].is_inherited = false;
    }
}

bool darn_screen_coder_begin_frame(darn_screen_coder *coder, const darn_frame_budget *budget)
{
    coder->waiting_frames = budget->is_in_debt ? MAX(coder->waiting_frames - 1, 0) : 0;
    return coder->waiting_frames > 0;
}

bool darn_screen_coder_encode(darn_screen_coder *coder, darn_frame_encoder *encoder,
                              const darn_change_map *map, darn_frame_job *job, GError **error)
{
    darn_size size = {coder->source.width, coder->source.height};
    if (!darn_frame_encoder_reopen(encoder, size, DARN_QP_PER_MACROBLOCK, error))
        return false;
    bool has_work = take_changes(coder, map, job);
    darn_frame_request *request = &job->request;
    darn_frame_budget budget = request->budget;
    request->budget = (darn_frame_budget){.qp = DARN_READABLE_QP, .max_bytes = INFINITY};
    request->plan = (darn_macroblock_plan){.qp_offsets = coder->qp_offsets, .held = coder->held};
    /* Later frames build on this one, whatever the plan was when it was not yet a screen's. */
    job->disposable = false;
    if (has_work && encode_part(coder, encoder, map, job, budget, error))
        note_steps(coder, map->macroblocks);
    else if (!has_work)
        job->encoded = darn_frame_encoder_encode(encoder, coder->given, request, error);
    if (!job->encoded)
        return false;
    for (int gob = 0; gob < coder->source.gobs; gob++)
        darn_picture_assign(&coder->newest[gob], job->encoded->gobs[gob].result.reconstruction);
    darn_picture_assign(&job->picture, coder->given);
    job->quality.coding_mse = coder->mse;
    return true;
}

#include "receiver/decode/gob.h"

#include "common/conceal/conceal.h"
#include "common/h264/slice.h"
#include "common/quality/psnr.h"
#include "receiver/decode/picture_store.h"

/* Motion carried on for longer than this does more harm than a frozen picture. */
#define MAX_GUESSES 4

/* How far back a damaged frame is made again for data that leaves it damaged. It bounds the work
 * for one frame shown. Data that makes a frame correct is used at any age. */
#define MAX_REMADE_FRAMES 24

/* A change this much smaller than the next one is a repeated picture, refined. */
#define REPEAT_RATIO 10

/* A raw macroblock, with room for escapes and for being a slice by itself. */
#define MAX_BYTES_PER_MACROBLOCK 640

struct darn_gob {
    int index;
    const darn_receiver_observer *observer;
    darn_sps sps;
    int macroblocks;
    darn_decoder *decoder;
    darn_picture_store store;
    darn_stored *ready; /* the oldest frame that can be correct and is not yet, or NULL */
    uint64_t step;
    darn_frame_id newest; /* with a slice */
    darn_frame_id shown;
    darn_picture *shown_picture;
    darn_gob_state shown_state;
};

darn_gob *darn_gob_new(int index, const darn_parameter_sets *sets,
                       const darn_receiver_observer *observer)
{
    darn_decoder *decoder = darn_decoder_new(sets);
    if (!decoder)
        return NULL;
    int columns = darn_macroblocks(sets->sps.format.width);
    int rows = darn_macroblocks(sets->sps.format.height);
    darn_gob *gob = g_new(darn_gob, 1);
    *gob = (darn_gob){
        .index = index,
        .observer = observer,
        .sps = sets->sps,
        .macroblocks = columns * rows,
        .decoder = decoder,
        .store = darn_picture_store_make(),
        .newest = DARN_NO_FRAME,
        .shown = DARN_NO_FRAME,
        .shown_picture =
            darn_picture_new_grey(columns * DARN_MACROBLOCK_SIZE, rows * DARN_MACROBLOCK_SIZE),
        .shown_state = DARN_GOB_CONCEALED,
    };
    return gob;
}

void darn_gob_free(darn_gob *gob)
{
    if (!gob)
        return;
    darn_decoder_free(gob->decoder);
    darn_picture_store_clear(&gob->store);
    darn_picture_unref(gob->shown_picture);
    g_free(gob);
}

static bool is_whole(const darn_gob *gob, const darn_stored *stored)
{
    return stored->macroblocks == gob->macroblocks;
}

static void set_picture(darn_gob *gob, darn_stored *stored, darn_picture *picture)
{
    darn_picture_unref(stored->picture);
    stored->picture = picture;
    stored->built_step = ++gob->step;
}

/* Slices that libavcodec refuses are as good as lost. */
static darn_picture *decode(darn_gob *gob, darn_stored *stored, const darn_picture *reference)
{
    darn_picture *picture = darn_decoder_decode(gob->decoder, stored->slices, reference);
    if (!picture) {
        g_array_set_size(stored->slices, 0);
        stored->macroblocks = 0;
    }
    return picture;
}

static bool can_be_correct(const darn_gob *gob, const darn_stored *stored)
{
    if (stored->correct || !is_whole(gob, stored))
        return false;
    return stored->reference == DARN_NO_FRAME || darn_gob_correct_picture(gob, stored->reference);
}

static void decode_correct(darn_gob *gob, darn_stored *stored)
{
    darn_picture *picture = decode(gob, stored, darn_gob_correct_picture(gob, stored->reference));
    if (!picture)
        return;
    set_picture(gob, stored, picture);
    stored->correct = true;
    stored->guesses = 0;
    g_array_set_size(stored->slices, 0);
    gob->store.newest_correct = MAX(gob->store.newest_correct, stored->frame);
    if (gob->observer->gob_correct)
        gob->observer->gob_correct(gob->observer->context, stored->frame, gob->index, picture);
}

static void find_ready(darn_gob *gob)
{
    gob->ready = NULL;
    for (guint i = 0; i < gob->store.frames->len && !gob->ready; i++) {
        darn_stored *stored = g_ptr_array_index(gob->store.frames, i);
        if (can_be_correct(gob, stored))
            gob->ready = stored;
    }
}

bool darn_gob_can_decode(const darn_gob *gob)
{
    return gob->ready != NULL;
}

void darn_gob_decode_one(darn_gob *gob)
{
    if (gob->ready)
        decode_correct(gob, gob->ready);
    find_ready(gob);
}

static darn_slice_fate insert_slice(darn_stored *stored, darn_slice slice, darn_span nal)
{
    guint index = 0;
    for (; index < stored->slices->len; index++) {
        const darn_slice *other = &g_array_index(stored->slices, darn_slice, index);
        if (other->first_macroblock == slice.first_macroblock &&
            other->macroblocks == slice.macroblocks)
            return DARN_SLICE_NEEDLESS;
        if (other->first_macroblock >= slice.first_macroblock + slice.macroblocks)
            break;
        if (other->first_macroblock + other->macroblocks > slice.first_macroblock)
            return DARN_SLICE_BAD;
    }
    slice.nal = g_bytes_new(nal.data, nal.size);
    g_array_insert_val(stored->slices, index, slice);
    stored->macroblocks += slice.macroblocks;
    return DARN_SLICE_TAKEN;
}

static bool is_too_late(const darn_gob *gob, darn_frame_id frame, bool disposable)
{
    return frame <= gob->shown && (disposable || frame < gob->store.newest_correct);
}

darn_slice_fate darn_gob_add_slice(darn_gob *gob, darn_frame_id frame,
                                   const darn_media_packet *media, bool mended)
{
    const darn_slice_mark *mark = &media->mark;
    darn_slice_header header;
    if (!darn_slice_parse(&header, media->slice, &gob->sps) ||
        header.intra != (mark->distance == 0) || mark->distance > frame ||
        header.first_macroblock + mark->macroblocks > gob->macroblocks ||
        media->slice.size > (size_t)mark->macroblocks * MAX_BYTES_PER_MACROBLOCK)
        return DARN_SLICE_BAD;
    if (is_too_late(gob, frame, mark->disposable))
        return DARN_SLICE_NEEDLESS;

    darn_stored *stored = darn_picture_store_obtain(&gob->store, frame);
    if (!stored || stored->correct)
        return DARN_SLICE_NEEDLESS;
    darn_frame_id reference = header.intra ? DARN_NO_FRAME : frame - mark->distance;
    if (stored->macroblocks > 0 && stored->reference != reference)
        return DARN_SLICE_BAD;
    darn_slice slice = {NULL, header.first_macroblock, mark->macroblocks};
    darn_slice_fate fate = insert_slice(stored, slice, media->slice);
    if (fate != DARN_SLICE_TAKEN)
        return fate;

    stored->reference = reference;
    stored->disposable = mark->disposable;
    stored->mended |= mended;
    stored->unseen = true;
    stored->changed_step = ++gob->step;
    if (frame > gob->newest) {
        gob->newest = frame;
        gob->store.in_use = reference;
    }
    if (is_whole(gob, stored))
        find_ready(gob);
    bool last = slice.first_macroblock + slice.macroblocks == gob->macroblocks;
    return last ? DARN_SLICE_ENDS_GOB : DARN_SLICE_TAKEN;
}

const darn_picture *darn_gob_correct_picture(const darn_gob *gob, darn_frame_id frame)
{
    const darn_stored *stored = darn_picture_store_find(&gob->store, frame);
    return stored && stored->correct ? stored->picture : NULL;
}

/* What a damaged frame is made from. A frame that is not stored has the one before stand in. */
typedef struct {
    darn_stored *reference;
    darn_stored *previous; /* only if there is something to conceal */
} inputs;

static inputs inputs_of(const darn_gob *gob, const darn_stored *stored)
{
    const darn_picture_store *store = &gob->store;
    return (inputs){
        .reference =
            stored->macroblocks > 0 ? darn_picture_store_latest(store, stored->reference) : NULL,
        .previous =
            is_whole(gob, stored) ? NULL : darn_picture_store_latest(store, stored->frame - 1),
    };
}

static const darn_picture *picture_of(const darn_stored *stored)
{
    return stored ? stored->picture : NULL;
}

/* A source slower than its frame rate repeats pictures. If it did so just before the last change,
 * it probably does so now, and carrying the motion on would be wrong. */
static bool repeats_pictures(const darn_gob *gob, const darn_stored *previous,
                             const darn_picture *earlier)
{
    const darn_picture *earliest =
        picture_of(darn_picture_store_find(&gob->store, previous->frame - 2));
    return earliest &&
           REPEAT_RATIO * darn_mse(earliest, earlier) < darn_mse(earlier, previous->picture);
}

static void conceal(darn_gob *gob, const darn_stored *stored, darn_picture *picture)
{
    g_autofree bool *lost = g_new(bool, gob->macroblocks);
    for (int i = 0; i < gob->macroblocks; i++)
        lost[i] = true;
    for (guint i = 0; i < stored->slices->len; i++) {
        const darn_slice *slice = &g_array_index(stored->slices, darn_slice, i);
        for (int j = 0; j < slice->macroblocks; j++)
            lost[slice->first_macroblock + j] = false;
    }

    const darn_stored *previous = darn_picture_store_latest(&gob->store, stored->frame - 1);
    darn_conceal_history history = {.previous = picture_of(previous)};
    if (history.previous && stored->guesses <= MAX_GUESSES)
        history.earlier = picture_of(darn_picture_store_find(&gob->store, previous->frame - 1));
    if (history.earlier && stored->macroblocks == 0 &&
        repeats_pictures(gob, previous, history.earlier))
        history.earlier = NULL;
    if (!history.previous && gob->shown != DARN_NO_FRAME)
        history.previous = gob->shown_picture;
    darn_conceal(picture, lost, &history);
}

static void make_damaged(darn_gob *gob, darn_stored *stored, inputs from)
{
    darn_picture *picture = NULL;
    if (stored->macroblocks > 0) {
        const darn_picture *reference = picture_of(from.reference);
        if (!reference && stored->reference != DARN_NO_FRAME)
            reference = gob->shown_picture;
        picture = decode(gob, stored, reference);
    }
    stored->guesses = picture ? 0 : 1 + (from.previous ? from.previous->guesses : 0);
    if (!picture)
        picture = darn_picture_new(gob->shown_picture->width, gob->shown_picture->height);
    if (!is_whole(gob, stored))
        conceal(gob, stored, picture);
    set_picture(gob, stored, picture);
}

static bool is_newer(const darn_stored *input, const darn_stored *stored)
{
    return input && input->built_step > stored->built_step;
}

static bool is_stale(const darn_gob *gob, const darn_stored *stored)
{
    inputs from = inputs_of(gob, stored);
    return !stored->correct &&
           (!stored->picture || stored->changed_step > stored->built_step ||
            is_newer(from.reference, stored) || is_newer(from.previous, stored));
}

/* Puts all that a frame is made from in `needed`, by its age at that frame. */
static void gather_needed(const darn_gob *gob, darn_stored *wanted,
                          darn_stored *needed[MAX_REMADE_FRAMES])
{
    needed[0] = wanted;
    for (int age = 0; age < MAX_REMADE_FRAMES; age++) {
        if (!needed[age] || needed[age]->correct)
            continue;
        inputs from = inputs_of(gob, needed[age]);
        darn_stored *both[] = {from.reference, from.previous};
        for (size_t i = 0; i < G_N_ELEMENTS(both); i++) {
            if (both[i] && wanted->frame - both[i]->frame < MAX_REMADE_FRAMES)
                needed[wanted->frame - both[i]->frame] = both[i];
        }
    }
}

int darn_gob_guesses_for(const darn_gob *gob, darn_frame_id frame)
{
    darn_stored *wanted = darn_picture_store_find(&gob->store, frame);
    if (!wanted || wanted->correct)
        return !wanted;
    darn_stored *needed[MAX_REMADE_FRAMES] = {NULL};
    gather_needed(gob, wanted, needed);
    int guesses = 0;
    for (int age = MAX_REMADE_FRAMES; age-- > 0;)
        guesses +=
            needed[age] && !needed[age]->correct && (guesses > 0 || is_stale(gob, needed[age]));
    return guesses;
}

/* Brings a frame up to date, its inputs first. Returns whether that used data not seen before. */
static bool refresh(darn_gob *gob, darn_stored *wanted, bool hasty)
{
    darn_stored *needed[MAX_REMADE_FRAMES] = {wanted};
    if (!hasty)
        gather_needed(gob, wanted, needed);
    bool fresh = false;
    for (int age = MAX_REMADE_FRAMES; age-- > 0;) {
        darn_stored *stored = needed[age];
        if (!stored)
            continue;
        fresh |= stored->unseen;
        stored->unseen = false;
        if (is_stale(gob, stored))
            make_damaged(gob, stored, inputs_of(gob, stored));
    }
    return fresh;
}

static darn_gob_state state_of(const darn_gob *gob, const darn_stored *stored)
{
    bool follows_damage = gob->shown != DARN_NO_FRAME && gob->shown_state > DARN_GOB_REPAIRED;
    if (stored->correct)
        return stored->mended || follows_damage ? DARN_GOB_REPAIRED : DARN_GOB_CORRECT;
    return is_whole(gob, stored) ? DARN_GOB_PROPAGATED : DARN_GOB_CONCEALED;
}

static int distance_of(const darn_stored *stored)
{
    if (!stored || stored->macroblocks == 0)
        return -1;
    return stored->reference == DARN_NO_FRAME ? 0 : (int)(stored->frame - stored->reference);
}

darn_gob_view darn_gob_show(darn_gob *gob, darn_frame_id frame, darn_effort effort)
{
    darn_stored *stored = effort > DARN_EFFORT_HASTY
                              ? darn_picture_store_find(&gob->store, frame)
                              : darn_picture_store_obtain(&gob->store, frame);
    if (stored && can_be_correct(gob, stored))
        decode_correct(gob, stored);
    bool fresh = false;
    if (stored && (stored->correct || effort != DARN_EFFORT_NONE)) {
        fresh = refresh(gob, stored, effort == DARN_EFFORT_HASTY);
        darn_picture_assign(&gob->shown_picture, stored->picture);
    }
    if (stored)
        gob->shown_state = state_of(gob, stored);
    int distance = distance_of(stored);
    gob->shown = frame;
    darn_picture_store_prune(&gob->store, frame);
    find_ready(gob);
    return (darn_gob_view){gob->shown_picture, gob->shown_state, distance, fresh};
}

void darn_gob_release_before(darn_gob *gob, darn_frame_id frame)
{
    gob->store.oldest_needed = MAX(gob->store.oldest_needed, frame);
}

darn_gob_report darn_gob_get_report(const darn_gob *gob, darn_frame_id settled)
{
    darn_frame_id correct = gob->store.newest_correct;
    return (darn_gob_report){
        .correct = correct,
        .judged = MAX(settled, correct),
        .oldest = MIN(gob->store.oldest_held, correct),
    };
}

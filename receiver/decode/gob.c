#include "receiver/decode/gob.h"

#include "common/conceal/conceal.h"
#include "common/h264/slice.h"
#include "common/quality/psnr.h"
#include "common/scale.h"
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
    darn_gob_layout layout;
    int index;
    const darn_receiver_observer *observer;
    darn_sps sps;
    darn_decoder *decoder;
    darn_picture_store store;
    darn_stored *ready; /* the oldest frame that can be correct and is not yet, or NULL */
    uint64_t step;
    darn_frame_id newest; /* with a slice */
    darn_frame_id shown;
    darn_picture *shown_picture;
    darn_picture *screen; /* that at the source's size, or NULL until it is needed */
    darn_gob_state shown_state;
};

darn_gob *darn_gob_new(const darn_gob_layout *layout, int index, const darn_parameter_sets *sets,
                       const darn_receiver_observer *observer)
{
    darn_decoder *decoder = darn_decoder_new(sets);
    if (!decoder)
        return NULL;
    darn_size size = darn_size_padded(darn_gob_size(layout, index));
    darn_gob *gob = g_new(darn_gob, 1);
    *gob = (darn_gob){
        .layout = *layout,
        .index = index,
        .observer = observer,
        .sps = sets->sps,
        .decoder = decoder,
        .store = darn_picture_store_make(),
        .newest = DARN_NO_FRAME,
        .shown = DARN_NO_FRAME,
        .shown_picture = darn_picture_new_grey(size.width, size.height),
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
    darn_picture_unref(gob->screen);
    g_free(gob);
}

static bool is_whole(const darn_stored *stored)
{
    return stored->macroblocks > 0 && stored->macroblocks == darn_size_macroblocks(stored->size);
}

/* Accepts NULL. */
static darn_picture *at_size(const darn_gob *gob, const darn_picture *picture, darn_size size)
{
    return darn_scaled_gob(picture, size, darn_gob_size(&gob->layout, gob->index));
}

static darn_picture *at_source_size(const darn_gob *gob, const darn_picture *picture)
{
    return at_size(gob, picture, darn_size_padded(darn_gob_size(&gob->layout, gob->index)));
}

static const darn_picture *find_correct(const darn_gob *gob, darn_frame_id frame)
{
    const darn_stored *stored = darn_picture_store_find(&gob->store, frame);
    return stored && stored->correct ? stored->picture : NULL;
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
    g_autoptr(darn_picture) sized = at_size(gob, reference, stored->size);
    if (sized && stored->repeats && is_whole(stored))
        return g_steal_pointer(&sized);
    darn_decoder_set_size(gob->decoder, stored->size);
    darn_picture *picture = darn_decoder_decode(gob->decoder, stored->slices, sized);
    if (!picture) {
        g_array_set_size(stored->slices, 0);
        stored->macroblocks = 0;
    }
    return picture;
}

static bool can_be_correct(const darn_gob *gob, const darn_stored *stored)
{
    if (stored->correct || !is_whole(stored))
        return false;
    return stored->reference == DARN_NO_FRAME || find_correct(gob, stored->reference);
}

static void decode_correct(darn_gob *gob, darn_stored *stored)
{
    darn_picture *picture = decode(gob, stored, find_correct(gob, stored->reference));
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

/* A frame is never coded larger than the source, nor with fewer rows than GOBs. Gives 0 by 0 for
 * one that claims to be. */
static darn_size size_of(const darn_gob *gob, const darn_slice_mark *mark)
{
    darn_size source = darn_size_padded((darn_size){gob->layout.width, gob->layout.height});
    darn_size size = mark->scaled.width > 0 ? mark->scaled : source;
    darn_gob_layout coded = {size.width, size.height, gob->layout.gobs};
    bool is_possible = size.width <= source.width && size.height <= source.height &&
                       darn_macroblocks(size.height) >= coded.gobs;
    return is_possible ? darn_gob_size(&coded, gob->index) : (darn_size){0};
}

darn_slice_fate darn_gob_add_slice(darn_gob *gob, darn_frame_id frame,
                                   const darn_media_packet *media, bool mended)
{
    const darn_slice_mark *mark = &media->mark;
    darn_size size = size_of(gob, mark);
    darn_slice_header header;
    if (!darn_slice_parse(&header, media->slice, &gob->sps) ||
        header.intra != (mark->distance == 0) || mark->distance > frame ||
        header.first_macroblock + mark->macroblocks > darn_size_macroblocks(size) ||
        media->slice.size > (size_t)mark->macroblocks * MAX_BYTES_PER_MACROBLOCK)
        return DARN_SLICE_BAD;
    if (is_too_late(gob, frame, mark->disposable))
        return DARN_SLICE_NEEDLESS;

    darn_stored *stored = darn_picture_store_obtain(&gob->store, frame);
    if (!stored || stored->correct)
        return DARN_SLICE_NEEDLESS;
    darn_frame_id reference = header.intra ? DARN_NO_FRAME : frame - mark->distance;
    if (stored->macroblocks > 0 &&
        (stored->reference != reference || !darn_size_equal(stored->size, size)))
        return DARN_SLICE_BAD;
    darn_slice slice = {NULL, header.first_macroblock, mark->macroblocks};
    darn_slice_fate fate = insert_slice(stored, slice, media->slice);
    if (fate != DARN_SLICE_TAKEN)
        return fate;

    stored->reference = reference;
    stored->disposable = mark->disposable;
    stored->repeats = mark->repeats;
    stored->size = size;
    stored->mended |= mended;
    stored->unseen = true;
    stored->changed_step = ++gob->step;
    if (frame > gob->newest) {
        gob->newest = frame;
        gob->store.in_use = reference;
    }
    if (is_whole(stored))
        find_ready(gob);
    bool last = slice.first_macroblock + slice.macroblocks == darn_size_macroblocks(size);
    return last ? DARN_SLICE_ENDS_GOB : DARN_SLICE_TAKEN;
}

bool darn_gob_is_correct(const darn_gob *gob, darn_frame_id frame)
{
    return find_correct(gob, frame) != NULL;
}

darn_picture *darn_gob_correct_picture(const darn_gob *gob, darn_frame_id frame)
{
    return at_source_size(gob, find_correct(gob, frame));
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
        .previous = is_whole(stored) ? NULL : darn_picture_store_latest(store, stored->frame - 1),
    };
}

static const darn_picture *picture_of(const darn_stored *stored)
{
    return stored ? stored->picture : NULL;
}

static darn_picture *stored_at_size(const darn_gob *gob, darn_frame_id frame, darn_size size)
{
    return at_size(gob, picture_of(darn_picture_store_find(&gob->store, frame)), size);
}

/* A source slower than its frame rate repeats pictures. If it did so just before the last change,
 * it probably does so now, and carrying the motion on would be wrong. */
static bool repeats_pictures(const darn_gob *gob, darn_frame_id previous,
                             const darn_conceal_history *history)
{
    g_autoptr(darn_picture) earliest =
        stored_at_size(gob, previous - 2, darn_picture_size(history->earlier));
    return earliest && REPEAT_RATIO * darn_mse(earliest, history->earlier) <
                           darn_mse(history->earlier, history->previous);
}

static void conceal(darn_gob *gob, const darn_stored *stored, darn_picture *picture)
{
    darn_size size = darn_picture_size(picture);
    g_autofree bool *lost = g_new(bool, darn_size_macroblocks(size));
    for (int i = 0; i < darn_size_macroblocks(size); i++)
        lost[i] = true;
    for (guint i = 0; i < stored->slices->len; i++) {
        const darn_slice *slice = &g_array_index(stored->slices, darn_slice, i);
        for (int j = 0; j < slice->macroblocks; j++)
            lost[slice->first_macroblock + j] = false;
    }

    const darn_stored *before = darn_picture_store_latest(&gob->store, stored->frame - 1);
    g_autoptr(darn_picture) previous = at_size(gob, picture_of(before), size);
    g_autoptr(darn_picture) earlier = NULL;
    if (previous && stored->guesses <= MAX_GUESSES)
        earlier = stored_at_size(gob, before->frame - 1, size);
    if (!previous && gob->shown != DARN_NO_FRAME)
        previous = at_size(gob, gob->shown_picture, size);
    darn_conceal_history history = {previous, earlier};
    if (earlier && stored->macroblocks == 0 && repeats_pictures(gob, before->frame, &history))
        history.earlier = NULL;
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
    if (!picture) {
        const darn_picture *like = picture_of(from.previous);
        darn_size size = darn_picture_size(like ? like : gob->shown_picture);
        picture = darn_picture_new(size.width, size.height);
    }
    if (!is_whole(stored))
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
    return is_whole(stored) ? DARN_GOB_PROPAGATED : DARN_GOB_CONCEALED;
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
        if (stored->picture != gob->shown_picture)
            darn_picture_assign(&gob->screen, NULL);
        darn_picture_assign(&gob->shown_picture, stored->picture);
    }
    if (!gob->screen)
        gob->screen = at_source_size(gob, gob->shown_picture);
    if (stored)
        gob->shown_state = state_of(gob, stored);
    int distance = distance_of(stored);
    gob->shown = frame;
    darn_picture_store_prune(&gob->store, frame);
    find_ready(gob);
    return (darn_gob_view){gob->screen, gob->shown_state, distance, fresh};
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

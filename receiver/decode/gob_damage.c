/* Makes the pictures of damaged frames, and makes them again when there is more to go by. */
#include "common/conceal/conceal.h"
#include "common/quality/psnr.h"
#include "receiver/decode/gob_state.h"

/* Motion carried on for longer than this does more harm than a frozen picture. */
#define MAX_GUESSES 4

/* A later frame says little of one that is further before it than this. */
#define MAX_LOOK_AHEAD 3

/* How far back a damaged frame is made again for data that leaves it damaged. It bounds the work
 * for one frame shown. Data that makes a frame correct is used at any age. */
#define MAX_REMADE_FRAMES 24

/* A change this much smaller than the next one is a repeated picture, refined. */
#define REPEAT_RATIO 10

/* What a damaged frame is made from. A frame that is not stored has the one before stand in. */
typedef struct {
    darn_stored *reference;
    darn_stored *previous; /* only if there is something to conceal */
    darn_stored *later;    /* likewise: the next that is whole */
} inputs;

static darn_stored *next_whole(const darn_gob *gob, darn_frame_id frame)
{
    for (int ahead = 1; ahead <= MAX_LOOK_AHEAD; ahead++) {
        darn_stored *later = darn_picture_store_find(&gob->store, frame + ahead);
        if (later && darn_stored_is_whole(later))
            return later;
    }
    return NULL;
}

static inputs inputs_of(const darn_gob *gob, const darn_stored *stored)
{
    const darn_picture_store *store = &gob->store;
    return (inputs){
        .reference =
            stored->macroblocks > 0 ? darn_picture_store_latest(store, stored->reference) : NULL,
        .previous = darn_stored_is_whole(stored)
                        ? NULL
                        : darn_picture_store_latest(store, stored->frame - 1),
        .later = darn_stored_is_whole(stored) ? NULL : next_whole(gob, stored->frame),
    };
}

static const darn_picture *picture_of(const darn_stored *stored)
{
    return stored ? stored->picture : NULL;
}

static darn_picture *stored_at_size(const darn_gob *gob, darn_frame_id frame, darn_size size)
{
    return darn_gob_at_size(gob, picture_of(darn_picture_store_find(&gob->store, frame)), size);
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

/* Makes what can be made of a later frame. The caller owns a reference to the picture. */
static darn_conceal_later look_ahead(darn_gob *gob, const darn_stored *stored, darn_stored *later,
                                     const darn_picture *previous)
{
    darn_size size = darn_picture_size(previous);
    bool needs_lost = later->reference >= stored->frame;
    const darn_picture *reference =
        needs_lost ? previous
                   : picture_of(darn_picture_store_latest(&gob->store, later->reference));
    g_autoptr(darn_picture) made = NULL;
    if (later->correct)
        made = darn_picture_ref(later->picture);
    else if (reference || later->reference == DARN_NO_FRAME)
        made = darn_gob_decode(gob, later, reference);
    return (darn_conceal_later){
        .picture = darn_gob_at_size(gob, made, size),
        .ahead = (int)(later->frame - stored->frame),
        .stand_in_distance =
            needs_lost && !later->correct ? (int)(later->frame - later->reference) : 0,
    };
}

static double conceal(darn_gob *gob, const darn_stored *stored, darn_stored *later,
                      darn_picture *picture)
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
    g_autoptr(darn_picture) previous = darn_gob_at_size(gob, picture_of(before), size);
    g_autoptr(darn_picture) earlier = NULL;
    if (previous && stored->guesses <= MAX_GUESSES)
        earlier = stored_at_size(gob, before->frame - 1, size);
    if (!previous && gob->shown != DARN_NO_FRAME)
        previous = darn_gob_at_size(gob, gob->shown_picture, size);
    darn_conceal_history history = {.previous = previous, .earlier = earlier};
    if (earlier && stored->macroblocks == 0 && repeats_pictures(gob, before->frame, &history))
        history.earlier = NULL;
    if (later && previous && history.earlier)
        history.later = look_ahead(gob, stored, later, previous);
    double blurred = darn_conceal(picture, lost, &history);
    darn_picture_unref((darn_picture *)history.later.picture);
    return blurred;
}

static void make_damaged(darn_gob *gob, darn_stored *stored, inputs from)
{
    darn_picture *picture = NULL;
    if (stored->macroblocks > 0) {
        const darn_picture *reference = picture_of(from.reference);
        if (!reference && stored->reference != DARN_NO_FRAME)
            reference = gob->shown_picture;
        picture = darn_gob_decode(gob, stored, reference);
    }
    stored->guesses = picture ? 0 : 1 + (from.previous ? from.previous->guesses : 0);
    if (!picture) {
        const darn_picture *like = picture_of(from.previous);
        darn_size size = darn_picture_size(like ? like : gob->shown_picture);
        picture = darn_picture_new(size.width, size.height);
    }
    const darn_stored *base = from.reference ? from.reference : from.previous;
    stored->blurred = base ? base->blurred : 0;
    if (!darn_stored_is_whole(stored))
        stored->blurred += conceal(gob, stored, from.later, picture);
    darn_gob_set_picture(gob, stored, picture);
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
            is_newer(from.reference, stored) || is_newer(from.previous, stored) ||
            (from.later && from.later->changed_step > stored->built_step));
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

bool darn_gob_refresh(darn_gob *gob, darn_stored *wanted, bool hasty)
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
        if (!is_stale(gob, stored))
            continue;
        inputs from = inputs_of(gob, stored);
        from.later = hasty ? NULL : from.later;
        make_damaged(gob, stored, from);
    }
    return fresh;
}

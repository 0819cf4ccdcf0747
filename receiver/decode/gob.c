#include "common/h264/slice.h"
#include "receiver/decode/gob_state.h"

/* A scene that comes a little late is hardly noticed, and one that comes as a blur is. So the old
 * one stays in place of a GOB that is this blurred, for a while. Any other damage looks better
 * moving than still. */
#define HELD_BLUR 0.15
#define MAX_HELD_FRAMES 8

/* A raw macroblock, with room for escapes and for being a slice by itself. */
#define MAX_BYTES_PER_MACROBLOCK 640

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

static darn_picture *at_source_size(const darn_gob *gob, const darn_picture *picture)
{
    return darn_gob_at_size(gob, picture,
                            darn_size_padded(darn_gob_size(&gob->layout, gob->index)));
}

static const darn_picture *find_correct(const darn_gob *gob, darn_frame_id frame)
{
    const darn_stored *stored = darn_picture_store_find(&gob->store, frame);
    return stored && stored->correct ? stored->picture : NULL;
}

void darn_gob_set_picture(darn_gob *gob, darn_stored *stored, darn_picture *picture)
{
    darn_picture_unref(stored->picture);
    stored->picture = picture;
    stored->built_step = ++gob->step;
}

darn_picture *darn_gob_decode(darn_gob *gob, darn_stored *stored, const darn_picture *reference)
{
    g_autoptr(darn_picture) sized = darn_gob_at_size(gob, reference, stored->size);
    if (sized && stored->repeats && darn_stored_is_whole(stored))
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
    if (stored->correct || !darn_stored_is_whole(stored))
        return false;
    return stored->reference == DARN_NO_FRAME || find_correct(gob, stored->reference);
}

static void decode_correct(darn_gob *gob, darn_stored *stored)
{
    darn_picture *picture = darn_gob_decode(gob, stored, find_correct(gob, stored->reference));
    if (!picture)
        return;
    darn_gob_set_picture(gob, stored, picture);
    stored->correct = true;
    stored->guesses = 0;
    stored->blurred = 0;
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
    if (darn_stored_is_whole(stored))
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

static darn_gob_state state_of(const darn_gob *gob, const darn_stored *stored)
{
    bool follows_damage = gob->shown != DARN_NO_FRAME && gob->shown_state > DARN_GOB_REPAIRED;
    if (stored->correct)
        return stored->mended || follows_damage ? DARN_GOB_REPAIRED : DARN_GOB_CORRECT;
    return darn_stored_is_whole(stored) ? DARN_GOB_PROPAGATED : DARN_GOB_CONCEALED;
}

static int distance_of(const darn_stored *stored)
{
    if (!stored || stored->macroblocks == 0)
        return -1;
    return stored->reference == DARN_NO_FRAME ? 0 : (int)(stored->frame - stored->reference);
}

/* Returns whether the picture on screen should stay in place of this one. */
static bool holds_back(darn_gob *gob, const darn_stored *stored)
{
    gob->has_picture |= stored->correct;
    gob->blurred_frames = stored->blurred > HELD_BLUR ? gob->blurred_frames + 1 : 0;
    return gob->has_picture && gob->blurred_frames > 0 && gob->blurred_frames <= MAX_HELD_FRAMES;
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
        fresh = darn_gob_refresh(gob, stored, effort == DARN_EFFORT_HASTY);
        if (holds_back(gob, stored)) {
            fresh = false;
        } else if (stored->picture != gob->shown_picture) {
            darn_picture_assign(&gob->screen, NULL);
            darn_picture_assign(&gob->shown_picture, stored->picture);
        }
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

#include "receiver/decode/picture_store.h"

/* Those shown, and those that can wait within the longest latency. */
#define MAX_FRAMES (2 * DARN_STORE_MAX_SHOWN + DARN_MAX_LATENCY * DARN_MAX_FPS / DARN_SECOND)

/* Concealment looks at the three frames before the one that is lost. */
#define HISTORY_FRAMES 3

static void free_stored(gpointer data)
{
    darn_stored *stored = data;
    g_array_unref(stored->slices);
    darn_picture_unref(stored->picture);
    g_free(stored);
}

darn_picture_store darn_picture_store_make(void)
{
    return (darn_picture_store){
        .frames = g_ptr_array_new_with_free_func(free_stored),
        .newest_correct = DARN_NO_FRAME,
        .in_use = DARN_NO_FRAME,
    };
}

void darn_picture_store_clear(darn_picture_store *store)
{
    g_clear_pointer(&store->frames, g_ptr_array_unref);
}

static darn_stored *stored_at(const darn_picture_store *store, guint index)
{
    return g_ptr_array_index(store->frames, index);
}

/* How many stored frames are `frame` or older. Most searches end near the newest. */
static guint count_up_to(const darn_picture_store *store, darn_frame_id frame)
{
    guint count = store->frames->len;
    while (count > 0 && stored_at(store, count - 1)->frame > frame)
        count--;
    return count;
}

darn_stored *darn_picture_store_latest(const darn_picture_store *store, darn_frame_id frame)
{
    guint count = count_up_to(store, frame);
    return count > 0 ? stored_at(store, count - 1) : NULL;
}

darn_stored *darn_picture_store_find(const darn_picture_store *store, darn_frame_id frame)
{
    darn_stored *stored = darn_picture_store_latest(store, frame);
    return stored && stored->frame == frame ? stored : NULL;
}

darn_stored *darn_picture_store_obtain(darn_picture_store *store, darn_frame_id frame)
{
    darn_stored *stored = darn_picture_store_find(store, frame);
    if (stored || store->frames->len >= MAX_FRAMES)
        return stored;
    stored = g_new(darn_stored, 1);
    *stored =
        (darn_stored){.frame = frame, .reference = DARN_NO_FRAME, .slices = darn_slices_new()};
    g_ptr_array_insert(store->frames, (gint)count_up_to(store, frame), stored);
    return stored;
}

static bool is_pinned(const darn_picture_store *store, const darn_stored *stored)
{
    return stored->frame == store->newest_correct || stored->frame == store->in_use;
}

/* Frames after a correct one descend from it or from another correct one, never from an older
 * damaged one. */
static bool is_obsolete(const darn_picture_store *store, const darn_stored *stored)
{
    if (stored->frame > store->newest_correct - HISTORY_FRAMES)
        return false;
    return !stored->correct || stored->disposable || stored->frame < store->oldest_needed;
}

void darn_picture_store_prune(darn_picture_store *store, darn_frame_id shown)
{
    /* Frames that wait to be shown were coded before the sender's word on what it needs. */
    darn_frame_id oldest_awaited = shown + 1;
    for (guint i = count_up_to(store, shown); i < store->frames->len; i++) {
        const darn_stored *waiting = stored_at(store, i);
        if (!waiting->correct && waiting->reference != DARN_NO_FRAME)
            oldest_awaited = MIN(oldest_awaited, waiting->reference);
    }

    int kept[2] = {0, 0}; /* damaged, correct */
    guint count = count_up_to(store, shown);
    for (guint i = count > HISTORY_FRAMES ? count - HISTORY_FRAMES : 0; i-- > 0;) {
        const darn_stored *stored = stored_at(store, i);
        bool obsolete = stored->frame < oldest_awaited && is_obsolete(store, stored);
        if (is_pinned(store, stored) ||
            (!obsolete && ++kept[stored->correct] <= DARN_STORE_MAX_SHOWN))
            continue;
        if (stored->correct && !stored->disposable)
            store->oldest_held = MAX(store->oldest_held, stored->frame + 1);
        g_ptr_array_remove_index(store->frames, i);
    }
}

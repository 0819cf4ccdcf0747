#include "tools/live/playback.h"

#include "tools/live/output_clock.h"
#include "tools/loop/background_task.h"
#include "tools/loop/loop.h"
#include "tools/media/libav.h"
#include "tools/media/sink.h"

/* Frames may be shown two or three at once, and a reader that keeps up should lose none by that. */
#define LIVE_FRAMES 3
/* A reader that is this far behind is worth a word. */
#define NOTABLE_BACKLOG DARN_SECOND
/* After Ctrl-C, time for a reader to take the frame that is half written. */
#define LAST_FRAME_PATIENCE (300 * DARN_MILLISECOND)

typedef struct {
    darn_picture *picture;
    darn_video_format format;
    int64_t frames;
} still;

/* Counted by reference, since a pipe may hold its task for ever. */
struct darn_playback {
    darn_playback_config config;
    char *name;
    bool is_pipe;
    bool has_warned;

    GMutex lock; /* guards the rest */
    GCond changed;
    darn_timer *wake; /* NULL once the owner has left */
    darn_output_clock clock;
    still newest; /* with no frames; for repeating after it has been written */
    GQueue stills;
    int64_t queued_frames;
    int64_t repeated_frames;
    int64_t dropped_frames;
    bool is_finishing;
    bool has_ended;
    GError *error;
};

static void still_free(void *data)
{
    still *entry = data;
    darn_picture_unref(entry->picture);
    g_free(entry);
}

static void clear(void *data)
{
    darn_playback *playback = data;
    g_queue_clear_full(&playback->stills, still_free);
    darn_picture_unref(playback->newest.picture);
    g_clear_error(&playback->error);
    g_cond_clear(&playback->changed);
    g_mutex_clear(&playback->lock);
    g_free(playback->name);
}

/* The caller holds the lock, and there is a frame. It gets a reference to the picture. */
static still pop_frame(darn_playback *playback)
{
    still *oldest = g_queue_peek_head(&playback->stills);
    still next = {darn_picture_ref(oldest->picture), oldest->format, 1};
    playback->queued_frames--;
    if (--oldest->frames == 0)
        still_free(g_queue_pop_head(&playback->stills));
    return next;
}

/* Gives no picture once there will be no more. */
static still wait_for_frame(darn_playback *playback)
{
    g_mutex_lock(&playback->lock);
    while (playback->queued_frames == 0 && !playback->is_finishing)
        g_cond_wait(&playback->changed, &playback->lock);
    still next = playback->queued_frames > 0 ? pop_frame(playback) : (still){0};
    g_mutex_unlock(&playback->lock);
    return next;
}

static bool write_frames(darn_playback *playback, darn_sink *sink, GError **error)
{
    struct SwsContext *scaler = NULL;
    bool written = true;
    while (written && !darn_sink_is_dismissed(sink)) {
        still next = wait_for_frame(playback);
        if (!next.picture)
            break;
        g_autoptr(darn_picture) fitted =
            darn_libav_fit(next.picture, &next.format, &playback->clock.format, &scaler);
        darn_picture_unref(next.picture);
        written = darn_sink_write(sink, fitted, error);
    }
    sws_freeContext(scaler);
    return written;
}

static void play(void *context)
{
    darn_playback *playback = context;
    GError *error = NULL;
    darn_sink *sink = darn_sink_open(playback->name, &playback->clock.format, &error);
    if (sink && write_frames(playback, sink, &error))
        darn_sink_close(sink, &error);
    else if (sink)
        darn_sink_abandon(sink);

    g_mutex_lock(&playback->lock);
    playback->error = error;
    playback->has_ended = true;
    if (playback->wake)
        darn_timer_set(playback->wake, DARN_LONG_AGO);
    g_cond_broadcast(&playback->changed);
    g_mutex_unlock(&playback->lock);
    g_atomic_rc_box_release_full(playback, clear);
}

/* The caller holds the lock. */
static bool is_behind(const darn_playback *playback)
{
    return playback->repeated_frames > 0 ||
           (playback->is_pipe && playback->queued_frames > 0 &&
            playback->stills.length >
                darn_seconds(NOTABLE_BACKLOG) * darn_video_format_fps(&playback->clock.format));
}

static void report(void *context)
{
    darn_playback *playback = context;
    g_mutex_lock(&playback->lock);
    bool has_ended = playback->has_ended;
    bool warns = !playback->has_warned && !playback->is_finishing && is_behind(playback);
    playback->has_warned |= warns;
    g_mutex_unlock(&playback->lock);
    if (has_ended)
        *playback->config.done = true;
    else if (warns && playback->is_pipe)
        darn_tell(&playback->config.messenger,
                  "the reader of the output cannot keep up, and falls ever further behind; give "
                  "--live to drop frames instead");
    else if (warns)
        darn_tell(&playback->config.messenger,
                  "the output cannot keep up, so some frames repeat the one before");
}

darn_playback *darn_playback_new(const darn_playback_config *config)
{
    darn_playback *playback = g_atomic_rc_box_new0(darn_playback);
    playback->config = *config;
    playback->name = g_strdup(config->name);
    playback->is_pipe = darn_sink_is_pipe(config->name);
    g_mutex_init(&playback->lock);
    g_cond_init(&playback->changed);
    playback->wake = darn_timer_new(report, playback);
    playback->clock = darn_output_clock_make(config->has_sound);
    return playback;
}

/* Has the newest picture written this many more times. */
static void queue_newest(darn_playback *playback, int64_t frames)
{
    still *last = g_queue_peek_tail(&playback->stills);
    if (!last || last->picture != playback->newest.picture) {
        last = g_memdup2(&playback->newest, sizeof *last);
        darn_picture_ref(last->picture);
        g_queue_push_tail(&playback->stills, last);
    }
    last->frames += frames;
    playback->queued_frames += frames;
}

static void queue_frame(darn_playback *playback, const darn_played_frame *frame)
{
    const darn_picture *picture = frame->shown.picture;
    size_t picture_bytes = (size_t)picture->width * picture->height * 3 / 2;
    if (playback->stills.length == 0 ||
        playback->stills.length * picture_bytes < playback->config.queue_bytes) {
        darn_picture_assign(&playback->newest.picture, picture);
        playback->newest.format = frame->format;
    } else {
        playback->repeated_frames++;
    }
    queue_newest(playback, 1);
    while (playback->config.is_live && playback->is_pipe && playback->queued_frames > LIVE_FRAMES) {
        darn_picture_unref(pop_frame(playback).picture);
        playback->dropped_frames++;
    }
}

void darn_playback_add(darn_playback *playback, const darn_played_frame *frame)
{
    if (frame->shown.is_surplus && !darn_sink_is_window(playback->name))
        return;
    g_mutex_lock(&playback->lock);
    bool is_first = playback->clock.places == 0;
    int64_t repeats =
        frame->shown.is_surplus ? 0 : darn_output_clock_place(&playback->clock, frame);
    if (repeats > 0)
        queue_newest(playback, repeats);
    if (repeats >= 0)
        queue_frame(playback, frame);
    if (is_first)
        darn_background_task_run("playback", play, g_atomic_rc_box_acquire(playback));
    if (!playback->has_warned && is_behind(playback))
        darn_timer_set(playback->wake, DARN_LONG_AGO);
    g_cond_broadcast(&playback->changed);
    g_mutex_unlock(&playback->lock);
}

darn_instant darn_playback_origin(darn_playback *playback)
{
    g_mutex_lock(&playback->lock);
    darn_instant origin = playback->clock.origin;
    g_mutex_unlock(&playback->lock);
    return origin;
}

void darn_playback_get_stats(darn_playback *playback, darn_receiving_stats *stats)
{
    if (!playback)
        return;
    g_mutex_lock(&playback->lock);
    stats->repeated_frames = playback->repeated_frames;
    stats->dropped_frames = playback->dropped_frames;
    g_mutex_unlock(&playback->lock);
}

/* Returns false if Ctrl-C comes first. The loop is a new one, so that nothing else runs in it. */
static bool wait_for_reader(darn_playback *playback)
{
    g_autoptr(GMainContext) loop = g_main_context_new();
    g_main_context_push_thread_default(loop);
    bool has_ended = false;
    playback->config.done = &has_ended;
    darn_timer *wake = darn_timer_new(report, playback);
    darn_timer_set(wake, DARN_LONG_AGO);
    g_mutex_lock(&playback->lock);
    playback->wake = wake;
    g_mutex_unlock(&playback->lock);

    darn_loop_run(&has_ended, DARN_NEVER);

    g_mutex_lock(&playback->lock);
    playback->wake = NULL;
    g_mutex_unlock(&playback->lock);
    playback->config.done = NULL;
    darn_timer_free(wake);
    g_main_context_pop_thread_default(loop);
    return has_ended;
}

bool darn_playback_finish(darn_playback *playback, bool was_interrupted, GError **error)
{
    if (!playback)
        return true;
    g_mutex_lock(&playback->lock);
    darn_timer_free(g_steal_pointer(&playback->wake));
    playback->is_finishing = true;
    playback->has_ended |= playback->clock.places == 0;
    g_cond_broadcast(&playback->changed);
    g_mutex_unlock(&playback->lock);

    bool gives_up = playback->is_pipe && (was_interrupted || !wait_for_reader(playback));
    darn_instant until = gives_up ? darn_now() + LAST_FRAME_PATIENCE : DARN_NEVER;
    g_mutex_lock(&playback->lock);
    while (!playback->has_ended && g_cond_wait_until(&playback->changed, &playback->lock, until))
        continue;
    g_queue_clear_full(&playback->stills, still_free);
    playback->queued_frames = 0;
    GError *failure = g_steal_pointer(&playback->error);
    g_mutex_unlock(&playback->lock);

    g_atomic_rc_box_release_full(playback, clear);
    if (failure)
        g_propagate_error(error, failure);
    return !failure;
}

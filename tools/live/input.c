#include "tools/live/input.h"

#include "tools/live/picture_queue.h"
#include "tools/loop/background_task.h"

#define RETRY_PAUSE DARN_SECOND

/* Counted by reference: the owner has one, and the task the other. */
struct darn_input {
    darn_input_config config;
    GCancellable *stop;

    GMutex lock; /* guards the rest */
    GCond has_room;
    darn_timer *wake;    /* NULL once it is stopped */
    darn_source *source; /* while it is being read */
    darn_picture_queue queue;
    GError *fault;
    char *warning;
    bool has_ended;
};

static void clear(void *data)
{
    darn_input *input = data;
    darn_picture_queue_clear(&input->queue);
    darn_audio_track_unref(input->config.options.sound);
    g_object_unref(input->stop);
    g_clear_error(&input->fault);
    g_free(input->warning);
    g_cond_clear(&input->has_room);
    g_mutex_clear(&input->lock);
}

static void wake_and_unlock(darn_input *input)
{
    if (input->wake)
        darn_timer_set(input->wake, DARN_LONG_AGO);
    g_mutex_unlock(&input->lock);
}

/* The caller holds the lock. */
static void note_warning(darn_input *input, const darn_source *source)
{
    if (g_strcmp0(input->warning, darn_source_warning(source)) != 0) {
        g_free(input->warning);
        input->warning = g_strdup(darn_source_warning(source));
    }
}

/* Takes the picture. Returns false if the input has been stopped. */
static bool add_picture(darn_input *input, const darn_source *source, darn_picture *picture)
{
    darn_taken_picture taken = {
        .picture = picture,
        .format = *darn_source_format(source),
        .captured_at = darn_source_captured_at(source),
        .source.is_screen = darn_source_names_screen(input->config.name),
    };
    darn_audio_track *sound = input->config.options.sound;
    g_mutex_lock(&input->lock);
    if (sound)
        darn_audio_track_align(sound, darn_source_time_s(source), input->queue.read);
    darn_picture_queue_add(&input->queue, darn_source_get_kind(source), taken, darn_now());
    g_clear_error(&input->fault);
    note_warning(input, source);
    if (input->wake)
        darn_timer_set(input->wake, DARN_LONG_AGO);
    while (input->wake && darn_picture_queue_is_full(&input->queue))
        g_cond_wait(&input->has_room, &input->lock);
    bool goes_on = input->wake != NULL;
    g_mutex_unlock(&input->lock);
    return goes_on;
}

/* Reads the source until it ends, fails or is stopped. Returns whether it is worth opening again.
 */
static bool read_source(darn_input *input, darn_source *source, GError **error)
{
    g_mutex_lock(&input->lock);
    input->source = source;
    if (!input->wake)
        darn_source_interrupt(source);
    g_mutex_unlock(&input->lock);

    darn_picture *picture;
    darn_source_result result;
    while ((result = darn_source_read(source, &picture, error)) == DARN_SOURCE_PICTURE &&
           add_picture(input, source, picture))
        continue;

    g_mutex_lock(&input->lock);
    input->source = NULL;
    note_warning(input, source);
    g_mutex_unlock(&input->lock);

    /* A server that goes away looks just like one that has finished. */
    darn_source_kind kind = darn_source_get_kind(source);
    if (result == DARN_SOURCE_END && kind == DARN_SOURCE_STREAM && !input->config.source) {
        g_autofree char *title = darn_source_title(input->config.name);
        darn_fail(error, "cannot read %s: the stream has ended; start it again", title);
    }
    return *error && kind != DARN_SOURCE_FILE;
}

/* Returns whether to try again. A screen is not, since the desktop would ask the user each time. */
static bool attempt(darn_input *input)
{
    const darn_input_config *config = &input->config;
    darn_source_options options = config->options;
    options.cancellable = input->stop;
    GError *fault = NULL;
    g_autoptr(darn_source) source =
        config->source ? config->source : darn_source_open(config->name, &options, &fault);
    bool may_recover = source ? read_source(input, source, &fault)
                              : !g_error_matches(fault, DARN_ERROR, DARN_ERROR_USAGE);
    bool retries = may_recover && !config->source && !darn_source_names_screen(config->name);

    g_mutex_lock(&input->lock);
    g_clear_error(&input->fault);
    input->fault = fault;
    input->has_ended = !retries;
    wake_and_unlock(input);
    return retries;
}

static void run(void *context)
{
    darn_input *input = context;
    while (attempt(input) && darn_background_task_pause(input->stop, RETRY_PAUSE))
        continue;
    if (input->config.options.sound)
        darn_audio_track_finish(input->config.options.sound);
    g_atomic_rc_box_release_full(input, clear);
}

darn_input *darn_input_start(const darn_input_config *config, darn_timer *wake)
{
    darn_input *input = g_atomic_rc_box_new0(darn_input);
    input->config = *config;
    darn_audio_track_ref(config->options.sound);
    input->stop = g_cancellable_new();
    g_mutex_init(&input->lock);
    g_cond_init(&input->has_room);
    input->wake = wake;
    input->queue = darn_picture_queue_make(config->keeps_time);
    input->queue.kind = config->source ? darn_source_get_kind(config->source) : DARN_SOURCE_STREAM;
    darn_background_task_run("input", run, g_atomic_rc_box_acquire(input));
    return input;
}

void darn_input_stop(darn_input *input)
{
    if (!input)
        return;
    g_cancellable_cancel(input->stop);
    g_mutex_lock(&input->lock);
    input->wake = NULL;
    if (input->source)
        darn_source_interrupt(input->source);
    g_cond_signal(&input->has_room);
    g_mutex_unlock(&input->lock);
    g_atomic_rc_box_release_full(input, clear);
}

void darn_input_set_heard(darn_input *input, bool is_heard)
{
    g_mutex_lock(&input->lock);
    darn_picture_queue_set_heard(&input->queue, is_heard);
    g_mutex_unlock(&input->lock);
}

darn_input_state darn_input_get_state(darn_input *input)
{
    g_mutex_lock(&input->lock);
    const darn_picture_queue *queue = &input->queue;
    const darn_video_format *format = darn_picture_queue_format(queue);
    darn_input_state state = {
        .kind = queue->kind,
        .has_format = format != NULL,
        .format = format ? *format : (darn_video_format){0},
        .next_time = darn_picture_queue_next_time(queue),
        .origin = queue->origin,
        .taken = queue->taken,
        .has_ended = input->has_ended && !format,
    };
    g_mutex_unlock(&input->lock);
    return state;
}

bool darn_input_take(darn_input *input, darn_instant now, darn_taken_picture *taken)
{
    g_mutex_lock(&input->lock);
    bool is_due = now >= darn_picture_queue_next_time(&input->queue);
    if (is_due) {
        *taken = darn_picture_queue_take(&input->queue, now);
        g_cond_signal(&input->has_room);
    }
    g_mutex_unlock(&input->lock);
    return is_due;
}

GError *darn_input_get_fault(darn_input *input)
{
    g_mutex_lock(&input->lock);
    GError *fault = input->fault ? g_error_copy(input->fault) : NULL;
    g_mutex_unlock(&input->lock);
    return fault;
}

char *darn_input_get_warning(darn_input *input)
{
    g_mutex_lock(&input->lock);
    char *warning = g_strdup(input->warning);
    g_mutex_unlock(&input->lock);
    return warning;
}

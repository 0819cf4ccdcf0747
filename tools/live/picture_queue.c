#include "tools/live/picture_queue.h"

#include <math.h>

/* Enough to ride out a decoder's slow frames, such as its key frames, and a busy machine. */
#define PICTURES_AHEAD 4
#define PICTURES_AHEAD_IN_TIME 8
/* A stream is read as fast as it comes, up to these. */
#define MAX_STREAM_BYTES (64 << 20)
#define MAX_STREAM_LENGTH (10 * DARN_SECOND)

/* How far a file may fall behind its frame rate and still make up for it. A pipe also waits this
 * long for a receiver, which covers a handshake. */
#define MAX_BACKLOG (2 * DARN_SECOND)
/* A backlog is made up gently, since a burst of pictures would overrun the bit rate. */
#define CATCH_UP_SPEED 1.25

/* If every picture of a stream has waited for this long, the least of those waits is a standing
 * queue, and not a burst passing through. CoDel tells the two apart in the same way. */
#define WINDOW DARN_SECOND

typedef struct {
    darn_taken_picture taken;
    darn_duration position;
} entry;

static void entry_free(void *data)
{
    darn_taken_picture_clear(&((entry *)data)->taken);
    g_free(data);
}

darn_picture_queue darn_picture_queue_make(bool keeps_time)
{
    return (darn_picture_queue){.keeps_time = keeps_time,
                                .origin = DARN_NEVER,
                                .last_taken_at = DARN_LONG_AGO,
                                .held_until = DARN_NEVER,
                                .min_wait = DARN_NEVER};
}

void darn_picture_queue_clear(darn_picture_queue *queue)
{
    g_queue_clear_full(&queue->pictures, entry_free);
}

static bool is_live(const darn_picture_queue *queue)
{
    return queue->kind == DARN_SOURCE_STREAM || queue->kind == DARN_SOURCE_DEVICE;
}

void darn_picture_queue_set_heard(darn_picture_queue *queue, bool is_heard)
{
    if (is_heard) {
        queue->held_until = DARN_LONG_AGO;
    } else if (queue->kind == DARN_SOURCE_FILE) {
        queue->held_until = DARN_NEVER;
        queue->origin = DARN_NEVER;
    }
}

bool darn_picture_queue_is_full(const darn_picture_queue *queue)
{
    guint count = queue->pictures.length;
    if (count < (queue->keeps_time ? PICTURES_AHEAD_IN_TIME : PICTURES_AHEAD))
        return false;
    const entry *oldest = queue->pictures.head->data;
    int64_t bytes =
        (int64_t)count * oldest->taken.format.width * oldest->taken.format.height * 3 / 2;
    return queue->kind != DARN_SOURCE_STREAM || bytes >= MAX_STREAM_BYTES ||
           queue->read - oldest->position >= MAX_STREAM_LENGTH;
}

static void drop_oldest(darn_picture_queue *queue)
{
    entry_free(g_queue_pop_head(&queue->pictures));
    queue->dropped++;
}

/* A backlog too long for the queue is still in the pipe. It is then read off, with each picture due
 * as it comes, until they stop coming early. */
static void follow_stream(darn_picture_queue *queue, darn_instant now)
{
    darn_duration wait = queue->origin + queue->read - now;
    queue->is_draining &= wait > 0;
    queue->min_wait = MIN(queue->min_wait, wait);
    queue->was_full |= darn_picture_queue_is_full(queue);
    if (now - queue->window_began_at >= WINDOW) {
        queue->is_draining = queue->was_full && queue->min_wait > 0;
        queue->origin -= queue->min_wait;
        queue->min_wait = DARN_NEVER;
        queue->was_full = false;
        queue->window_began_at = now;
    }
    if (queue->is_draining) {
        queue->origin = now - queue->read;
        while (queue->pictures.length > 1)
            drop_oldest(queue);
    }
}

void darn_picture_queue_add(darn_picture_queue *queue, darn_source_kind kind,
                            darn_taken_picture picture, darn_instant now)
{
    /* What goes with sound must start with it, so it waits however long that takes. */
    queue->kind = kind == DARN_SOURCE_PIPE && queue->keeps_time ? DARN_SOURCE_FILE : kind;
    if (queue->origin == DARN_NEVER && queue->kind != DARN_SOURCE_FILE) {
        queue->origin = now - queue->read;
        queue->window_began_at = now;
        queue->held_until = MIN(queue->held_until, now + MAX_BACKLOG);
    }
    /* Time cannot be kept with a picture that is not there. */
    if (queue->origin != DARN_NEVER && (queue->keeps_time || is_live(queue)))
        queue->origin = MAX(queue->origin, now - queue->read);
    if (queue->kind == DARN_SOURCE_DEVICE && queue->pictures.length > 0)
        drop_oldest(queue);

    picture.is_live = is_live(queue);
    picture.source.keeps_time = picture.is_live || queue->keeps_time;
    g_queue_push_tail(&queue->pictures, g_memdup2(&(entry){picture, queue->read}, sizeof(entry)));
    if (queue->kind == DARN_SOURCE_STREAM)
        follow_stream(queue, now);

    /* Summing rounded intervals would drift, and end a --duration a frame late. */
    int64_t frames = llround(darn_seconds(queue->read) * darn_video_format_fps(&picture.format));
    queue->read += darn_video_format_duration(&picture.format, frames + 1) -
                   darn_video_format_duration(&picture.format, frames);
}

const darn_video_format *darn_picture_queue_format(const darn_picture_queue *queue)
{
    const GList *oldest = queue->pictures.head;
    return oldest ? &((const entry *)oldest->data)->taken.format : NULL;
}

static darn_instant due_time(const darn_picture_queue *queue, const GList *link)
{
    return link ? queue->origin + ((const entry *)link->data)->position : DARN_NEVER;
}

darn_instant darn_picture_queue_next_time(const darn_picture_queue *queue)
{
    const GList *oldest = queue->pictures.head;
    if (!oldest)
        return DARN_NEVER;
    if (queue->kind == DARN_SOURCE_DEVICE)
        return DARN_LONG_AGO;
    if (queue->origin == DARN_NEVER)
        return queue->held_until;
    darn_instant due = due_time(queue, oldest);
    if (is_live(queue) || queue->keeps_time)
        return due;
    if (queue->held_until != DARN_LONG_AGO)
        return MAX(due, queue->held_until);
    darn_duration interval = darn_video_format_duration(darn_picture_queue_format(queue), 1);
    return MAX(due, queue->last_taken_at + (darn_duration)((double)interval / CATCH_UP_SPEED));
}

darn_taken_picture darn_picture_queue_take(darn_picture_queue *queue, darn_instant now)
{
    if (queue->origin == DARN_NEVER)
        queue->origin = now - ((const entry *)queue->pictures.head->data)->position;
    bool may_drop = is_live(queue) || queue->keeps_time;
    while (may_drop && due_time(queue, queue->pictures.head->next) <= now)
        drop_oldest(queue);

    g_autofree entry *next = g_queue_pop_head(&queue->pictures);
    darn_taken_picture taken = next->taken;
    taken.dropped = queue->dropped;
    taken.due_at = queue->origin + next->position;
    if (!may_drop) {
        queue->origin = MAX(queue->origin, now - next->position - MAX_BACKLOG);
        taken.captured_at = now;
    } else if (queue->kind != DARN_SOURCE_DEVICE) {
        taken.captured_at = taken.due_at;
    }
    const GList *after = queue->pictures.head;
    queue->taken = after ? ((const entry *)after->data)->position : queue->read;
    queue->dropped = 0;
    queue->last_taken_at = now;
    return taken;
}

#include "tools/media/audio/audio_track.h"

#include <math.h>
#include <string.h>

#include "tools/media/audio/audio_decoder.h"

/* More than the pictures are ever read ahead. While nobody plays it, the oldest sound goes. */
#define MAX_KEPT_SAMPLES (40 * DARN_AUDIO_RATE)
/* A smaller change of alignment is only rounding, and would be heard as a click. */
#define ALIGNMENT_SLACK_SAMPLES (DARN_AUDIO_FRAME_SAMPLES / 4)
/* Beyond any real timestamp, and far from overflowing when it is counted in samples. */
#define MAX_TIME_S 1e12

typedef struct {
    int64_t time; /* in samples of the container's own time */
    int count;
    int16_t samples[];
} run;

struct darn_audio_track {
    darn_audio_decoder *decoder; /* the filling thread's */

    GMutex lock; /* guards the rest */
    GQueue runs; /* in order of time */
    int64_t kept_samples;
    int64_t end;   /* of the newest run, or AV_NOPTS_VALUE */
    int64_t shift; /* the container's time, less the position */
    bool is_finished;
};

darn_audio_track *darn_audio_track_new(void)
{
    darn_audio_track *track = g_atomic_rc_box_new0(darn_audio_track);
    g_mutex_init(&track->lock);
    track->end = AV_NOPTS_VALUE;
    return track;
}

darn_audio_track *darn_audio_track_ref(darn_audio_track *track)
{
    return track ? g_atomic_rc_box_acquire(track) : NULL;
}

static void clear(void *data)
{
    darn_audio_track *track = data;
    darn_audio_decoder_free(track->decoder);
    g_queue_clear_full(&track->runs, g_free);
    g_mutex_clear(&track->lock);
}

void darn_audio_track_unref(darn_audio_track *track)
{
    if (track)
        g_atomic_rc_box_release_full(track, clear);
}

static void drop_oldest(darn_audio_track *track)
{
    g_autofree run *oldest = g_queue_pop_head(&track->runs);
    track->kept_samples -= oldest->count;
}

bool darn_audio_track_begin(darn_audio_track *track, const AVStream *stream, GError **error)
{
    darn_audio_decoder_free(track->decoder);
    track->decoder = darn_audio_decoder_new(stream, error);
    g_mutex_lock(&track->lock);
    track->end = AV_NOPTS_VALUE;
    g_mutex_unlock(&track->lock);
    return track->decoder != NULL;
}

static int64_t place(const darn_audio_track *track, int64_t time)
{
    if (track->end == AV_NOPTS_VALUE)
        return time == AV_NOPTS_VALUE ? 0 : time;
    bool follows = time == AV_NOPTS_VALUE || llabs(time - track->end) <= DARN_AUDIO_TIMESTAMP_SLACK;
    return follows ? track->end : time;
}

static void keep(darn_audio_track *track, const darn_audio_block *block)
{
    size_t bytes = block->count * sizeof *block->samples;
    run *added = g_malloc(sizeof *added + bytes);
    *added = (run){place(track, block->time), block->count};
    memcpy(added->samples, block->samples, bytes);
    /* When time goes back, as at a splice, the sound that it goes back over gives way. */
    for (run *last; (last = g_queue_peek_tail(&track->runs)) && last->time >= added->time;) {
        track->kept_samples -= last->count;
        g_free(g_queue_pop_tail(&track->runs));
    }
    g_queue_push_tail(&track->runs, added);
    track->kept_samples += added->count;
    track->end = added->time + added->count;
    while (track->kept_samples > MAX_KEPT_SAMPLES)
        drop_oldest(track);
}

void darn_audio_track_add(darn_audio_track *track, const AVPacket *packet)
{
    darn_audio_decoder_send(track->decoder, packet);
    for (darn_audio_block block; darn_audio_decoder_receive(track->decoder, &block) == 0;) {
        g_mutex_lock(&track->lock);
        if (block.count > 0)
            keep(track, &block);
        g_mutex_unlock(&track->lock);
    }
}

double darn_audio_track_end_s(darn_audio_track *track)
{
    g_mutex_lock(&track->lock);
    int64_t end = track->end;
    g_mutex_unlock(&track->lock);
    return end == AV_NOPTS_VALUE ? -INFINITY : (double)end / DARN_AUDIO_RATE;
}

void darn_audio_track_align(darn_audio_track *track, double time_s, darn_duration position)
{
    if (!(fabs(time_s) < MAX_TIME_S))
        return;
    int64_t shift = llround(time_s * DARN_AUDIO_RATE) - darn_audio_samples(position);
    g_mutex_lock(&track->lock);
    if (llabs(shift - track->shift) > ALIGNMENT_SLACK_SAMPLES)
        track->shift = shift;
    g_mutex_unlock(&track->lock);
}

void darn_audio_track_finish(darn_audio_track *track)
{
    g_mutex_lock(&track->lock);
    track->is_finished = true;
    g_mutex_unlock(&track->lock);
}

static void copy_overlap(darn_audio_frame *frame, int64_t start, const run *from)
{
    int64_t first = MAX(start, from->time);
    int64_t end = MIN(start + DARN_AUDIO_FRAME_SAMPLES, from->time + from->count);
    if (first < end)
        memcpy(frame->samples + (first - start), from->samples + (first - from->time),
               (end - first) * sizeof *from->samples);
}

bool darn_audio_track_read(darn_audio_track *track, darn_duration position, darn_audio_frame *frame)
{
    *frame = (darn_audio_frame){0};
    g_mutex_lock(&track->lock);
    int64_t start = darn_audio_samples(position) + track->shift;
    for (const run *oldest;
         (oldest = g_queue_peek_head(&track->runs)) && oldest->time + oldest->count <= start;)
        drop_oldest(track);
    const run *next = g_queue_peek_head(&track->runs);
    bool has_more = !track->is_finished || (next && next->time - start < MAX_KEPT_SAMPLES);
    for (const GList *link = track->runs.head;
         link && ((const run *)link->data)->time < start + DARN_AUDIO_FRAME_SAMPLES;
         link = link->next)
        copy_overlap(frame, start, link->data);
    g_mutex_unlock(&track->lock);
    return has_more;
}

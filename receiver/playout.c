#include "receiver/playout.h"

/* A frame is shown this long before its deadline, or an eighth of the latency if that is less. It
 * leaves the driver time to wake up on a busy machine, and to hand the picture on. */
#define GUARD (7 * DARN_MILLISECOND)

/* Unevenness below this is lost in a screen's refresh, and not worth waiting out. */
#define UNSEEN_JITTER (10 * DARN_MILLISECOND)

/* A sender that was held up may send this many frames at once. */
#define MAX_FRAMES_AT_ONCE 64
/* A path that stalls delivers what it held all at once, and then the present frames. */
#define MAX_STALL (60 * DARN_SECOND)

/* The longest latency, and the longest wait for sound. Only a false timestamp asks for more. */
#define MAX_WAIT (2 * DARN_MAX_LATENCY)

/* Sound may run this far ahead of a frame that waits its longest for repair. ITU-R BT.1359 puts the
 * threshold of noticing at 45 ms. */
#define MAX_SOUND_LEAD (35 * DARN_MILLISECOND)

typedef struct {
    darn_frame_id frame;
    darn_duration captured; /* on the sender's clock */
    int64_t first_sequence;
    int64_t last_sequence;
    darn_instant heard_at; /* of it, or of any later frame */
} known_frame;

darn_playout darn_playout_make(const darn_receiver_config *config)
{
    darn_duration latency = config->latency;
    bool adaptive = latency == DARN_LATENCY_AUTO;
    return (darn_playout){
        .latency = adaptive ? DARN_USUAL_AUTO_LATENCY : latency,
        .adaptive = adaptive,
        .covers_stalls = adaptive && !config->keeps_usual_latency,
        .handover = config->handover,
        .usual_delay = adaptive ? 0 : latency,
        .sound_lag = DARN_NO_LAG,
        .newest = DARN_NO_FRAME,
        .known = g_array_new(false, false, sizeof(known_frame)),
        .whole_at = DARN_NEVER,
    };
}

void darn_playout_clear(darn_playout *playout)
{
    g_clear_pointer(&playout->known, g_array_unref);
}

void darn_playout_sample_clock(darn_playout *playout, uint32_t timestamp, bool is_media,
                               darn_instant now)
{
    darn_duration usual = playout->adaptive ? DARN_USUAL_AUTO_LATENCY : playout->latency;
    darn_sender_clock_sample(&playout->clock, timestamp, is_media, usual, now);
}

void darn_playout_note_first_journey(darn_playout *playout, uint32_t timestamp, darn_instant now)
{
    if (!playout->covers_stalls)
        return;
    darn_stall_cover_note(&playout->cover, &playout->clock, timestamp, now);
    playout->latency = darn_stall_cover_latency(&playout->cover);
}

darn_duration darn_playout_delay(const darn_playout *playout)
{
    return MAX(playout->usual_delay, playout->cover.hold);
}

void darn_playout_start(darn_playout *playout, const darn_video_format *format, darn_frame_id first,
                        darn_frame_id newest, darn_instant now)
{
    playout->frame_interval = darn_video_format_duration(format, 1);
    playout->next = first;
    playout->newest = newest;
    playout->newest_at = now;
}

bool darn_playout_is_plausible(const darn_playout *playout, darn_frame_id frame, darn_instant now)
{
    int64_t elapsed_frames = (now - playout->newest_at) / playout->frame_interval;
    return frame >= 0 && frame <= playout->newest + 2 * elapsed_frames + MAX_FRAMES_AT_ONCE;
}

static known_frame *known_at(const darn_playout *playout, guint index)
{
    return &g_array_index(playout->known, known_frame, index);
}

void darn_playout_note_frame(darn_playout *playout, darn_frame_id frame, uint32_t timestamp,
                             int64_t first_sequence, int64_t last_sequence, darn_instant now)
{
    if (frame > playout->newest) {
        /* A packet vouches for its own frame. Those that it passes over must be paid in time. */
        darn_duration used = (frame - playout->newest - 1) * playout->frame_interval / 2;
        playout->newest = frame;
        playout->newest_at = MAX(playout->newest_at + used, now - MAX_STALL);
    }
    if (frame < playout->next) {
        playout->shown_sequence = MAX(playout->shown_sequence, last_sequence);
        return;
    }

    guint index = playout->known->len;
    while (index > 0 && known_at(playout, index - 1)->frame >= frame)
        index--;
    if (index == playout->known->len || known_at(playout, index)->frame != frame) {
        bool is_newest = index == playout->known->len;
        known_frame added = {frame, darn_sender_clock_widen(&playout->clock, timestamp),
                             first_sequence, last_sequence,
                             is_newest ? now : known_at(playout, index)->heard_at};
        g_array_insert_val(playout->known, index, added);
    }
    known_frame *known = known_at(playout, index);
    known->first_sequence = MIN(known->first_sequence, first_sequence);
    known->last_sequence = MAX(known->last_sequence, last_sequence);
}

/* The next frame's timestamp, widened. One of which nothing is known is timed from the first that
 * is. */
static darn_duration next_stamp(const darn_playout *playout)
{
    const known_frame *known = known_at(playout, 0);
    return known->captured - (known->frame - playout->next) * playout->frame_interval;
}

/* When the next frame's first packet could have arrived. */
static darn_instant earliest_arrival(const darn_playout *playout)
{
    return darn_sender_clock_arrival(&playout->clock, next_stamp(playout));
}

void darn_playout_note_whole(darn_playout *playout, darn_instant now)
{
    if (playout->whole_at == DARN_NEVER)
        playout->whole_at = now;
}

darn_instant darn_playout_next_deadline(const darn_playout *playout)
{
    if (playout->known->len == 0)
        return DARN_NEVER;
    darn_duration wait = playout->latency - MIN(GUARD, playout->latency / 8) -
                         MIN(playout->handover, playout->latency / 8);
    if (playout->whole_at != DARN_NEVER)
        wait = MIN(wait, darn_playout_delay(playout) - (playout->adaptive ? UNSEEN_JITTER : 0));
    const darn_sender_clock *clock = &playout->clock;
    darn_duration offset =
        darn_lip_sync_wait(&clock->capture, clock->offset + wait, playout->sound_lag);
    return MIN(next_stamp(playout) + offset, known_at(playout, 0)->heard_at + MAX_WAIT);
}

darn_lag darn_playout_own_lag(const darn_playout *playout)
{
    if (playout->newest == DARN_NO_FRAME)
        return DARN_NO_LAG;
    darn_duration wait = MAX(darn_playout_delay(playout), playout->latency - MAX_SOUND_LEAD);
    return darn_lip_sync_lag(&playout->clock.capture, playout->clock.offset + wait);
}

darn_instant darn_playout_next_captured(const darn_playout *playout)
{
    const darn_capture_clock *capture = &playout->clock.capture;
    return capture->known ? next_stamp(playout) + capture->ahead : DARN_LONG_AGO;
}

bool darn_playout_next_has_packets(const darn_playout *playout)
{
    const known_frame *known = known_at(playout, 0);
    return known->frame == playout->next && known->first_sequence <= known->last_sequence;
}

bool darn_playout_next_was_skipped(const darn_playout *playout)
{
    return !darn_playout_next_has_packets(playout) &&
           known_at(playout, 0)->first_sequence == playout->shown_sequence + 1;
}

/* The delay rises quickly and falls slowly, so that it settles near the top of what frames need and
 * most are shown at an even pace. A frame that is held back is seen to be whole only once its turn
 * has come, which says nothing of what it needed. */
static void adapt(darn_playout *playout)
{
    if (playout->cover.hold > playout->usual_delay)
        return;
    darn_duration needed =
        CLAMP(playout->whole_at - earliest_arrival(playout), 0, DARN_USUAL_AUTO_LATENCY);
    darn_duration change = needed - playout->usual_delay;
    playout->usual_delay += change > 0 ? change / 4 : change / 32;
}

void darn_playout_advance(darn_playout *playout)
{
    if (playout->adaptive && playout->whole_at != DARN_NEVER)
        adapt(playout);
    const known_frame *known = known_at(playout, 0);
    if (known->frame == playout->next) {
        playout->shown_sequence = MAX(playout->shown_sequence, known->last_sequence);
        g_array_remove_index(playout->known, 0);
    }
    playout->next++;
    playout->whole_at = DARN_NEVER;
}

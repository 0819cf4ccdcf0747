/* Writes played frames to a sink on a thread of its own, so that a slow disk or pipe never holds up
 * the receiver. The sink is opened at the first frame, and keeps that frame's format. */
#ifndef DARN_TOOLS_LIVE_PLAYBACK_H
#define DARN_TOOLS_LIVE_PLAYBACK_H

#include "common/messenger.h"
#include "tools/live/played_frame.h"
#include "tools/stats/live_stats.h"

/* A minute of CIF, or three seconds of 1080p. */
#define DARN_PLAYBACK_QUEUE_BYTES ((size_t)256 << 20)

typedef struct darn_playback darn_playback;

typedef struct {
    const char *name; /* a sink's */
    /* If the queue is full, the picture before is written once more in a frame's place, so that the
     * output still lines up with the source. */
    size_t queue_bytes;
    bool is_live;   /* a pipe is a screen: frames that it has no time for are left out */
    bool has_sound; /* is recorded alongside */
    bool *done;     /* set, by the main loop, if the sink fails or its window is closed */
    darn_messenger messenger;
} darn_playback_config;

darn_playback *darn_playback_new(const darn_playback_config *config);

/* Writes what is queued, finishes the output and frees the playback. A file always gets all of it.
 * The reader of a pipe is not waited for if the run `was_interrupted`, or once it is. Accepts NULL.
 */
bool darn_playback_finish(darn_playback *playback, bool was_interrupted, GError **error);

/* Any thread may call these three, and none of them waits. */

void darn_playback_add(darn_playback *playback, const darn_played_frame *frame);

/* As in darn_output_clock; DARN_NEVER before the first frame. */
darn_instant darn_playback_origin(darn_playback *playback);

/* Fills in the counts of repeated and dropped frames. Accepts NULL. */
void darn_playback_get_stats(darn_playback *playback, darn_receiving_stats *stats);

#endif

/* One of the calls that play side by side: the real sender and receiver, and a path of their own.
 * It is played a tick at a time, from any one thread. A tick lasts from one capture to the next. */
#ifndef DARN_TOOLS_CLASSROOM_PANE_H
#define DARN_TOOLS_CLASSROOM_PANE_H

#include <jansson.h>

#include "common/picture.h"
#include "common/video_format.h"
#include "sender/coding.h"
#include "tools/classroom/path.h"

typedef struct darn_pane darn_pane;

/* All that a pane needs for one tick. Times are on its path's clock. */
typedef struct {
    const darn_picture *picture;
    int64_t missed; /* pictures that there was no time for, since the last cue */
    darn_instant captured_at;
    darn_instant ends_at;
    const darn_link_settings *link; /* NULL if it is as before */
    const darn_coding *coding;      /* starts a new stream; NULL to go on, after the first cue */
    bool drops_packet;              /* one of video, soon */
} darn_cue;

typedef struct {
    json_t *report;
    darn_picture *screen;
    bool is_whole; /* the screen shows exactly what the encoder meant */
} darn_pane_view;

/* Takes over the path. `latency` is as in darn_receiver_config. */
darn_pane *darn_pane_new(darn_path *path, const darn_video_format *format, darn_duration latency);

/* Accepts NULL. */
void darn_pane_free(darn_pane *pane);

/* On success the caller must clear the view. */
bool darn_pane_play(darn_pane *pane, const darn_cue *cue, darn_pane_view *view, GError **error);
void darn_pane_view_clear(darn_pane_view *view);

#endif

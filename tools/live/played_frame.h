/* A frame that a receiver has shown, on its way to a window, a file or the library's caller. */
#ifndef DARN_TOOLS_LIVE_PLAYED_FRAME_H
#define DARN_TOOLS_LIVE_PLAYED_FRAME_H

#include "receiver/receiver.h"

typedef struct {
    darn_shown_frame shown;
    darn_video_format format;
    darn_instant played_at;
    int64_t stream;    /* counts the streams of a run from 1 */
    bool is_successor; /* that stream carries on from the one before, from the same sender */
} darn_played_frame;

typedef struct {
    void (*see)(void *context, const darn_played_frame *frame); /* may be NULL */
    void *context;
} darn_frame_watcher;

#endif

/* Somebody who looks on as pictures pass through a half of a live run. */
#ifndef DARN_TOOLS_LIVE_WATCHER_H
#define DARN_TOOLS_LIVE_WATCHER_H

#include "common/picture.h"
#include "common/video_format.h"

typedef struct {
    /* May be NULL. The call must not wait. */
    void (*see)(void *context, const darn_picture *picture, const darn_video_format *format);
    void *context;
} darn_picture_watcher;

#endif

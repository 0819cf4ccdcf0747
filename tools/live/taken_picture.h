/* A picture on its way from a source to the encoder. */
#ifndef DARN_TOOLS_LIVE_TAKEN_PICTURE_H
#define DARN_TOOLS_LIVE_TAKEN_PICTURE_H

#include "sender/sender.h"

typedef struct {
    darn_picture *picture;
    darn_video_format format;
    darn_instant captured_at;
    darn_instant due_at; /* at the source's even pace, which a late picture is behind */
    int64_t dropped;     /* pictures before it that there was no time for */
    /* Its place in the stream follows from `captured_at`, and not from a count. */
    bool is_live;
    darn_source_traits source;
} darn_taken_picture;

static inline void darn_taken_picture_clear(darn_taken_picture *taken)
{
    darn_picture_assign(&taken->picture, NULL);
}
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(darn_taken_picture, darn_taken_picture_clear)

#endif

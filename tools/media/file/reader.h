/* Decodes the video track of a container into frames as they were stored.
 * Error messages give the cause alone, for the caller to put the name in front. */
#ifndef DARN_TOOLS_MEDIA_FILE_READER_H
#define DARN_TOOLS_MEDIA_FILE_READER_H

#include <libavutil/frame.h>

#include "tools/media/file/container.h"

typedef struct darn_reader darn_reader;

/* How stored frames are turned for display: first the transposition, then the flips. */
typedef struct {
    bool transpose;
    bool flip_across;
    bool flip_down;
} darn_orientation;

typedef struct {
    AVRational frame_rate; /* the constant rate that suits it best, within Darn's limits */
    AVRational time_base;  /* of each frame's `pts` */
    darn_orientation orientation;
    bool has_sound; /* in a track beside it */
} darn_track;

/* Unless `sound` is NULL, it gets the container's sound, each part before the frames that go with
 * it. It must outlive the reader. */
darn_reader *darn_reader_open(const darn_container_request *request, darn_audio_track *sound,
                              GError **error);
void darn_reader_close(darn_reader *reader);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(darn_reader, darn_reader_close)

const darn_container *darn_reader_container(const darn_reader *reader);
const darn_track *darn_reader_track(const darn_reader *reader);

/* Replaces what `frame` holds. Damage is passed over; only the system's failures are errors. */
darn_source_result darn_reader_read(darn_reader *reader, AVFrame *frame, GError **error);

/* Whether anything read so far was damaged, or the input ended before it should have. */
bool darn_reader_met_damage(const darn_reader *reader);

#endif

/* The sound of a pipe or a URL, which can be read only once and so comes along with the pictures.
 * The thread that reads those fills the track, and any other plays it by the video's position. */
#ifndef DARN_TOOLS_MEDIA_AUDIO_AUDIO_TRACK_H
#define DARN_TOOLS_MEDIA_AUDIO_AUDIO_TRACK_H

#include "common/audio.h"
#include "common/error.h"

struct AVPacket;
struct AVStream;

/* Counted by reference. */
typedef struct darn_audio_track darn_audio_track;

darn_audio_track *darn_audio_track_new(void);

/* Both accept NULL. */
darn_audio_track *darn_audio_track_ref(darn_audio_track *track);
void darn_audio_track_unref(darn_audio_track *track);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(darn_audio_track, darn_audio_track_unref)

/* Packets will now be of this stream, in place of any before it. */
bool darn_audio_track_begin(darn_audio_track *track, const struct AVStream *stream, GError **error);
void darn_audio_track_add(darn_audio_track *track, const struct AVPacket *packet);

/* How far the sound has got, among the container's timestamps; -INFINITY before the first. */
double darn_audio_track_end_s(darn_audio_track *track);

/* Says that the container's `time_s`, which may be NAN, is this far into the video. */
void darn_audio_track_align(darn_audio_track *track, double time_s, darn_duration position);

/* There will be no more. */
void darn_audio_track_finish(darn_audio_track *track);

/* Gives the frame that starts at `position`, with silence for whatever has not come, and forgets
 * all before it. Never waits. Returns false once the track is finished and all of it is past. */
bool darn_audio_track_read(darn_audio_track *track, darn_duration position,
                           darn_audio_frame *frame);

#endif

/* Where pictures come from. Whatever the input holds, a source gives 8-bit 4:2:0 pictures of one
 * size, one for each tick of a constant frame rate. Its name is one of:
 *
 *   test             the built-in scene, ten seconds of it
 *   -                any container that can be streamed, on standard input
 *   FILE             any local file that libavformat reads
 *   FILE.yuv         bare 8-bit 4:2:0 planes, whose size and rate must be given
 *   PATTERN          a sequence of images, as in shot%03d.png or shot*.png
 *   SCHEME://...     whatever libavformat fetches from the network
 *   camera[:CHOICE]  a camera, chosen as darn_devices_find() does
 *   screen           the X display, or what the user picks in the desktop's portal
 *   gst:PIPELINE     the start of a GStreamer pipeline, which is treated as a camera
 *
 * The last three are capture devices, and may give fewer pictures than their rate.
 */
#ifndef DARN_TOOLS_MEDIA_SOURCE_H
#define DARN_TOOLS_MEDIA_SOURCE_H

#include <gio/gio.h>

#include "common/picture.h"
#include "tools/media/audio/audio_track.h"
#include "tools/media/shape.h"

typedef struct darn_source darn_source;

typedef enum {
    DARN_SOURCE_FILE, /* gives pictures as fast as they are asked for; the caller keeps the pace */
    DARN_SOURCE_PIPE, /* likewise, though whatever writes to it may be live */
    DARN_SOURCE_STREAM, /* is live, and gives pictures as they arrive, perhaps in bursts */
    DARN_SOURCE_DEVICE, /* is live, and tells when each picture was taken */
} darn_source_kind;

typedef struct {
    bool loop; /* start again at the end; refused for all but a file */
    /* Otherwise a device or a URL is refused, which suits whatever reads to the end. */
    bool allows_live;
    bool is_live; /* makes a pipe a stream */
    /* May be NULL. Gets the sound of the same container, and must outlive the source. */
    darn_audio_track *sound;
    /* Describes a raw file or images, or is asked of a device. Any other input must agree with it.
     */
    darn_shape_text shape;
    /* May be NULL. Cancelling it acts as darn_source_interrupt(), and also fails an open that is
     * waiting for input. */
    GCancellable *cancellable;
} darn_source_options;

typedef enum {
    DARN_SOURCE_PICTURE,
    DARN_SOURCE_END,
    DARN_SOURCE_ERROR,
} darn_source_result;

bool darn_source_names_device(const char *name);
bool darn_source_names_screen(const char *name);

/* What messages call the source. The caller frees it. */
char *darn_source_title(const char *name);

/* Refuses what could never be opened with these options, and opens nothing. */
bool darn_source_check(const char *name, const darn_source_options *options, GError **error);

/* `options` may be NULL. Waits for a live source's header and first picture. The format of an open
 * source has passed darn_video_format_check(). */
darn_source *darn_source_open(const char *name, const darn_source_options *options, GError **error);

/* Accepts NULL. No read may be under way. */
void darn_source_close(darn_source *source);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(darn_source, darn_source_close)

const darn_video_format *darn_source_format(const darn_source *source);

darn_source_kind darn_source_get_kind(const darn_source *source);

/* How long one play of it lasts, as far as its header tells; 0 if that is not known. */
darn_duration darn_source_length(const darn_source *source);

/* Whether its container has sound too. */
bool darn_source_has_sound(const darn_source *source);

/* Waits for the next picture. On DARN_SOURCE_PICTURE the caller owns a reference in `*picture`;
 * otherwise `*picture` is NULL. */
darn_source_result darn_source_read(darn_source *source, darn_picture **picture, GError **error);

/* Where the picture last read lies among the container's timestamps, or NAN. */
double darn_source_time_s(const darn_source *source);

/* When a device took the picture last read, on GLib's monotonic clock. */
darn_instant darn_source_captured_at(const darn_source *source);

/* Makes the read under way, and every later one, give DARN_SOURCE_END. Safe from any thread. */
void darn_source_interrupt(darn_source *source);

/* What the user should be told about an input that plays in spite of damage, or gives only black,
 * or NULL. Ask between reads. The source owns the text. */
const char *darn_source_warning(const darn_source *source);

#endif

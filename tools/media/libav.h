/* Glue between Darn's types and those of FFmpeg's libraries. */
#ifndef DARN_TOOLS_MEDIA_LIBAV_H
#define DARN_TOOLS_MEDIA_LIBAV_H

#include <libavutil/frame.h>
#include <libswscale/swscale.h>

#include "common/error.h"
#include "common/picture.h"
#include "common/video_format.h"

/* FFmpeg 6.1 moved a frame's interlace flag and a stream's side data. */
#define DARN_LIBAV_6_1 (LIBAVUTIL_VERSION_INT >= AV_VERSION_INT(58, 29, 100))

/* Stops the libraries from writing to standard error. Their failures become GErrors instead. */
void darn_libav_silence(void);

/* True if `status` is not negative. Otherwise sets `error` to the library's words for it. */
bool darn_libav_check(int status, GError **error);

/* Converts and scales a picture into the buffers of `frame`. `*scaler` starts as NULL and is kept
 * between calls; the caller frees it with sws_freeContext(). */
void darn_libav_fill_frame(AVFrame *frame, const darn_picture *picture, struct SwsContext **scaler);

/* The samples of `picture`, at another size. */
darn_picture *darn_libav_scale(const darn_picture *picture, int width, int height,
                               struct SwsContext **scaler);

/* The largest part of a format's pictures that has the given width over height, as displayed. */
darn_size darn_libav_inset(double shape, const darn_video_format *to);

/* A new reference to `picture` at the size of `to`, with black bars if its shape is another. */
darn_picture *darn_libav_fit(const darn_picture *picture, const darn_video_format *from,
                             const darn_video_format *to, struct SwsContext **scaler);

#endif

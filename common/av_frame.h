/* Pictures to and from FFmpeg's 4:2:0 frames, with no copy of the samples. */
#ifndef DARN_COMMON_AV_FRAME_H
#define DARN_COMMON_AV_FRAME_H

#include <libavutil/frame.h>

#include "common/picture.h"

/* The picture has its own reference to the frame's buffers, and nobody may write to either. */
darn_picture *darn_picture_share_frame(const AVFrame *frame);

/* Empties the frame. The caller may write to the picture, which is a copy if it has to be. */
darn_picture *darn_picture_take_frame(AVFrame *frame);

/* The frame has its own reference to the picture, and is read-only. */
AVFrame *darn_picture_to_frame(const darn_picture *picture);

#endif

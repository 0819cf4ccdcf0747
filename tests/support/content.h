/* Pictures of the kinds that the sender tells apart. Each fills all three planes. */
#ifndef DARN_TESTS_SUPPORT_CONTENT_H
#define DARN_TESTS_SUPPORT_CONTENT_H

#include "common/picture.h"
#include "common/video_format.h"

/* Broad waves that roll across each other: much motion, and no detail that scaling would lose. */
void content_draw_waves(darn_picture *picture, darn_frame_id frame);

/* The built-in scene standing still, but for a window in which it moves. */
void content_draw_call(darn_picture *picture, darn_frame_id frame);

/* An endless page of made-up letters, from its row `top`. */
void content_draw_page(darn_picture *picture, int top);

/* Adds noise that is uniform from minus `strength` to `strength`, and new for each frame. */
void content_add_noise(darn_picture *picture, darn_frame_id frame, int strength);

#endif

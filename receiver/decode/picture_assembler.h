/* A stream's GOBs, side by side: slices in, whole pictures out. */
#ifndef DARN_RECEIVER_DECODE_PICTURE_ASSEMBLER_H
#define DARN_RECEIVER_DECODE_PICTURE_ASSEMBLER_H

#include "receiver/decode/gob.h"

typedef struct {
    darn_video_format format;
    darn_gob_layout layout;
    darn_gob *gobs[DARN_MAX_GOBS];
    darn_picture *shown;
    darn_picture *bands[DARN_MAX_GOBS]; /* that `shown` was made from */
    darn_frame_id held;                 /* the frame in `shown`, if damage is never shown */
} darn_picture_assembler;

/* Returns NULL unless the introduction describes a stream that Darn can decode. */
darn_picture_assembler *darn_picture_assembler_new(const darn_introduction *introduction,
                                                   const darn_receiver_observer *observer);
void darn_picture_assembler_free(darn_picture_assembler *assembler);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(darn_picture_assembler, darn_picture_assembler_free)

bool darn_picture_assembler_is_correct(const darn_picture_assembler *assembler,
                                       darn_frame_id frame);

/* The first GOB that has a frame to decode, or NULL. */
darn_gob *darn_picture_assembler_ready_gob(const darn_picture_assembler *assembler);

/* As darn_gob_guesses_for(), over all GOBs. */
int darn_picture_assembler_guesses_for(const darn_picture_assembler *assembler,
                                       darn_frame_id frame);

/* As darn_gob_show(), for all GOBs. With no effort, the picture is that of the newest frame that is
 * correct in all of them. It lasts until the next call. */
darn_shown_frame darn_picture_assembler_show(darn_picture_assembler *assembler, darn_frame_id frame,
                                             darn_effort effort);

#endif

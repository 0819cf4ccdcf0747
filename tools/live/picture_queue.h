/* Holds a source's pictures until they are due, and drops those that are no longer of use. It has
 * no thread or clock: the caller gives the time.
 *
 *   file     waits for a receiver, and then plays at its frame rate
 *   pipe     likewise, but it waits only two seconds, since whatever writes to it may be live
 *   stream   plays at its frame rate, as late as its recent bursts need and no later
 *   device   gives its newest picture at once
 *
 * A file or a pipe loses no picture, and so runs slow if the encoder does, unless it keeps time. */
#ifndef DARN_TOOLS_LIVE_PICTURE_QUEUE_H
#define DARN_TOOLS_LIVE_PICTURE_QUEUE_H

#include "tools/live/taken_picture.h"
#include "tools/media/source.h"

typedef struct {
    bool keeps_time;
    darn_source_kind kind; /* of the newest picture */
    GQueue pictures;
    darn_duration read;  /* the length of the video added so far */
    darn_duration taken; /* and of that taken or dropped */
    darn_instant origin; /* a picture is due this long after its place; DARN_NEVER until it plays */
    darn_instant last_taken_at;
    darn_instant held_until; /* DARN_LONG_AGO while there is a receiver */
    int64_t dropped;         /* since the last that was taken */

    /* Of a stream. */
    darn_duration min_wait; /* of the pictures that came in this window */
    darn_instant window_began_at;
    bool was_full; /* in this window */
    bool is_draining;
} darn_picture_queue;

/* It begins without a receiver. */
darn_picture_queue darn_picture_queue_make(bool keeps_time);
void darn_picture_queue_clear(darn_picture_queue *queue);

/* Says whether there is a receiver. */
void darn_picture_queue_set_heard(darn_picture_queue *queue, bool is_heard);

/* If it is, the reader should wait before it adds another. */
bool darn_picture_queue_is_full(const darn_picture_queue *queue);

/* Takes the reference to the picture. Only a device need tell when that was captured. */
void darn_picture_queue_add(darn_picture_queue *queue, darn_source_kind kind,
                            darn_taken_picture picture, darn_instant now);

/* The format of the next picture, or NULL if there is none. */
const darn_video_format *darn_picture_queue_format(const darn_picture_queue *queue);

/* When it may be taken; DARN_NEVER if there is none, or it waits for a receiver. */
darn_instant darn_picture_queue_next_time(const darn_picture_queue *queue);

/* Call it no sooner than that. The caller clears the picture. */
darn_taken_picture darn_picture_queue_take(darn_picture_queue *queue, darn_instant now);

#endif

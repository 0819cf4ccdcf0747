/* All that the receiver holds of one GOB's recent frames: their slices and their pictures. */
#ifndef DARN_RECEIVER_DECODE_PICTURE_STORE_H
#define DARN_RECEIVER_DECODE_PICTURE_STORE_H

#include "common/h264/decoder.h"
#include "protocol/status.h"

/* Of frames already shown, this many correct ones are kept, and as many damaged ones. */
#define DARN_STORE_MAX_SHOWN 64

typedef struct {
    darn_frame_id frame;
    darn_frame_id reference; /* DARN_NO_FRAME if intra, or if no slice has arrived */
    bool disposable;
    bool repeats;
    darn_size size; /* at which its slices were coded */
    GArray *slices; /* in order; emptied once the picture is correct */
    int macroblocks;
    bool mended; /* some of it came by a resend or from parity */
    bool unseen; /* it has data that no frame shown so far was made from */

    darn_picture *picture; /* NULL until needed */
    bool correct;
    int guesses;    /* frames in a row, up to this one, of which nothing arrived */
    double blurred; /* the shares of it and of its ancestors that are a blur of a new scene */
    /* Steps of the GOB's own counter, by which a picture is seen to be older than its inputs. */
    uint64_t changed_step;
    uint64_t built_step;
} darn_stored;

typedef struct {
    GPtrArray *frames; /* of darn_stored, in order */
    darn_frame_id newest_correct;
    darn_frame_id oldest_needed; /* as the sender last told it */
    darn_frame_id oldest_held;   /* from here on, no correct reference picture was dropped */
    darn_frame_id in_use;        /* the reference of the newest frame */
} darn_picture_store;

darn_picture_store darn_picture_store_make(void);
void darn_picture_store_clear(darn_picture_store *store);

/* The store keeps ownership of what these return, which lasts until darn_picture_store_prune(). */

/* NULL if the frame is not stored. */
darn_stored *darn_picture_store_find(const darn_picture_store *store, darn_frame_id frame);

/* The newest stored frame up to `frame`, or NULL. */
darn_stored *darn_picture_store_latest(const darn_picture_store *store, darn_frame_id frame);

/* Finds the frame or adds it, empty. Returns NULL if too many frames wait to be shown. */
darn_stored *darn_picture_store_obtain(darn_picture_store *store, darn_frame_id frame);

/* Drops what can no longer be of use, and then whatever exceeds the limits. */
void darn_picture_store_prune(darn_picture_store *store, darn_frame_id shown);

#endif

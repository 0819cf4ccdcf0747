/* Which of a standard stream's pictures can be trusted. Damage begins with a lost packet, or with a
 * picture or slice that the sender itself left out. It ends with a key frame, or once a gradual
 * refresh that began after it is complete. */
#ifndef DARN_RECEIVER_STANDARD_DAMAGE_TRACKER_H
#define DARN_RECEIVER_STANDARD_DAMAGE_TRACKER_H

#include "receiver/standard/picture_splitter.h"

typedef enum {
    DARN_SOUNDNESS_DAMAGED,
    DARN_SOUNDNESS_APPROXIMATE, /* after a refresh that does not promise an exact match */
    DARN_SOUNDNESS_EXACT,
} darn_soundness;

/* Zeroed, it is before a stream's first picture. */
typedef struct {
    darn_soundness soundness;    /* of the reference pictures */
    darn_recovery_point refresh; /* under way, with the frames that it still takes */
    int frame_num;               /* of the last reference picture */
    bool has_disposable;         /* pictures, which nothing predicts from */
} darn_damage_tracker;

/* Takes pictures in the order of decoding, and returns this one's soundness. */
darn_soundness darn_damage_tracker_add(darn_damage_tracker *tracker,
                                       const darn_coded_picture *picture, bool decoded_whole);

/* Notes that a picture has turned out to be damaged after all. */
void darn_damage_tracker_spoil(darn_damage_tracker *tracker);

#endif

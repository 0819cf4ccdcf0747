/* Which macroblocks are exactly as in the picture before, in place or scrolled. Dragging a window
 * scrolls it too. */
#ifndef DARN_SENDER_ENCODE_CHANGE_MAP_H
#define DARN_SENDER_ENCODE_CHANGE_MAP_H

#include "common/picture.h"

typedef enum {
    DARN_UNCHANGED,
    DARN_SCROLLED,
    DARN_CHANGED,
    DARN_CHANGE_KINDS,
} darn_change;

/* From where a part of the picture is to where it was, in samples of luma. */
typedef struct {
    int x;
    int y;
} darn_scroll;

/* Zeroed, it has seen nothing. */
typedef struct {
    darn_picture *picture; /* the newest */
    int macroblocks;
    uint8_t *changes; /* of darn_change; all of the first picture has changed */
    int counts[DARN_CHANGE_KINDS];
    darn_scroll scroll; /* of all that has scrolled */
} darn_change_map;

void darn_change_map_clear(darn_change_map *map);

#define DARN_CAMERA_CHANGES 0.02

/* Takes pictures of one size, in whole macroblocks. Unless they may be a screen's, no scroll is
 * looked for, and once more than DARN_CAMERA_CHANGES of a picture has changed, so has all the rest.
 */
void darn_change_map_add(darn_change_map *map, const darn_picture *picture, bool is_screen);

#endif

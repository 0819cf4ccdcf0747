/* Tells from the pictures alone whether they are a screen's: text, or anything that stands
 * perfectly still. A video that plays on a screen counts as a camera's. */
#ifndef DARN_SENDER_ENCODE_SCREEN_DETECTOR_H
#define DARN_SENDER_ENCODE_SCREEN_DETECTOR_H

#include "sender/encode/change_map.h"

/* Zeroed, it has seen nothing. */
typedef struct {
    bool is_screen;
    bool has_text;
    int64_t pictures;
    double text_share; /* of the macroblocks */
    double busy;       /* the share of recent pictures in which much changed */
} darn_screen_detector;

/* Call it after each picture that the map takes. */
void darn_screen_detector_add(darn_screen_detector *detector, const darn_change_map *map);

#endif

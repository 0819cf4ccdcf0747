/* How a picture is cut into GOBs: horizontal bands of whole macroblock rows, as even as can be. */
#ifndef DARN_COMMON_GOB_LAYOUT_H
#define DARN_COMMON_GOB_LAYOUT_H

#include "common/picture.h"

typedef struct {
    int width; /* of the whole picture */
    int height;
    int gobs; /* from 1 to the number of macroblock rows */
} darn_gob_layout;

/* The first row of samples in a GOB. For `gob` = `gobs`, the row below the last macroblock. */
static inline int darn_gob_top(const darn_gob_layout *layout, int gob)
{
    return darn_macroblocks(layout->height) * gob / layout->gobs * DARN_MACROBLOCK_SIZE;
}

/* The rows of a GOB that lie within the picture. */
static inline int darn_gob_height(const darn_gob_layout *layout, int gob)
{
    return MIN(darn_gob_top(layout, gob + 1), layout->height) - darn_gob_top(layout, gob);
}

/* Those rows and the picture's columns. */
static inline darn_size darn_gob_size(const darn_gob_layout *layout, int gob)
{
    return (darn_size){layout->width, darn_gob_height(layout, gob)};
}

/* A GOB's rows in place, in a picture of whole macroblocks. A view is not counted: never ref it. */
static inline darn_picture darn_gob_view_of(const darn_picture *picture, int gobs, int gob)
{
    darn_gob_layout layout = {picture->width, picture->height, gobs};
    return darn_picture_view_band(picture, darn_gob_top(&layout, gob),
                                  darn_gob_height(&layout, gob));
}

#endif

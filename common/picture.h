/* An 8-bit 4:2:0 picture, counted by reference. Once it is shared, nobody writes to it. */
#ifndef DARN_COMMON_PICTURE_H
#define DARN_COMMON_PICTURE_H

#include <glib.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define DARN_PLANES 3
#define DARN_MACROBLOCK_SIZE 16

typedef struct {
    uint8_t *samples;
    ptrdiff_t stride;
    int width;
    int height;
} darn_plane;

typedef struct {
    int width;
    int height;
    darn_plane planes[DARN_PLANES]; /* Y, Cb, Cr; chroma sizes are rounded up */
} darn_picture;

typedef struct {
    int width;
    int height;
} darn_size;

static inline bool darn_size_equal(darn_size a, darn_size b)
{
    return a.width == b.width && a.height == b.height;
}

static inline darn_size darn_picture_size(const darn_picture *picture)
{
    return (darn_size){picture->width, picture->height};
}

/* The macroblocks needed to cover a width or height. */
static inline int darn_macroblocks(int samples)
{
    return (samples + DARN_MACROBLOCK_SIZE - 1) / DARN_MACROBLOCK_SIZE;
}

static inline int darn_size_macroblocks(darn_size size)
{
    return darn_macroblocks(size.width) * darn_macroblocks(size.height);
}

static inline int darn_picture_macroblocks(const darn_picture *picture)
{
    return darn_size_macroblocks(darn_picture_size(picture));
}

/* The size rounded up to whole macroblocks. */
static inline darn_size darn_size_padded(darn_size size)
{
    return (darn_size){darn_macroblocks(size.width) * DARN_MACROBLOCK_SIZE,
                       darn_macroblocks(size.height) * DARN_MACROBLOCK_SIZE};
}

static inline uint8_t *darn_plane_row(const darn_plane *plane, int y)
{
    return plane->samples + y * plane->stride;
}

/* Copies a plane's worth of samples from memory laid out by somebody else. */
void darn_plane_read(const darn_plane *plane, const uint8_t *samples, ptrdiff_t stride);

/* The samples are undefined. */
darn_picture *darn_picture_new(int width, int height);
darn_picture *darn_picture_new_grey(int width, int height);
darn_picture *darn_picture_new_black(int width, int height, bool full_range);
darn_picture *darn_picture_copy(const darn_picture *picture);

/* A picture of samples that belong to `owner`, which is released with it. Strides are positive. */
darn_picture *darn_picture_borrow(int width, int height, uint8_t *const samples[DARN_PLANES],
                                  const int strides[DARN_PLANES], void *owner,
                                  GDestroyNotify release);

/* Both accept NULL, and are safe across threads. */
darn_picture *darn_picture_ref(const darn_picture *picture);
void darn_picture_unref(darn_picture *picture);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(darn_picture, darn_picture_unref)

/* Makes `*holder` hold a reference to `picture` in place of the one it held. */
void darn_picture_assign(darn_picture **holder, const darn_picture *picture);

bool darn_picture_equal(const darn_picture *a, const darn_picture *b);

/* Fills `band` from the rows of `picture` that start at the even row `top`. Where the band reaches
 * past the picture's right or bottom edge, the edge is repeated. */
void darn_picture_cut_band(darn_picture *band, const darn_picture *picture, int top);

/* Those rows in place, if they lie within the picture. A view is not counted: never ref it. */
darn_picture darn_picture_view_band(const darn_picture *picture, int top, int height);

/* The reverse: what reaches past the picture's edges is left out. */
void darn_picture_paste_band(darn_picture *picture, const darn_picture *band, int top);

#endif

#include "common/picture.h"

#include <assert.h>
#include <string.h>

/* Rows start on a cache line, which also suits every vector unit. */
#define ROW_ALIGNMENT 64

typedef struct {
    darn_picture picture;
    void *owner; /* of the samples */
    GDestroyNotify release;
} counted_picture;

static int aligned(int bytes)
{
    return (bytes + ROW_ALIGNMENT - 1) / ROW_ALIGNMENT * ROW_ALIGNMENT;
}

/* A luma coordinate or size, in the samples of one plane. */
static int in_plane(int luma, int plane)
{
    return plane == 0 ? luma : (luma + 1) / 2;
}

void darn_plane_read(const darn_plane *plane, const uint8_t *samples, ptrdiff_t stride)
{
    for (int y = 0; y < plane->height; y++)
        memcpy(darn_plane_row(plane, y), samples + y * stride, plane->width);
}

darn_picture *darn_picture_borrow(int width, int height, uint8_t *const samples[DARN_PLANES],
                                  const int strides[DARN_PLANES], void *owner,
                                  GDestroyNotify release)
{
    assert(width > 0 && height > 0);
    counted_picture *counted = g_atomic_rc_box_new(counted_picture);
    *counted = (counted_picture){{.width = width, .height = height}, owner, release};
    for (int p = 0; p < DARN_PLANES; p++)
        counted->picture.planes[p] =
            (darn_plane){samples[p], strides[p], in_plane(width, p), in_plane(height, p)};
    return &counted->picture;
}

darn_picture *darn_picture_new(int width, int height)
{
    int strides[DARN_PLANES];
    size_t offsets[DARN_PLANES + 1] = {0};
    for (int p = 0; p < DARN_PLANES; p++) {
        strides[p] = aligned(in_plane(width, p));
        offsets[p + 1] = offsets[p] + (size_t)strides[p] * in_plane(height, p);
    }
    uint8_t *memory = g_aligned_alloc(offsets[DARN_PLANES], 1, ROW_ALIGNMENT);
    uint8_t *samples[DARN_PLANES] = {memory, memory + offsets[1], memory + offsets[2]};
    return darn_picture_borrow(width, height, samples, strides, memory, g_aligned_free);
}

darn_picture *darn_picture_new_grey(int width, int height)
{
    darn_picture *picture = darn_picture_new(width, height);
    for (int p = 0; p < DARN_PLANES; p++) {
        const darn_plane *plane = &picture->planes[p];
        memset(plane->samples, 128, plane->stride * plane->height);
    }
    return picture;
}

darn_picture *darn_picture_new_black(int width, int height, bool full_range)
{
    darn_picture *picture = darn_picture_new_grey(width, height);
    for (int y = 0; y < height; y++)
        memset(darn_plane_row(&picture->planes[0], y), full_range ? 0 : 16, width);
    return picture;
}

darn_picture *darn_picture_copy(const darn_picture *picture)
{
    darn_picture *copy = darn_picture_new(picture->width, picture->height);
    darn_picture_paste_band(copy, picture, 0);
    return copy;
}

darn_picture *darn_picture_ref(const darn_picture *picture)
{
    return picture ? g_atomic_rc_box_acquire((darn_picture *)picture) : NULL;
}

static void release_samples(gpointer data)
{
    counted_picture *counted = data;
    counted->release(counted->owner);
}

void darn_picture_unref(darn_picture *picture)
{
    if (picture)
        g_atomic_rc_box_release_full(picture, release_samples);
}

void darn_picture_assign(darn_picture **holder, const darn_picture *picture)
{
    darn_picture *held = *holder;
    *holder = darn_picture_ref(picture);
    darn_picture_unref(held);
}

bool darn_picture_equal(const darn_picture *a, const darn_picture *b)
{
    if (a->width != b->width || a->height != b->height)
        return false;
    for (int p = 0; p < DARN_PLANES; p++) {
        const darn_plane *plane = &a->planes[p];
        for (int y = 0; y < plane->height; y++) {
            const uint8_t *other = darn_plane_row(&b->planes[p], y);
            if (memcmp(darn_plane_row(plane, y), other, plane->width) != 0)
                return false;
        }
    }
    return true;
}

void darn_picture_cut_band(darn_picture *band, const darn_picture *picture, int top)
{
    assert(top % 2 == 0 && band->width >= picture->width);
    for (int p = 0; p < DARN_PLANES; p++) {
        const darn_plane *from = &picture->planes[p];
        const darn_plane *to = &band->planes[p];
        for (int y = 0; y < to->height; y++) {
            const uint8_t *source =
                darn_plane_row(from, MIN(in_plane(top, p) + y, from->height - 1));
            uint8_t *row = darn_plane_row(to, y);
            memcpy(row, source, from->width);
            memset(row + from->width, source[from->width - 1], to->width - from->width);
        }
    }
}

darn_picture darn_picture_view_band(const darn_picture *picture, int top, int height)
{
    assert(top % 2 == 0 && top + height <= picture->height);
    darn_picture view = *picture;
    view.height = height;
    for (int p = 0; p < DARN_PLANES; p++) {
        view.planes[p].samples = darn_plane_row(&picture->planes[p], in_plane(top, p));
        view.planes[p].height = in_plane(height, p);
    }
    return view;
}

void darn_picture_paste_band(darn_picture *picture, const darn_picture *band, int top)
{
    assert(top % 2 == 0 && band->width >= picture->width);
    for (int p = 0; p < DARN_PLANES; p++) {
        const darn_plane *from = &band->planes[p];
        darn_plane to = picture->planes[p];
        to.samples = darn_plane_row(&to, in_plane(top, p));
        to.height = MIN(from->height, to.height - in_plane(top, p));
        darn_plane_read(&to, from->samples, from->stride);
    }
}

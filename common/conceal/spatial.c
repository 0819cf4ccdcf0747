#include "common/conceal/spatial.h"

#include "common/conceal/motion.h"

enum {
    GREY = 128,
    /* Weights are this over a distance in samples, which keeps them above zero in any picture. */
    NEAREST_WEIGHT = 1 << 16,
    /* An edge says less the further away it is: the mean counts as an edge at this distance. */
    MEAN_DISTANCE_MACROBLOCKS = 2,
};

typedef struct {
    darn_picture *picture;
    const bool *lost;
    int columns;
    int rows;
    int plane;
    int share;
} fill;

static int received_mean(const fill *f)
{
    int size = darn_macroblock_size(f->plane);
    const darn_plane *plane = &f->picture->planes[f->plane];
    int64_t sum = 0;
    int64_t count = 0;
    for (int y = 0; y < plane->height; y++) {
        for (int column = 0; column < f->columns; column++) {
            if (f->lost[y / size * f->columns + column])
                continue;
            const uint8_t *samples = darn_plane_row(plane, y) + column * size;
            for (int x = 0; x < size; x++)
                sum += samples[x];
            count += size;
        }
    }
    return count > 0 ? (int)(sum / count) : GREY;
}

/* The received samples that face a lost macroblock from one side. */
typedef struct {
    int samples[DARN_MACROBLOCK_SIZE]; /* along that side */
    int weights[DARN_MACROBLOCK_SIZE]; /* across it; zero if nothing was received on that side */
} edge;

static edge find_edge(const fill *f, int column, int row, int step_x, int step_y)
{
    edge found = {0};
    int gap = -1;
    do {
        column += step_x;
        row += step_y;
        gap++;
        if (column < 0 || column >= f->columns || row < 0 || row >= f->rows)
            return found;
    } while (f->lost[row * f->columns + column]);

    int size = darn_macroblock_size(f->plane);
    ptrdiff_t stride = f->picture->planes[f->plane].stride;
    const uint8_t *first = darn_macroblock_samples(f->picture, f->plane, column, row);
    bool before = step_x + step_y < 0;
    if (before)
        first += (size - 1) * (step_x != 0 ? 1 : stride);
    for (int i = 0; i < size; i++) {
        found.samples[i] = first[i * (step_x != 0 ? stride : 1)];
        found.weights[i] = NEAREST_WEIGHT / (gap * size + (before ? i + 1 : size - i));
    }
    return found;
}

static void fill_macroblock(const fill *f, int column, int row, int mean)
{
    edge left = find_edge(f, column, row, -1, 0);
    edge right = find_edge(f, column, row, 1, 0);
    edge top = find_edge(f, column, row, 0, -1);
    edge bottom = find_edge(f, column, row, 0, 1);
    int size = darn_macroblock_size(f->plane);
    int mean_weight = NEAREST_WEIGHT / (MEAN_DISTANCE_MACROBLOCKS * size);
    uint8_t *to = darn_macroblock_samples(f->picture, f->plane, column, row);
    for (int y = 0; y < size; y++, to += f->picture->planes[f->plane].stride) {
        for (int x = 0; x < size; x++) {
            int sum = mean_weight * mean + left.weights[x] * left.samples[y] +
                      right.weights[x] * right.samples[y] + top.weights[y] * top.samples[x] +
                      bottom.weights[y] * bottom.samples[x];
            int total = mean_weight + left.weights[x] + right.weights[x] + top.weights[y] +
                        bottom.weights[y];
            int value = (sum + total / 2) / total;
            if (f->share < DARN_CONCEAL_FULL_SHARE)
                value = to[x] + (value - to[x]) * f->share / DARN_CONCEAL_FULL_SHARE;
            to[x] = (uint8_t)value;
        }
    }
}

void darn_conceal_spatial(darn_picture *picture, const bool *lost, int share)
{
    int columns = darn_macroblocks(picture->width);
    int rows = darn_macroblocks(picture->height);
    for (int plane = 0; plane < DARN_PLANES; plane++) {
        fill f = {picture, lost, columns, rows, plane, share};
        int mean = received_mean(&f);
        for (int i = 0; i < columns * rows; i++) {
            if (lost[i])
                fill_macroblock(&f, i % columns, i / columns, mean);
        }
    }
}

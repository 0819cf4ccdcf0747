#include "common/conceal/motion.h"

#include <stdlib.h>
#include <string.h>

/* Loops along a row carry `unroll 1`: GCC would otherwise unroll them before it can vectorise. */

enum {
    SIZE = DARN_MACROBLOCK_SIZE,
    STEPS = DARN_MOTION_STEPS_PER_SAMPLE,
    TAPS = 4,
    PHASES = 8, /* chroma moves in eighths of a sample */
    WINDOW_STRIDE = 32,
    WINDOW_BYTES = WINDOW_STRIDE * (SIZE + TAPS - 1),
    MAX_MOVES = 12,     /* at each step size; bounds the time spent on noise */
    STILL_ERROR = 64,   /* up to here, motion is not looked for */
    GOOD_ERROR = 256,   /* up to here, a vector is not polished */
    POOR_ERROR = 1536,  /* from here, the search starts with long strides */
    LENGTH_PENALTY = 2, /* per quarter sample; keeps flat areas from matching far away */
};

/* Cubic convolution (Keys) with a = -0.75, in 64ths. */
static const int16_t filters[PHASES][TAPS] = {
    {0, 64, 0, 0},    {-5, 62, 8, -1},  {-7, 56, 17, -2}, {-7, 48, 27, -4},
    {-6, 38, 38, -6}, {-4, 27, 48, -7}, {-2, 17, 56, -7}, {-1, 8, 62, -5},
};

typedef struct {
    const uint8_t *samples;
    ptrdiff_t stride;
} view;

/* A square of `plane`: in place if it lies inside, otherwise put together in `spare`. */
static inline view view_square(const darn_plane *plane, int x, int y, int size, uint8_t *spare)
{
    bool columns_inside = x >= 0 && x + size <= plane->width;
    if (columns_inside && y >= 0 && y + size <= plane->height)
        return (view){darn_plane_row(plane, y) + x, plane->stride};

    for (int j = 0; j < size; j++) {
        const uint8_t *from = darn_plane_row(plane, CLAMP(y + j, 0, plane->height - 1));
        uint8_t *to = spare + j * WINDOW_STRIDE;
        if (columns_inside) {
            memcpy(to, from + x, size);
            continue;
        }
        for (int i = 0; i < size; i++)
            to[i] = from[CLAMP(x + i, 0, plane->width - 1)];
    }
    return (view){spare, WINDOW_STRIDE};
}

/* Filters along rows if `step` is 1, and along columns if it is the stride. */
DARN_KERNEL void filter(uint8_t *restrict to, view from, ptrdiff_t step, int width, int height,
                        int phase)
{
    const int16_t *taps = filters[phase];
    for (int y = 0; y < height; y++, to += width) {
        const uint8_t *restrict row = from.samples + y * from.stride;
        if (phase == 0) {
            memcpy(to, row + step, width);
            continue;
        }
#pragma GCC unroll 1
        for (int x = 0; x < width; x++) {
            int16_t sum = (int16_t)(taps[0] * row[x] + taps[1] * row[x + step] +
                                    taps[2] * row[x + 2 * step] + taps[3] * row[x + 3 * step] + 32);
            sum = (int16_t)MAX(sum, 0);
            sum = (int16_t)MIN(sum, 255 * 64);
            to[x] = (uint8_t)(sum >> 6);
        }
    }
}

/* `x` and `y` are in eighths of a sample. Inlined so that each size gets loops of its own. */
DARN_KERNEL void interpolate(uint8_t *block, const darn_plane *plane, int x, int y, int size)
{
    int phase_x = x & (PHASES - 1);
    int phase_y = y & (PHASES - 1);
    uint8_t spare[WINDOW_BYTES];
    view window = view_square(plane, (x - phase_x) / PHASES - 1, (y - phase_y) / PHASES - 1,
                              size + TAPS - 1, spare);
    if (phase_y == 0) {
        window.samples += window.stride;
        filter(block, window, 1, size, size, phase_x);
        return;
    }
    uint8_t across[SIZE * (SIZE + TAPS - 1)] = {0};
    filter(across, window, 1, size, size + TAPS - 1, phase_x);
    filter(block, (view){across, size}, size, size, size, phase_y);
}

DARN_KERNEL void predict_kernel(uint8_t *block, const darn_picture *reference, int plane,
                                int column, int row, darn_motion_vector vector)
{
    int x = column * SIZE * STEPS + vector.x;
    int y = row * SIZE * STEPS + vector.y;
    if (plane == 0)
        interpolate(block, &reference->planes[0], 2 * x, 2 * y, SIZE);
    else
        interpolate(block, &reference->planes[plane], x, y, SIZE / 2);
}

DARN_DISPATCH(predict, predict_kernel,
              (uint8_t * block, const darn_picture *reference, int plane, int column, int row,
               darn_motion_vector vector),
              (block, reference, plane, column, row, vector))

void darn_motion_predict_on(darn_cpu cpu, uint8_t *block, const darn_picture *reference, int plane,
                            int column, int row, darn_motion_vector vector)
{
    predict(cpu, block, reference, plane, column, row, vector);
}

/* A row is sixteen bytes, so wider vectors would gain nothing here. */
static int sum_differences(view a, view b)
{
    int sum = 0;
    for (int y = 0; y < SIZE; y++, a.samples += a.stride, b.samples += b.stride) {
#pragma GCC unroll 1
        for (int x = 0; x < SIZE; x++)
            sum += abs(a.samples[x] - b.samples[x]);
    }
    return sum;
}

int darn_motion_error(const darn_picture *picture, const darn_picture *reference, int column,
                      int row, darn_motion_vector vector)
{
    view block = {darn_macroblock_samples(picture, 0, column, row), picture->planes[0].stride};
    uint8_t spare[WINDOW_BYTES];
    if (vector.x % STEPS == 0 && vector.y % STEPS == 0) {
        int x = column * SIZE + vector.x / STEPS;
        int y = row * SIZE + vector.y / STEPS;
        return sum_differences(block, view_square(&reference->planes[0], x, y, SIZE, spare));
    }
    darn_motion_predict(spare, reference, 0, column, row, vector);
    return sum_differences(block, (view){spare, SIZE});
}

typedef struct {
    const darn_picture *picture;
    const darn_picture *reference;
    int column;
    int row;
    darn_motion_match best;
} search;

static int cost(darn_motion_vector vector, int error)
{
    return error + LENGTH_PENALTY * (abs(vector.x) + abs(vector.y));
}

/* Keeps `vector` if it is the best yet, and returns its error. */
static int try_vector(search *s, darn_motion_vector vector)
{
    if (darn_motion_distance(vector, s->best.vector) == 0)
        return s->best.error;
    int error = darn_motion_error(s->picture, s->reference, s->column, s->row, vector);
    if (cost(vector, error) < cost(s->best.vector, s->best.error)) {
        s->best.vector = vector;
        s->best.error = error;
    }
    return error;
}

typedef struct {
    int left, right, up, down;
} cross;

/* Moves by `step` while that helps. Returns the errors around the last centre. */
static cross descend(search *s, int step, int max_moves)
{
    cross errors = {0};
    for (int move = 0; move < max_moves; move++) {
        darn_motion_vector centre = s->best.vector;
        errors.left = try_vector(s, (darn_motion_vector){centre.x - step, centre.y});
        errors.right = try_vector(s, (darn_motion_vector){centre.x + step, centre.y});
        errors.up = try_vector(s, (darn_motion_vector){centre.x, centre.y - step});
        errors.down = try_vector(s, (darn_motion_vector){centre.x, centre.y + step});
        /* Along a slanted edge, only a diagonal step goes downhill. */
        bool stalled = darn_motion_distance(centre, s->best.vector) == 0;
        for (int i = 0; stalled && step == STEPS && i < 4; i++)
            try_vector(s, (darn_motion_vector){centre.x + (i % 2 ? step : -step),
                                               centre.y + (i / 2 ? step : -step)});
        if (darn_motion_distance(centre, s->best.vector) == 0)
            break;
    }
    return errors;
}

/* The tip, in quarters, of the V through three errors that are one sample apart. */
static int fit_fraction(int before, int centre, int after)
{
    int slope = MAX(before, after) - centre;
    if (slope <= 0)
        return 0;
    int quarters = MIN((STEPS * abs(before - after) + slope) / (2 * slope), STEPS / 2);
    return before > after ? quarters : -quarters;
}

static int round_to_sample(int quarters)
{
    return (quarters + (quarters < 0 ? -1 : 1)) / STEPS * STEPS;
}

darn_motion_match darn_motion_search(const darn_picture *picture, const darn_picture *reference,
                                     int column, int row, const darn_motion_vector *hints,
                                     int hint_count)
{
    int still_error = darn_motion_error(picture, reference, column, row, (darn_motion_vector){0});
    search s = {picture, reference, column, row, {{0, 0}, still_error, still_error}};
    if (still_error <= STILL_ERROR)
        return s.best;

    for (int i = 0; i < hint_count; i++)
        try_vector(&s,
                   (darn_motion_vector){round_to_sample(hints[i].x), round_to_sample(hints[i].y)});
    if (s.best.error > POOR_ERROR)
        descend(&s, 4 * STEPS, MAX_MOVES);
    cross errors = descend(&s, STEPS, MAX_MOVES);

    darn_motion_vector fitted = s.best.vector;
    fitted.x += fit_fraction(errors.left, s.best.error, errors.right);
    fitted.y += fit_fraction(errors.up, s.best.error, errors.down);
    try_vector(&s, fitted);
    if (s.best.error > GOOD_ERROR && (s.best.vector.x != 0 || s.best.vector.y != 0))
        descend(&s, 1, 1);
    return s.best;
}

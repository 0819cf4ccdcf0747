/* A lost macroblock is a weighted mean of several predictions, since the mean of what may have
 * happened has a smaller squared error than any one guess. Each corner takes its weights from the
 * four macroblocks that meet there, so predictions overlap and leave no block edges. */
#include "common/conceal/conceal.h"

#include <string.h>

#include "common/conceal/motion_field.h"
#include "common/conceal/spatial.h"

enum {
    CORNERS = 4, /* in raster order */
    MAX_CANDIDATES = 9 * DARN_CONCEAL_MAX_GUESSES,
    MAX_LAYERS = 5, /* twice as many gain 0.01 dB */
    MEAN_SCALE = 128,
    /* A change of scene is judged on the rim alone, so the old picture keeps a small say. */
    MAX_SPATIAL_SHARE = DARN_CONCEAL_FULL_SHARE * 7 / 8,
};

/* A macroblock's own guesses count this much more than a neighbour's. */
#define OWN_SAY 2.0F
/* A layer lighter than this fraction of the heaviest is not worth its time. */
#define MIN_WEIGHT 0.06F
/* Shares have 14 bits, which leaves room for their rounding errors. */
#define FULL_SHARE 16383.0F

/* One prediction of a macroblock and its weight at each corner. */
typedef struct {
    darn_motion_vector vector;
    float corners[CORNERS];
    float total;
} layer;

typedef struct {
    layer layers[MAX_CANDIDATES];
    int count;
} blend;

static layer *find_layer(blend *b, darn_motion_vector vector)
{
    for (int i = 0; i < b->count; i++) {
        if (darn_motion_distance(b->layers[i].vector, vector) == 0)
            return &b->layers[i];
    }
    b->layers[b->count] = (layer){.vector = vector};
    return &b->layers[b->count++];
}

static void gather_layers(blend *b, const darn_conceal_field *field, int column, int row)
{
    b->count = 0;
    for (int y = MAX(row - 1, 0); y <= MIN(row + 1, field->rows - 1); y++) {
        for (int x = MAX(column - 1, 0); x <= MIN(column + 1, field->columns - 1); x++) {
            float say = x == column && y == row ? OWN_SAY : 1;
            float touches[CORNERS] = {x <= column && y <= row, x >= column && y <= row,
                                      x <= column && y >= row, x >= column && y >= row};
            const darn_conceal_guesses *list = &field->macroblocks[y * field->columns + x];
            for (int i = 0; i < list->count; i++) {
                layer *found = find_layer(b, list->guesses[i].vector);
                for (int c = 0; c < CORNERS; c++)
                    found->corners[c] += touches[c] * say * list->guesses[i].weight;
            }
        }
    }
    for (int i = 0; i < b->count; i++) {
        const float *corners = b->layers[i].corners;
        b->layers[i].total = corners[0] + corners[1] + corners[2] + corners[3];
    }
}

/* Keeps the heaviest layers, and hands the weight of each other one to the nearest that is kept. */
static void prune_layers(blend *b)
{
    int kept = 0;
    for (; kept < MIN(b->count, MAX_LAYERS); kept++) {
        int heaviest = kept;
        for (int i = kept + 1; i < b->count; i++) {
            if (b->layers[i].total > b->layers[heaviest].total)
                heaviest = i;
        }
        if (kept > 0 && b->layers[heaviest].total < b->layers[0].total * MIN_WEIGHT)
            break;
        layer chosen = b->layers[heaviest];
        b->layers[heaviest] = b->layers[kept];
        b->layers[kept] = chosen;
    }
    for (int i = kept; i < b->count; i++) {
        const layer *dropped = &b->layers[i];
        layer *nearest = &b->layers[0];
        for (int k = 1; k < kept; k++) {
            if (darn_motion_distance(b->layers[k].vector, dropped->vector) <
                darn_motion_distance(nearest->vector, dropped->vector))
                nearest = &b->layers[k];
        }
        for (int c = 0; c < CORNERS; c++)
            nearest->corners[c] += dropped->corners[c];
    }
    b->count = kept;
}

/* Turns each layer's weights into its share of itself and the layers before it, so that mixing
 * the layers in one after another gives the weighted mean. */
static void weights_to_shares(blend *b)
{
    for (int c = 0; c < CORNERS; c++) {
        float sum = 0;
        for (int i = 0; i < b->count; i++) {
            float *weight = &b->layers[i].corners[c];
            sum += *weight;
            *weight = sum > 0 ? *weight / sum : 0;
        }
    }
}

/* Moves `mean`, which is in 128ths, towards `block` by a share that is bilinear between corners.
 * All of it fits 16 bits, which lets the compiler do eight samples at a time. */
DARN_KERNEL void mix(int16_t *restrict mean, const uint8_t *restrict block, int size,
                     const float *shares)
{
    int16_t share[DARN_MACROBLOCK_SIZE];
    int16_t share_step[DARN_MACROBLOCK_SIZE];
    for (int x = 0; x < size; x++) {
        float across = ((float)x + 0.5F) / (float)size;
        float top = (shares[0] + (shares[1] - shares[0]) * across) * FULL_SHARE;
        float bottom = (shares[2] + (shares[3] - shares[2]) * across) * FULL_SHARE;
        share_step[x] = (int16_t)((bottom - top) / (float)size);
        share[x] = (int16_t)(top + (bottom - top) / (float)(2 * size));
    }
    for (int y = 0; y < size; y++, mean += size, block += size) {
#pragma GCC unroll 1
        for (int x = 0; x < size; x++) {
            int16_t difference = (int16_t)(block[x] * MEAN_SCALE - mean[x]);
            mean[x] = (int16_t)(mean[x] + (int16_t)((difference * share[x]) >> 16) * 4);
            share[x] = (int16_t)(share[x] + share_step[x]);
        }
    }
}

/* With a later picture, each sample lies on the line from the previous one to that. */
DARN_KERNEL void predict(darn_cpu cpu, uint8_t *block, const darn_conceal_history *from, int plane,
                         int column, int row, darn_motion_vector vector, int size)
{
    darn_motion_predict_on(cpu, block, from->previous, plane, column, row, vector);
    if (!from->later.picture)
        return;
    int ahead = from->later.ahead;
    uint8_t later[DARN_MACROBLOCK_SAMPLES];
    darn_motion_predict_on(cpu, later, from->later.picture, plane, column, row,
                           (darn_motion_vector){-ahead * vector.x, -ahead * vector.y});
    int16_t share = (int16_t)(MEAN_SCALE / (ahead + 1));
    for (int i = 0; i < size * size; i++)
        block[i] = (uint8_t)((block[i] * (MEAN_SCALE - share) + later[i] * share + MEAN_SCALE / 2) /
                             MEAN_SCALE);
}

/* Inlined so that each size gets loops of its own. */
DARN_KERNEL void draw_plane(darn_cpu cpu, darn_picture *picture, const darn_conceal_history *from,
                            const blend *b, int plane, int column, int row, int size)
{
    uint8_t block[DARN_MACROBLOCK_SAMPLES];
    predict(cpu, block, from, plane, column, row, b->layers[0].vector, size);
    if (b->count > 1) {
        int16_t mean[DARN_MACROBLOCK_SAMPLES];
        for (int i = 0; i < size * size; i++)
            mean[i] = (int16_t)(block[i] * MEAN_SCALE);
        for (int i = 1; i < b->count; i++) {
            predict(cpu, block, from, plane, column, row, b->layers[i].vector, size);
            mix(mean, block, size, b->layers[i].corners);
        }
        for (int i = 0; i < size * size; i++)
            block[i] = (uint8_t)((int16_t)(mean[i] + MEAN_SCALE / 2) / MEAN_SCALE);
    }
    uint8_t *to = darn_macroblock_samples(picture, plane, column, row);
    for (int y = 0; y < size; y++)
        memcpy(to + y * picture->planes[plane].stride, block + y * size, size);
}

DARN_KERNEL void draw_kernel(darn_cpu form, darn_picture *picture, const darn_conceal_history *from,
                             const blend *b, int column, int row)
{
    draw_plane(form, picture, from, b, 0, column, row, DARN_MACROBLOCK_SIZE);
    for (int plane = 1; plane < DARN_PLANES; plane++)
        draw_plane(form, picture, from, b, plane, column, row, DARN_MACROBLOCK_SIZE / 2);
}
DARN_DISPATCH(draw, draw_kernel,
              (darn_cpu form, darn_picture *picture, const darn_conceal_history *from,
               const blend *b, int column, int row),
              (form, picture, from, b, column, row))

static double lost_share(const darn_picture *picture, const bool *lost)
{
    int count = 0;
    for (int i = 0; i < darn_picture_macroblocks(picture); i++)
        count += lost[i];
    return (double)count / darn_picture_macroblocks(picture);
}

double darn_conceal_on(darn_cpu cpu, darn_picture *picture, const bool *lost,
                       const darn_conceal_history *history)
{
    if (!history->previous) {
        darn_conceal_spatial(picture, lost, DARN_CONCEAL_FULL_SHARE);
        return lost_share(picture, lost);
    }
    g_autoptr(darn_conceal_field) field = darn_conceal_field_new(picture, lost, history);
    darn_conceal_history from = *history;
    if (!field->interpolates)
        from.later.picture = NULL;
    for (int i = 0; i < field->columns * field->rows; i++) {
        if (!lost[i])
            continue;
        int column = i % field->columns;
        int row = i / field->columns;
        blend b;
        gather_layers(&b, field, column, row);
        prune_layers(&b);
        weights_to_shares(&b);
        draw(cpu, cpu, picture, &from, &b, column, row);
    }
    int spatial_share = (int)(field->novelty * MAX_SPATIAL_SHARE);
    if (spatial_share > 0)
        darn_conceal_spatial(picture, lost, spatial_share);
    return field->novelty * lost_share(picture, lost);
}

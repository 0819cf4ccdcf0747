#include "sender/encode/screen_detector.h"

#include <stdlib.h>

#include "sender/encode/spread.h"

#define SAMPLED_MACROBLOCKS 200
/* A camera is looked at for text only once in this many pictures, or when it stands still. */
#define CAMERA_INTERVAL 8

/* Much of a macroblock of text is paper, which is its lightest or its darkest level. And of the
 * pairs of neighbours along its rows, many are far apart. A camera seldom gives both. */
#define MAX_OVERSHOOT 4
#define MIN_PAPER_SAMPLES 96
#define MIN_SHARP_STEP 48
#define MIN_SHARP_PAIRS 20

/* With some text a picture is a screen unless it keeps changing, and with much it is regardless. */
#define SOME_TEXT 0.04
#define MUCH_TEXT 0.2

/* The share of its macroblocks that must change for a picture to be busy. Beside text there may be
 * a small video. Elsewhere no more than a pointer may move. */
#define BUSY_BESIDE_TEXT 0.15
#define BUSY (DARN_CAMERA_CHANGES / 2)

/* Four busy pictures in a row end a screen, so that a new slide does not. It takes about twenty
 * quiet ones to begin one, so that a camera that stalls does not. */
#define BUSY_WEIGHT 0.15
#define MAX_BUSY_TO_STAY 0.45
#define MAX_BUSY_TO_BEGIN 0.04

static bool is_text(const darn_plane *luma, int x, int y)
{
    int counts[256] = {0};
    int darkest = 255;
    int lightest = 0;
    int sharp = 0;
    for (int row = y; row < y + DARN_MACROBLOCK_SIZE; row++) {
        const uint8_t *samples = darn_plane_row(luma, row) + x;
        for (int i = 1; i < DARN_MACROBLOCK_SIZE; i++)
            sharp += abs(samples[i] - samples[i - 1]) >= MIN_SHARP_STEP;
    }
    if (sharp < MIN_SHARP_PAIRS)
        return false;
    for (int row = y; row < y + DARN_MACROBLOCK_SIZE; row++) {
        const uint8_t *samples = darn_plane_row(luma, row) + x;
        for (int i = 0; i < DARN_MACROBLOCK_SIZE; i++) {
            counts[samples[i]]++;
            darkest = MIN(darkest, samples[i]);
            lightest = MAX(lightest, samples[i]);
        }
    }
    /* A picture that was compressed before overshoots its paper a little. */
    for (int level = darkest; level <= lightest; level++) {
        bool is_extreme = MIN(level - darkest, lightest - level) <= MAX_OVERSHOOT;
        if (is_extreme && counts[level] + counts[MAX(level - 1, 0)] + counts[MIN(level + 1, 255)] >=
                              MIN_PAPER_SAMPLES)
            return true;
    }
    return false;
}

static double measure_text(const darn_change_map *map)
{
    int columns = darn_macroblocks(map->picture->width);
    int count = 0;
    for (int i = 0; i < SAMPLED_MACROBLOCKS; i++) {
        int macroblock = darn_spread(i, map->macroblocks);
        count += is_text(&map->picture->planes[0], macroblock % columns * DARN_MACROBLOCK_SIZE,
                         macroblock / columns * DARN_MACROBLOCK_SIZE);
    }
    return (double)count / SAMPLED_MACROBLOCKS;
}

void darn_screen_detector_add(darn_screen_detector *detector, const darn_change_map *map)
{
    bool is_still = map->counts[DARN_UNCHANGED] == map->macroblocks;
    if (detector->is_screen ? !is_still : is_still || detector->pictures % CAMERA_INTERVAL == 0)
        detector->text_share = measure_text(map);
    /* Text that is found is kept down to half the share, so that the answer does not flap. */
    detector->has_text = detector->text_share >= (detector->has_text ? SOME_TEXT / 2 : SOME_TEXT);
    double changed = (double)map->counts[DARN_CHANGED] / map->macroblocks;
    bool is_busy = changed > (detector->has_text ? BUSY_BESIDE_TEXT : BUSY);
    if (detector->pictures++ > 0)
        detector->busy += BUSY_WEIGHT * (is_busy - detector->busy);
    else
        detector->busy = !detector->has_text;
    detector->is_screen =
        detector->text_share >= (detector->is_screen ? MUCH_TEXT / 2 : MUCH_TEXT) ||
        detector->busy < (detector->is_screen ? MAX_BUSY_TO_STAY : MAX_BUSY_TO_BEGIN);
}

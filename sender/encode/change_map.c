#include "sender/encode/change_map.h"

#include <stdlib.h>
#include <string.h>

enum {
    SIZE = DARN_MACROBLOCK_SIZE,
    MAX_SCROLL = 240, /* within x264's reach */
    PROBES = 24,      /* changed macroblocks that are looked for, and vote on the scroll */
    MIN_VOTES = 3,
    MIN_CONTRAST = 32, /* of a row that is worth looking for */
};

void darn_change_map_clear(darn_change_map *map)
{
    darn_picture_unref(map->picture);
    g_free(map->changes);
    *map = (darn_change_map){0};
}

static bool rows_match(const darn_plane *now, const darn_plane *before, int x, int y, int size,
                       int down)
{
    if (y + down < 0 || y + down + size > before->height)
        return false;
    for (int row = y; row < y + size; row++) {
        if (memcmp(darn_plane_row(now, row) + x, darn_plane_row(before, row + down) + x, size) != 0)
            return false;
    }
    return true;
}

static bool is_unchanged(const darn_picture *now, const darn_picture *before, int x, int y)
{
    return rows_match(&now->planes[0], &before->planes[0], x, y, SIZE, 0) &&
           rows_match(&now->planes[1], &before->planes[1], x / 2, y / 2, SIZE / 2, 0) &&
           rows_match(&now->planes[2], &before->planes[2], x / 2, y / 2, SIZE / 2, 0);
}

/* The first of a macroblock's rows that has an edge in it, or -1. */
static int find_marked_row(const darn_plane *luma, int x, int y)
{
    for (int row = y; row < y + SIZE; row++) {
        const uint8_t *samples = darn_plane_row(luma, row) + x;
        for (int i = 1; i < SIZE; i++) {
            if (abs(samples[i] - samples[0]) >= MIN_CONTRAST)
                return row;
        }
    }
    return -1;
}

static void vote(int *votes, const darn_plane *now, const darn_plane *before, int x, int y)
{
    int row = find_marked_row(now, x, y);
    if (row < 0)
        return;
    const uint8_t *marked = darn_plane_row(now, row) + x;
    int last = MIN(MAX_SCROLL, now->height - SIZE - y);
    for (int down = MAX(-MAX_SCROLL, -y); down <= last; down++) {
        votes[down] += memcmp(marked, darn_plane_row(before, row + down) + x, SIZE) == 0 &&
                       rows_match(now, before, x, y, SIZE, down);
    }
}

static int find_scroll(const darn_change_map *map, const darn_plane *now, const darn_plane *before)
{
    int tally[2 * MAX_SCROLL + 1] = {0};
    int *votes = tally + MAX_SCROLL;
    int columns = now->width / SIZE;
    int spacing = map->counts[DARN_CHANGED] / PROBES | 1;
    for (int i = 0, changed = 0; i < map->macroblocks; i++) {
        if (map->changes[i] == DARN_CHANGED && changed++ % spacing == 0)
            vote(votes, now, before, i % columns * SIZE, i / columns * SIZE);
    }
    /* No motion wins unless another has enough votes. */
    votes[0] = MIN_VOTES - 1;
    int best = 0;
    for (int down = -MAX_SCROLL; down <= MAX_SCROLL; down++)
        best = votes[down] > votes[best] ? down : best;
    return best;
}

static void mark(darn_change_map *map, int macroblock, darn_change change)
{
    map->counts[map->changes[macroblock]]--;
    map->changes[macroblock] = (uint8_t)change;
    map->counts[change]++;
}

static void compare(darn_change_map *map, const darn_picture *now, const darn_picture *before,
                    bool may_scroll)
{
    int columns = now->width / SIZE;
    for (int i = 0; i < map->macroblocks; i++) {
        if (is_unchanged(now, before, i % columns * SIZE, i / columns * SIZE))
            mark(map, i, DARN_UNCHANGED);
    }
    map->scroll = may_scroll ? find_scroll(map, &now->planes[0], &before->planes[0]) : 0;
    for (int i = 0; map->scroll != 0 && i < map->macroblocks; i++) {
        if (map->changes[i] == DARN_CHANGED &&
            rows_match(&now->planes[0], &before->planes[0], i % columns * SIZE, i / columns * SIZE,
                       SIZE, map->scroll))
            mark(map, i, DARN_SCROLLED);
    }
}

void darn_change_map_add(darn_change_map *map, const darn_picture *picture, bool may_scroll)
{
    map->macroblocks = darn_picture_macroblocks(picture);
    if (!map->changes)
        map->changes = g_malloc(map->macroblocks);
    memset(map->changes, DARN_CHANGED, map->macroblocks);
    memset(map->counts, 0, sizeof map->counts);
    map->counts[DARN_CHANGED] = map->macroblocks;
    if (map->picture)
        compare(map, picture, map->picture, may_scroll);
    darn_picture_assign(&map->picture, picture);
}

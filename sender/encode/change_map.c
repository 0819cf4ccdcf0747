#include "sender/encode/change_map.h"

#include <stdlib.h>
#include <string.h>

#include "sender/encode/spread.h"

enum {
    SIZE = DARN_MACROBLOCK_SIZE,
    MAX_SCROLL = 240, /* within x264's reach */
    PROBES = 24,      /* changed macroblocks that vote on the scroll */
    SEARCHES = 4,     /* those of them that are looked for, to find what to vote on */
    MAX_MATCHES = 64, /* of each, since letters and patterns recur */
    MIN_VOTES = 3,
    MIN_CONTRAST = 32, /* of a row that is worth looking for */
};

/* A changed macroblock that has an edge in it. */
typedef struct {
    int x;
    int y;
    int marked_row; /* the one with the most edges */
} probe;

typedef struct {
    const darn_plane *now;
    const darn_plane *before;
    probe probes[PROBES];
    int count;
    darn_scroll best;
    int votes;
} election;

void darn_change_map_clear(darn_change_map *map)
{
    darn_picture_unref(map->picture);
    g_free(map->changes);
    *map = (darn_change_map){0};
}

static bool blocks_match(const darn_plane *now, const darn_plane *before, int x, int y, int size,
                         darn_scroll scroll)
{
    if (MIN(x + scroll.x, y + scroll.y) < 0 || x + scroll.x + size > before->width ||
        y + scroll.y + size > before->height)
        return false;
    for (int row = y; row < y + size; row++) {
        const uint8_t *earlier = darn_plane_row(before, row + scroll.y) + x + scroll.x;
        if (memcmp(darn_plane_row(now, row) + x, earlier, size) != 0)
            return false;
    }
    return true;
}

static bool is_unchanged(const darn_picture *now, const darn_picture *before, int x, int y)
{
    darn_scroll none = {0};
    return blocks_match(&now->planes[0], &before->planes[0], x, y, SIZE, none) &&
           blocks_match(&now->planes[1], &before->planes[1], x / 2, y / 2, SIZE / 2, none) &&
           blocks_match(&now->planes[2], &before->planes[2], x / 2, y / 2, SIZE / 2, none);
}

static void add_probe(election *poll, int x, int y)
{
    int most = 0;
    for (int row = y; row < y + SIZE; row++) {
        const uint8_t *samples = darn_plane_row(poll->now, row) + x;
        int edges = 0;
        for (int i = 1; i < SIZE; i++)
            edges += abs(samples[i] - samples[i - 1]) >= MIN_CONTRAST;
        if (edges > most)
            poll->probes[poll->count] = (probe){x, y, row};
        most = MAX(most, edges);
    }
    poll->count += most > 0;
}

static void vote_on(election *poll, darn_scroll scroll)
{
    int votes = 0;
    for (const probe *voter = poll->probes; voter < poll->probes + poll->count; voter++)
        votes += blocks_match(poll->now, poll->before, voter->x, voter->y, SIZE, scroll);
    if (votes > poll->votes) {
        poll->best = scroll;
        poll->votes = votes;
    }
}

/* Rows are taken from the nearest outwards, since a short scroll is the likeliest. */
static void search(election *poll, probe sought)
{
    const uint8_t *marked = darn_plane_row(poll->now, sought.marked_row) + sought.x;
    int left = MAX(sought.x - MAX_SCROLL, 0);
    int right = MIN(sought.x + MAX_SCROLL, poll->before->width - SIZE);
    int matches = 0;
    for (int step = 0; step <= 2 * MAX_SCROLL && matches < MAX_MATCHES; step++) {
        int down = step % 2 ? (step + 1) / 2 : -step / 2;
        if (sought.y + down < 0 || sought.y + down + SIZE > poll->before->height)
            continue;
        const uint8_t *row = darn_plane_row(poll->before, sought.marked_row + down);
        for (int x = left; x <= right; x++) {
            darn_scroll scroll = {x - sought.x, down};
            if (memcmp(row + x, marked, SIZE) != 0 ||
                !blocks_match(poll->now, poll->before, sought.x, sought.y, SIZE, scroll))
                continue;
            vote_on(poll, scroll);
            matches++;
        }
    }
}

static darn_scroll find_scroll(const darn_change_map *map, const darn_plane *now,
                               const darn_plane *before)
{
    election poll = {.now = now, .before = before, .votes = MIN_VOTES - 1};
    int columns = now->width / SIZE;
    int spacing = (map->counts[DARN_CHANGED] / PROBES + 1) | 1;
    for (int i = 0, changed = 0; i < map->macroblocks && poll.count < PROBES; i++) {
        if (map->changes[i] == DARN_CHANGED && changed++ % spacing == spacing / 2)
            add_probe(&poll, i % columns * SIZE, i / columns * SIZE);
    }
    /* A majority ends the search. */
    for (int i = 0; i < SEARCHES && poll.count >= MIN_VOTES; i++) {
        if (poll.votes < MIN_VOTES || 2 * poll.votes <= poll.count)
            search(&poll, poll.probes[darn_spread(i, poll.count)]);
    }
    return poll.best;
}

static void mark(darn_change_map *map, int macroblock, darn_change change)
{
    map->counts[map->changes[macroblock]]--;
    map->changes[macroblock] = (uint8_t)change;
    map->counts[change]++;
}

static void compare(darn_change_map *map, const darn_picture *now, const darn_picture *before,
                    bool is_screen)
{
    int columns = now->width / SIZE;
    /* On a still screen, whole rows are much quicker to compare than macroblocks. */
    bool is_same = darn_picture_equal(now, before);
    for (int i = 0; i < map->macroblocks; i++) {
        if (is_same || is_unchanged(now, before, i % columns * SIZE, i / columns * SIZE))
            mark(map, i, DARN_UNCHANGED);
        else if (!is_screen &&
                 i + 1 - map->counts[DARN_UNCHANGED] > DARN_CAMERA_CHANGES * map->macroblocks)
            break;
    }
    map->scroll =
        is_screen ? find_scroll(map, &now->planes[0], &before->planes[0]) : (darn_scroll){0};
    for (int i = 0; (map->scroll.x != 0 || map->scroll.y != 0) && i < map->macroblocks; i++) {
        if (map->changes[i] == DARN_CHANGED &&
            blocks_match(&now->planes[0], &before->planes[0], i % columns * SIZE,
                         i / columns * SIZE, SIZE, map->scroll))
            mark(map, i, DARN_SCROLLED);
    }
}

void darn_change_map_add(darn_change_map *map, const darn_picture *picture, bool is_screen)
{
    map->macroblocks = darn_picture_macroblocks(picture);
    if (!map->changes)
        map->changes = g_malloc(map->macroblocks);
    memset(map->changes, DARN_CHANGED, map->macroblocks);
    memset(map->counts, 0, sizeof map->counts);
    map->counts[DARN_CHANGED] = map->macroblocks;
    if (map->picture)
        compare(map, picture, map->picture, is_screen);
    darn_picture_assign(&map->picture, picture);
}

#include "tools/classroom/reel.h"

#include <string.h>

#include "tools/classroom/drill.h"

#define SLOTS (2 * DARN_DRILL_MAX_TICKS)
#define MAX_LAG 4
#define PATIENCE DARN_SECOND

struct darn_reel {
    GMutex lock;
    GCond has_grown;
    GBytes *views[SLOTS];
    int64_t newest;
    int64_t first_kept;
    int64_t last_kept;
};

darn_reel *darn_reel_new(void)
{
    darn_reel *reel = g_new0(darn_reel, 1);
    g_mutex_init(&reel->lock);
    g_cond_init(&reel->has_grown);
    return reel;
}

void darn_reel_free(darn_reel *reel)
{
    for (int i = 0; i < SLOTS; i++)
        g_bytes_unref(reel->views[i]);
    g_mutex_clear(&reel->lock);
    g_cond_clear(&reel->has_grown);
    g_free(reel);
}

static GBytes *pack(const json_t *report, darn_picture *const *screens, int count)
{
    g_autofree char *text = json_dumps(report, JSON_COMPACT | JSON_REAL_PRECISION(6));
    unsigned length = (unsigned)strlen(text);
    GByteArray *view =
        g_byte_array_sized_new(length + 2 * count * screens[0]->width * screens[0]->height);
    g_byte_array_append(view, (const uint8_t *)&(uint32_t){GUINT32_TO_BE(length)},
                        sizeof(uint32_t));
    g_byte_array_append(view, (const uint8_t *)text, length);
    for (int i = 0; i < count * DARN_PLANES; i++) {
        const darn_plane *plane = &screens[i / DARN_PLANES]->planes[i % DARN_PLANES];
        for (int y = 0; y < plane->height; y++)
            g_byte_array_append(view, darn_plane_row(plane, y), plane->width);
    }
    return g_byte_array_free_to_bytes(view);
}

void darn_reel_add(darn_reel *reel, const json_t *report, darn_picture *const *screens, int count)
{
    GBytes *view = pack(report, screens, count);
    g_mutex_lock(&reel->lock);
    int64_t stale = reel->newest++ - MAX_LAG;
    if (stale > 0 && (stale < reel->first_kept || stale > reel->last_kept))
        g_clear_pointer(&reel->views[stale % SLOTS], g_bytes_unref);
    g_bytes_unref(reel->views[reel->newest % SLOTS]);
    reel->views[reel->newest % SLOTS] = view;
    g_cond_broadcast(&reel->has_grown);
    g_mutex_unlock(&reel->lock);
}

void darn_reel_keep(darn_reel *reel, int64_t first, int64_t last)
{
    g_mutex_lock(&reel->lock);
    reel->first_kept = first;
    reel->last_kept = last;
    g_mutex_unlock(&reel->lock);
}

static GBytes *find(const darn_reel *reel, int64_t tick)
{
    bool is_recent = tick > 0 && tick <= reel->newest && tick > reel->newest - SLOTS;
    return is_recent && reel->views[tick % SLOTS] ? g_bytes_ref(reel->views[tick % SLOTS]) : NULL;
}

GBytes *darn_reel_get(darn_reel *reel, int64_t tick)
{
    g_mutex_lock(&reel->lock);
    GBytes *view = find(reel, tick);
    g_mutex_unlock(&reel->lock);
    return view;
}

GBytes *darn_reel_await(darn_reel *reel, int64_t tick)
{
    int64_t give_up = g_get_monotonic_time() + PATIENCE;
    g_mutex_lock(&reel->lock);
    while (reel->newest == tick && g_cond_wait_until(&reel->has_grown, &reel->lock, give_up))
        continue;
    /* A page that is ahead was watching an earlier run. */
    bool keeps_up = tick <= reel->newest && tick >= reel->newest - MAX_LAG;
    GBytes *view = find(reel, keeps_up ? tick + 1 : reel->newest);
    g_mutex_unlock(&reel->lock);
    return view;
}

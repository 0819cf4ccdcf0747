#include "tools/lab/paper/visibility_cast.h"

#include <math.h>
#include <stdlib.h>

#include "common/importance/activity.h"
#include "common/importance/visibility_rater.h"

static const double speeds[DARN_CAST_CLIPS] = {0.1, 0.25, 1, 1.5, 3, 4};

/* Fills `chosen` from `formats`, or returns false. */
static bool choose_one_size(int *chosen, const darn_video_format *formats, int count)
{
    for (int first = 0; first < count; first++) {
        int found = 0;
        for (int i = first; i < count && found < DARN_CAST_CLIPS; i++) {
            if (formats[i].width == formats[first].width &&
                formats[i].height == formats[first].height)
                chosen[found++] = i;
        }
        if (found == DARN_CAST_CLIPS)
            return true;
    }
    return false;
}

/* Plays back and forth, so that running out of pictures makes no cut. */
static darn_clip *new_at_speed(const darn_clip *original, double speed)
{
    darn_clip *clip = g_new0(darn_clip, 1);
    clip->name = g_strdup_printf("%s at %.0f%%", original->name, 100 * speed);
    clip->format = original->format;
    clip->pictures = g_ptr_array_new_with_free_func((GDestroyNotify)darn_picture_unref);
    int last = (int)original->pictures->len - 1;
    for (int frame = 0; frame <= last; frame++) {
        int phase = (int)(frame * speed) % MAX(2 * last, 1);
        int shown = last - abs(last - phase);
        g_ptr_array_add(clip->pictures, darn_picture_ref(original->pictures->pdata[shown]));
    }
    return clip;
}

static bool load_members(darn_cast *cast, const darn_clips *clips, int max_frames, GError **error)
{
    int count = darn_clips_count(clips);
    g_autofree darn_video_format *formats = g_new0(darn_video_format, count);
    for (int i = 0; i < count; i++) {
        g_autoptr(darn_clip) start = darn_clips_load(clips, i, 1, error);
        if (!start)
            return false;
        formats[i] = start->format;
    }
    int chosen[DARN_CAST_CLIPS];
    if (choose_one_size(chosen, formats, count)) {
        for (int i = 0; i < DARN_CAST_CLIPS; i++) {
            cast->members[i].clip = darn_clips_load(clips, chosen[i], max_frames, error);
            if (!cast->members[i].clip)
                return false;
        }
        return true;
    }
    g_autoptr(darn_clip) original = darn_clips_load(clips, 0, max_frames, error);
    if (!original)
        return false;
    for (int i = 0; i < DARN_CAST_CLIPS; i++)
        cast->members[i].clip = new_at_speed(original, speeds[i]);
    return true;
}

static void survey(darn_cast_member *member)
{
    const darn_video_format *format = &member->clip->format;
    int frames = (int)member->clip->pictures->len;
    int blocks = darn_macroblocks(format->width) * darn_macroblocks(format->height);
    g_autoptr(darn_activity_meter) meter =
        darn_activity_meter_new(format->width, format->height, DARN_CPU_BEST);
    member->frames_to_cut = g_new(int, frames);
    int scene_start = 0;
    for (int frame = 0; frame < frames; frame++) {
        darn_activity activity =
            darn_activity_meter_add(meter, member->clip->pictures->pdata[frame]);
        member->frames_to_cut[frame] = DARN_NO_CUT_IN_SIGHT;
        if (activity.starts_scene) {
            for (; scene_start < frame; scene_start++)
                member->frames_to_cut[scene_start] = frame - scene_start;
            continue;
        }
        for (int i = 0; i < blocks; i++)
            member->motion += hypot(activity.blocks[i].x, activity.blocks[i].y) / blocks / frames;
    }
}

static int compare_motion(const void *a, const void *b)
{
    const darn_cast_member *first = a;
    const darn_cast_member *second = b;
    return (first->motion > second->motion) - (first->motion < second->motion);
}

darn_cast *darn_cast_load(const darn_clips *clips, int max_frames, GError **error)
{
    g_autoptr(darn_cast) cast = g_new0(darn_cast, 1);
    if (!load_members(cast, clips, max_frames, error))
        return NULL;
    for (int i = 0; i < DARN_CAST_CLIPS; i++)
        survey(&cast->members[i]);
    qsort(cast->members, DARN_CAST_CLIPS, sizeof *cast->members, compare_motion);
    return g_steal_pointer(&cast);
}

void darn_cast_free(darn_cast *cast)
{
    if (!cast)
        return;
    for (int i = 0; i < DARN_CAST_CLIPS; i++) {
        darn_clip_free(cast->members[i].clip);
        g_free(cast->members[i].frames_to_cut);
    }
    g_free(cast);
}

#include "receiver/standard/damage_tracker.h"

/* Each reference frame takes the next frame_num (clause 7.4.3). Its second field repeats it. */
static bool is_out_of_step(const darn_damage_tracker *tracker, const darn_slice_outline *slice)
{
    int step =
        (slice->frame_num - tracker->frame_num) & ((1 << slice->sequence.frame_num_bits) - 1);
    if (slice->is_idr || step == 1)
        return false;
    return step == 0 ? !slice->is_field : !slice->sequence.allows_gaps;
}

/* Whether frame_num proves that no reference picture was among those lost before this one. It
 * starts anew at an IDR picture, so a small number proves nothing. */
static bool loss_is_harmless(const darn_damage_tracker *tracker, const darn_coded_picture *picture)
{
    const darn_slice_outline *slice = &picture->slice;
    return tracker->has_disposable && !slice->sequence.allows_gaps && !slice->is_field &&
           picture->max_lost_pictures < slice->frame_num;
}

/* With one reference picture, nothing can reach back past an intra one. */
static bool is_key_frame(const darn_slice_outline *slice)
{
    return slice->is_idr ||
           (slice->is_intra && slice->is_reference && slice->sequence.references == 1);
}

void darn_damage_tracker_spoil(darn_damage_tracker *tracker)
{
    tracker->soundness = DARN_SOUNDNESS_DAMAGED;
    tracker->refresh = (darn_recovery_point){0};
}

static void follow_refresh(darn_damage_tracker *tracker, const darn_coded_picture *picture)
{
    darn_recovery_point *refresh = &tracker->refresh;
    if (refresh->is_present)
        refresh->frames -=
            picture->slice.is_reference && picture->slice.frame_num != tracker->frame_num;
    else if (tracker->soundness != DARN_SOUNDNESS_EXACT)
        *refresh = picture->recovery;
    if (!refresh->is_present || refresh->frames > 0)
        return;
    tracker->soundness = refresh->is_exact ? DARN_SOUNDNESS_EXACT : DARN_SOUNDNESS_APPROXIMATE;
    refresh->is_present = false;
}

darn_soundness darn_damage_tracker_add(darn_damage_tracker *tracker,
                                       const darn_coded_picture *picture, bool decoded_whole)
{
    const darn_slice_outline *slice = &picture->slice;
    bool is_whole = decoded_whole && !picture->is_flawed;
    tracker->has_disposable |= is_whole && !slice->is_reference;
    if ((!is_whole && slice->is_reference) ||
        (!picture->is_vp8 && is_out_of_step(tracker, slice)) ||
        (picture->follows_loss && !loss_is_harmless(tracker, picture)))
        darn_damage_tracker_spoil(tracker);
    if (is_whole && is_key_frame(slice)) {
        tracker->soundness = DARN_SOUNDNESS_EXACT;
        tracker->refresh = (darn_recovery_point){0};
    } else if (is_whole) {
        follow_refresh(tracker, picture);
    }
    if (slice->is_reference)
        tracker->frame_num = slice->frame_num;
    return is_whole ? tracker->soundness : DARN_SOUNDNESS_DAMAGED;
}

#include "receiver/decode/picture_assembler.h"

#include "receiver/decode/picture_store.h"

darn_picture_assembler *darn_picture_assembler_new(const darn_introduction *introduction,
                                                   const darn_receiver_observer *observer)
{
    /* The GOBs' parameter sets differ only in height, so those of any one will do for all. */
    darn_parameter_sets sets;
    if (!darn_sps_parse(&sets.sps, introduction->sps) ||
        !darn_pps_parse(&sets.pps, introduction->pps) || !sets.pps.cabac)
        return NULL;
    const darn_gob_layout *layout = &introduction->layout;
    sets.sps.format.width = layout->width;
    sets.sps.format.height = layout->height;
    if (!darn_video_format_check(&sets.sps.format, NULL))
        return NULL;

    g_autoptr(darn_picture_assembler) assembler = g_new0(darn_picture_assembler, 1);
    assembler->format = sets.sps.format;
    assembler->layout = *layout;
    assembler->shown = darn_picture_new_grey(layout->width, layout->height);
    assembler->held = DARN_NO_FRAME;
    for (int gob = 0; gob < layout->gobs; gob++) {
        sets.sps.format.height = darn_gob_height(layout, gob);
        assembler->gobs[gob] = darn_gob_new(layout, gob, &sets, observer);
        if (!assembler->gobs[gob])
            return NULL;
    }
    return g_steal_pointer(&assembler);
}

void darn_picture_assembler_free(darn_picture_assembler *assembler)
{
    if (!assembler)
        return;
    for (int gob = 0; gob < assembler->layout.gobs; gob++) {
        darn_gob_free(assembler->gobs[gob]);
        darn_picture_unref(assembler->bands[gob]);
    }
    darn_picture_unref(assembler->shown);
    g_free(assembler);
}

bool darn_picture_assembler_is_correct(const darn_picture_assembler *assembler, darn_frame_id frame)
{
    for (int gob = 0; gob < assembler->layout.gobs; gob++) {
        if (!darn_gob_is_correct(assembler->gobs[gob], frame))
            return false;
    }
    return true;
}

darn_gob *darn_picture_assembler_ready_gob(const darn_picture_assembler *assembler)
{
    for (int gob = 0; gob < assembler->layout.gobs; gob++) {
        if (darn_gob_can_decode(assembler->gobs[gob]))
            return assembler->gobs[gob];
    }
    return NULL;
}

int darn_picture_assembler_guesses_for(const darn_picture_assembler *assembler, darn_frame_id frame)
{
    int guesses = 0;
    for (int gob = 0; gob < assembler->layout.gobs; gob++)
        guesses += darn_gob_guesses_for(assembler->gobs[gob], frame);
    return guesses;
}

static void compose(darn_picture_assembler *assembler, const darn_picture *const *bands)
{
    const darn_gob_layout *layout = &assembler->layout;
    bool is_same = true;
    for (int gob = 0; gob < layout->gobs; gob++) {
        is_same &= bands[gob] == assembler->bands[gob];
        darn_picture_assign(&assembler->bands[gob], bands[gob]);
    }
    if (is_same)
        return;
    darn_picture_unref(assembler->shown);
    /* A lone band with no padding is the picture already. */
    if (layout->gobs == 1 && bands[0]->width == layout->width &&
        bands[0]->height == layout->height) {
        assembler->shown = darn_picture_ref(bands[0]);
        return;
    }
    assembler->shown = darn_picture_new(layout->width, layout->height);
    for (int gob = 0; gob < layout->gobs; gob++)
        darn_picture_paste_band(assembler->shown, bands[gob], darn_gob_top(layout, gob));
}

/* Returns whether that is a newer frame than the one held before. */
static bool hold_newest_correct(darn_picture_assembler *assembler, darn_frame_id frame)
{
    darn_frame_id oldest = MAX(assembler->held + 1, frame - DARN_STORE_MAX_SHOWN);
    while (frame >= oldest && !darn_picture_assembler_is_correct(assembler, frame))
        frame--;
    if (frame < oldest)
        return false;
    darn_picture *bands[DARN_MAX_GOBS] = {darn_gob_correct_picture(assembler->gobs[0], frame)};
    for (int gob = 1; gob < assembler->layout.gobs; gob++)
        bands[gob] = darn_gob_correct_picture(assembler->gobs[gob], frame);
    compose(assembler, (const darn_picture *const *)bands);
    for (int gob = 0; gob < DARN_MAX_GOBS; gob++)
        darn_picture_unref(bands[gob]);
    assembler->held = frame;
    return true;
}

darn_shown_frame darn_picture_assembler_show(darn_picture_assembler *assembler, darn_frame_id frame,
                                             darn_effort effort)
{
    bool holds = effort == DARN_EFFORT_NONE;
    darn_shown_frame shown = {.frame = frame, .gobs = assembler->layout.gobs};
    shown.fresh = holds && hold_newest_correct(assembler, frame);
    const darn_picture *bands[DARN_MAX_GOBS] = {assembler->shown};
    for (int gob = 0; gob < shown.gobs; gob++) {
        darn_gob_view view = darn_gob_show(assembler->gobs[gob], frame, effort);
        bands[gob] = view.picture;
        shown.states[gob] = view.state;
        shown.distances[gob] = view.distance;
        shown.fresh |= view.fresh && !holds;
        shown.damaged |= view.state > DARN_GOB_REPAIRED;
    }
    if (!holds)
        compose(assembler, bands);
    shown.picture = assembler->shown;
    return shown;
}

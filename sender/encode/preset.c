#include "sender/encode/preset.h"

/* Coding may take this share of a frame's time: a call also decodes, and the machine has other
 * work. Well beyond it, the preset gives way. */
#define USUAL_SHARE 0.3
#define OVERLOAD 1.6

/* Frames to see before a step down, and at first before a step up. Each step down doubles the
 * latter, so that a busy machine is not tried again and again. */
#define SETTLING_FRAMES 8
#define SETTLING_TIME (DARN_SECOND / 2)
#define FIRST_PATIENCE_FRAMES 30
#define MAX_PATIENCE_FRAMES 2000

/* Up to VGA at 30 frames a second, any machine has time for `faster`, and at half of that for more.
 */
#define TINY_SAMPLES_PER_SECOND 5e6
#define SMALL_SAMPLES_PER_SECOND 10e6

/* With a single reference, `fast` and `medium` cost more than `faster` and gain nothing on it. */
static const struct {
    const char *name;
    double cost;
    double gain_db;
    darn_duration max_time; /* that its gain is worth, since coding adds to the delay */
} rungs[] = {
    {"superfast", 0.8, -0.5, DARN_SECOND},
    {"veryfast", 1, 0, DARN_SECOND},
    {"faster", 1.6, 0.4, 9 * DARN_MILLISECOND},
    {DARN_PRESET_THOROUGH, 2.6, 0.7, 8 * DARN_MILLISECOND},
    {DARN_PRESET_METICULOUS, 3.7, 0.9, 10 * DARN_MILLISECOND},
};

enum {
    VERYFAST = 1,
    FASTER,
    THOROUGH,
};

static int first_rung(darn_size size, darn_duration frame_interval)
{
    double samples_per_second = size.width * size.height / darn_seconds(frame_interval);
    if (samples_per_second <= TINY_SAMPLES_PER_SECOND)
        return THOROUGH;
    return samples_per_second <= SMALL_SAMPLES_PER_SECOND ? FASTER : VERYFAST;
}

bool darn_preset_is_own(const char *name)
{
    return g_str_equal(name, DARN_PRESET_THOROUGH) || g_str_equal(name, DARN_PRESET_METICULOUS);
}

darn_preset darn_preset_make(const char *name, const darn_video_format *format)
{
    darn_duration frame_interval = darn_video_format_duration(format, 1);
    darn_preset preset = {
        .fixed = !g_str_equal(name, DARN_PRESET_AUTO),
        .probes = true,
        .rung = first_rung((darn_size){format->width, format->height}, frame_interval),
        .frame_interval = frame_interval,
        .patience_frames = FIRST_PATIENCE_FRAMES,
    };
    preset.first_rung = preset.rung;
    preset.name = preset.fixed ? name : rungs[preset.rung].name;
    return preset;
}

/* A preset that has had to give way climbs back by itself, if the new size leaves the time. */
void darn_preset_resize(darn_preset *preset, darn_size size)
{
    int first = first_rung(size, preset->frame_interval);
    preset->rung = preset->rung < preset->first_rung ? MIN(preset->rung, first) : first;
    preset->first_rung = first;
    preset->frames = 0;
    if (!preset->fixed)
        preset->name = rungs[preset->rung].name;
}

double darn_preset_gain_db(const darn_preset *preset, darn_size size)
{
    return preset->fixed ? 0 : rungs[first_rung(size, preset->frame_interval)].gain_db;
}

bool darn_preset_is_hurried(const darn_preset *preset, darn_size size)
{
    return first_rung(size, preset->frame_interval) == VERYFAST;
}

/* The time that a rung is expected to take, over what it may. */
static double load_at(const darn_preset *preset, int rung)
{
    double allowed =
        MIN(USUAL_SHARE * (double)preset->frame_interval, (double)rungs[rung].max_time);
    return (double)preset->mean_time * rungs[rung].cost / rungs[preset->rung].cost / allowed;
}

static double frame_share(const darn_preset *preset)
{
    return (double)preset->mean_time / (double)preset->frame_interval;
}

/* Frames that are very slow need no long look. */
static bool is_settled(const darn_preset *preset)
{
    return preset->frames >= SETTLING_FRAMES ||
           (preset->frames > 2 && preset->frames * preset->mean_time >= SETTLING_TIME);
}

/* A preset that was taken only for the spare time goes before the probe does. */
static bool step_down(darn_preset *preset)
{
    if (preset->probes && preset->rung <= preset->first_rung &&
        frame_share(preset) > OVERLOAD * USUAL_SHARE)
        preset->probes = false;
    else if (!preset->fixed && preset->rung > 0 && load_at(preset, preset->rung) > OVERLOAD)
        preset->rung--;
    else
        return false;
    preset->patience_frames = MIN(2 * preset->patience_frames, MAX_PATIENCE_FRAMES);
    return true;
}

static bool step_up(darn_preset *preset)
{
    bool has_better = !preset->fixed && preset->rung + 1 < (int)G_N_ELEMENTS(rungs);
    if (!preset->probes && preset->rung >= preset->first_rung && frame_share(preset) < USUAL_SHARE)
        preset->probes = true;
    else if (has_better && load_at(preset, preset->rung + 1) < 1)
        preset->rung++;
    else
        return false;
    return true;
}

bool darn_preset_note_time(darn_preset *preset, darn_duration taken)
{
    preset->frames = MIN(preset->frames + 1, MAX_PATIENCE_FRAMES);
    preset->mean_time += (taken - preset->mean_time) / MIN(preset->frames, 2 * SETTLING_FRAMES);
    int rung = preset->rung;
    if ((is_settled(preset) && step_down(preset)) ||
        (preset->frames >= preset->patience_frames && step_up(preset)))
        preset->frames = 0;
    if (preset->rung == rung)
        return false;
    preset->name = rungs[preset->rung].name;
    return true;
}

double darn_preset_min_load(const darn_preset *preset)
{
    if (!is_settled(preset))
        return 0;
    return frame_share(preset) * (preset->fixed ? 1 : rungs[0].cost / rungs[preset->rung].cost);
}

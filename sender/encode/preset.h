/* How much effort the machine has time for: whether to run the content probe and, under
 * `--preset auto`, which of x264's presets to use. The probe is the first to go, and the last to
 * come back. */
#ifndef DARN_SENDER_ENCODE_PRESET_H
#define DARN_SENDER_ENCODE_PRESET_H

#include "common/picture.h"
#include "common/video_format.h"

#define DARN_PRESET_AUTO "auto"
/* Darn's own: one between x264's `faster` and `slow`, and one that takes as long as `slow`. */
#define DARN_PRESET_THOROUGH "thorough"
#define DARN_PRESET_METICULOUS "meticulous"

typedef struct {
    const char *name; /* in use */
    bool fixed;
    bool probes;
    int rung;
    int first_rung;
    darn_duration frame_interval;
    darn_duration mean_time; /* of recent frames at this rung */
    int frames;              /* at this rung */
    int patience_frames;     /* before the next is tried */
} darn_preset;

/* Whether it is one of the two above. */
bool darn_preset_is_own(const char *name);

/* An automatic preset starts from the size and frame rate alone, and stays there until it is told
 * of times. That keeps the lab repeatable. */
darn_preset darn_preset_make(const char *name, const darn_video_format *format);

/* Carries on with pictures of another size. */
void darn_preset_resize(darn_preset *preset, darn_size size);

/* What the preset for that size gains over `veryfast`, at the same rate. */
double darn_preset_gain_db(const darn_preset *preset, darn_size size);

/* Whether pictures of that size leave time for no better preset than `veryfast`. */
bool darn_preset_is_hurried(const darn_preset *preset, darn_size size);

/* Takes how long a frame took to code, by the wall clock. Returns whether `name` has changed. */
bool darn_preset_note_time(darn_preset *preset, darn_duration taken);

/* The share of a frame's time that coding would take if everything that can give way had. It is 0
 * while that is still being found out. */
double darn_preset_min_load(const darn_preset *preset);

#endif

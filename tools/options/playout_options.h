/* Rows for the option tables of the commands that show video. Each takes its field's offset. */
#ifndef DARN_TOOLS_OPTIONS_PLAYOUT_OPTIONS_H
#define DARN_TOOLS_OPTIONS_PLAYOUT_OPTIONS_H

#include "common/limits.h"
#include "receiver/receiver.h"
#include "tools/options/options.h"

/* clang-format off */

/* Of a darn_duration. */
#define DARN_LATENCY_OPTION(offset)                                                                \
    {"latency", DARN_OPTION_TIME, (offset), "MS",                                                  \
     .help = "the most a frame waits, beyond the path's own delay",                                \
     .maximum = DARN_MAX_LATENCY, .allows_auto = true}

/* Of a darn_on_damage. */
#define DARN_ON_DAMAGE_OPTION(offset)                                                              \
    {"on-damage", DARN_OPTION_CHOICE, (offset),                                                    \
     .help = "show a damaged frame as well as can be, or keep the last whole one",                 \
     .choices = darn_on_damage_names}

/* Of a bool. */
#define DARN_OVERLAY_OPTION(offset)                                                                \
    {"overlay", DARN_OPTION_FLAG, (offset),                                                        \
     .help = "tint each GOB: blue if repaired, amber if propagated, red if concealed"}

/* Of a const char *. */
#define DARN_AUDIO_OUTPUT_OPTION(offset)                                                           \
    {"audio-output", DARN_OPTION_STRING, (offset), "FILE",                                         \
     .help = "speaker, speaker:NAME, none, or a .wav file"}

/* clang-format on */

#endif

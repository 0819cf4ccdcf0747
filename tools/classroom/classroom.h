/* Plays one input in several panes at once, each on a thread of its own, and keeps them in step.
 *
 *   input -> cue -> pane, pane, ... -> views -> reel -> page
 *             ^                                          |
 *             +------------------ knobs <----------------+ */
#ifndef DARN_TOOLS_CLASSROOM_CLASSROOM_H
#define DARN_TOOLS_CLASSROOM_CLASSROOM_H

#include "tools/classroom/knobs.h"
#include "tools/classroom/reel.h"
#include "tools/live/input.h"

typedef struct darn_classroom darn_classroom;

typedef struct {
    darn_input_config input; /* with an open source */
    int max_height;          /* a larger input is scaled down; may be DARN_AUTO */
    darn_duration latency;   /* as in darn_receiver_config */
    bool uses_netem;
    darn_knobs *knobs; /* these two must outlive it */
    darn_reel *reel;
} darn_classroom_config;

/* Takes over the source, also if it fails. */
darn_classroom *darn_classroom_open(const darn_classroom_config *config, GError **error);
void darn_classroom_close(darn_classroom *classroom);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(darn_classroom, darn_classroom_close)

/* Runs the main loop until the input ends, something fails, or a signal comes. */
bool darn_classroom_run(darn_classroom *classroom, GError **error);

#endif

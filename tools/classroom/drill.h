/* Loses one packet on purpose, so that its repair can be watched. First the link's own loss and
 * downloads stop, and a pane that stays damaged starts again, so that no other damage is mixed in.
 */
#ifndef DARN_TOOLS_CLASSROOM_DRILL_H
#define DARN_TOOLS_CLASSROOM_DRILL_H

#include <stdbool.h>

#include "tools/lab/link_settings.h"

typedef enum {
    DARN_DRILL_IDLE,
    DARN_DRILL_CALMING,
    DARN_DRILL_RESTARTING,
    DARN_DRILL_WATCHING,
} darn_drill_phase;

/* Starts zeroed. Its times count ticks. */
typedef struct {
    darn_drill_phase phase;
    int64_t round_trip;
    int64_t margin;
    int64_t phase_ends;
    int64_t first; /* these two bound the newest watch, and are 0 before any */
    int64_t last;
} darn_drill;

/* What the panes are to do in a tick. */
typedef struct {
    bool changes_loss; /* off if the drill is now under way, and otherwise on again */
    bool restarts_damaged;
    bool drops_packet;
} darn_drill_step;

/* No drill spans more. */
#define DARN_DRILL_MAX_TICKS 150

/* Does nothing if one is under way. */
darn_drill_step darn_drill_begin(darn_drill *drill, int64_t tick, const darn_link_settings *link,
                                 double fps);

darn_drill_step darn_drill_advance(darn_drill *drill, int64_t tick, bool is_any_damaged);

#endif

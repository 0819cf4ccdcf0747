/* Chooses which video a call sends: its own input, which is usually the camera, or the screen, or
 * none. It turns devices off while they are not shown, and tells the user of their faults. */
#ifndef DARN_TOOLS_LIVE_SWITCHER_H
#define DARN_TOOLS_LIVE_SWITCHER_H

#include "common/messenger.h"
#include "tools/live/input.h"

typedef struct darn_switcher darn_switcher;

typedef struct {
    bool camera_is_on; /* the call's own input, whatever that is */
    bool shares_screen;
    bool has_video;      /* one of them is giving pictures */
    bool has_ended;      /* none will, unless the user asks */
    const char *fault;   /* of the one that is wanted, or NULL */
    bool is_recorded;    /* the call's own input is a file or a pipe */
    darn_instant origin; /* of the call's own input, as in darn_input_state */
} darn_switcher_state;

/* An input named "screen" starts with the screen shared, and "none" with nothing. In both cases the
 * camera is off, and is the default one. Unless the run `goes_on` without its video, a failure is
 * not told but left for darn_switcher_close(). */
darn_switcher *darn_switcher_new(const darn_input_config *input, const darn_messenger *messenger,
                                 bool goes_on);

/* Gives the failure of a file, if there was one. */
bool darn_switcher_close(darn_switcher *switcher, GError **error);

/* Starts the inputs. `wake` is as for darn_input_start(). */
void darn_switcher_start(darn_switcher *switcher, darn_timer *wake);

void darn_switcher_set_camera(darn_switcher *switcher, bool is_on);
void darn_switcher_set_sharing(darn_switcher *switcher, bool shares_screen);

/* As darn_input_set_heard(), for both. */
void darn_switcher_set_heard(darn_switcher *switcher, bool is_heard);

/* Catches up with the inputs, and returns the one to send from, or NULL if there is none. Sets
 * `*next` to when it must be called again, if that is sooner. */
darn_input *darn_switcher_update(darn_switcher *switcher, darn_instant now, darn_instant *next);

/* As of the last update. */
darn_switcher_state darn_switcher_get_state(const darn_switcher *switcher, darn_instant now);

#endif

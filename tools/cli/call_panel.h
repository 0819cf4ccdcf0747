/* What the user sees of a call and does to it: the status line and the window. */
#ifndef DARN_TOOLS_CLI_CALL_PANEL_H
#define DARN_TOOLS_CLI_CALL_PANEL_H

#include "tools/live/call.h"

typedef struct darn_call_panel darn_call_panel;

/* If the window is wanted but cannot be opened, it says so and does without. */
darn_call_panel *darn_call_panel_new(bool wants_window, darn_messenger messenger);
void darn_call_panel_free(darn_call_panel *panel);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(darn_call_panel, darn_call_panel_free)

/* Has the call that `config` will start show its pictures in the window. */
void darn_call_panel_watch(darn_call_panel *panel, darn_call_config *config);

/* Both copy their texts, which are shown until the two ends meet. */
void darn_call_panel_show_code(darn_call_panel *panel, const char *hint, const char *code);
void darn_call_panel_show_notice(darn_call_panel *panel, const char *text);

/* From now on, the main loop keeps the panel up to date. It must not run once the call is closed.
 */
void darn_call_panel_attach(darn_call_panel *panel, darn_call *call);

/* Measures the rates over the `interval` since the last call, and appends the status to `line`. */
void darn_call_panel_report(darn_call_panel *panel, darn_duration interval, GString *line);

#endif

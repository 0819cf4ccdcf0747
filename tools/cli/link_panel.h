/* What the sliders of "darn link --dashboard" do. */
#ifndef DARN_TOOLS_CLI_LINK_PANEL_H
#define DARN_TOOLS_CLI_LINK_PANEL_H

#include "tools/lab/link.h"
#include "tools/report/dashboard.h"

typedef struct darn_link_panel darn_link_panel;

/* The main loop calls `apply` after each change, with settings that pass darn_link_check. */
darn_link_panel *darn_link_panel_new(const darn_link_settings *settings,
                                     void (*apply)(void *context,
                                                   const darn_link_settings *settings),
                                     void *context);
void darn_link_panel_free(darn_link_panel *panel);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(darn_link_panel, darn_link_panel_free)

/* They last as long as the panel. */
const darn_dashboard_controls *darn_link_panel_controls(const darn_link_panel *panel);

#endif

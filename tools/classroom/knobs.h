/* What the page can change. The server's threads turn the knobs, and the main loop reads them. */
#ifndef DARN_TOOLS_CLASSROOM_KNOBS_H
#define DARN_TOOLS_CLASSROOM_KNOBS_H

#include "tools/lab/link_settings.h"
#include "tools/options/options.h"
#include "tools/options/scheme.h"

#define DARN_MIN_PANES 2
#define DARN_MAX_PANES 4

typedef struct {
    darn_link_settings link;
    const darn_scheme *schemes[DARN_MAX_PANES];
    /* What has been asked for since the knobs were last read. */
    bool changes_link;
    bool restarts[DARN_MAX_PANES];
    bool begins_drill;
} darn_knob_positions;

typedef struct {
    const darn_option *link_options;
    bool (*check_link)(const darn_link_settings *settings, GError **error);
    darn_coding coding;         /* which each scheme alters */
    const darn_scheme *schemes; /* to choose from; a row with no name ends them */
    int panes;
} darn_knob_rules;

/* The rules never change, and anybody may read them. */
typedef struct {
    darn_knob_rules rules;
    GMutex lock;
    darn_knob_positions positions;
} darn_knobs;

/* Every pane must then be given a scheme. */
void darn_knobs_init(darn_knobs *knobs, const darn_knob_rules *rules,
                     const darn_link_settings *link);
void darn_knobs_clear(darn_knobs *knobs);

/* Each of these two changes nothing if it refuses. Panes count from 0. */
bool darn_knobs_set_link(darn_knobs *knobs, const char *flag, const char *value, GError **error);
bool darn_knobs_set_scheme(darn_knobs *knobs, int pane, const char *name, GError **error);

void darn_knobs_restart(darn_knobs *knobs);
void darn_knobs_begin_drill(darn_knobs *knobs);

darn_knob_positions darn_knobs_read(darn_knobs *knobs);

darn_coding darn_knobs_coding(const darn_knobs *knobs, const darn_scheme *scheme);

/* A new object, with the link's settings as in a result. */
json_t *darn_knobs_link_to_json(const darn_knobs *knobs, const darn_link_settings *link);

#endif

/* Experiments that repeat those of published papers. Each has a file of its own, a declaration
 * here and a row in the table in paper.c. */
#ifndef DARN_TOOLS_LAB_PAPER_PAPER_H
#define DARN_TOOLS_LAB_PAPER_PAPER_H

#include <jansson.h>

#include "common/progress.h"
#include "tools/lab/paper/clips.h"

#define DARN_PAPER_VERSION 1

/* Returns a new object. Each array in it is a table of flat rows with the same keys, in which
 * published figures stand beside ours; any other member is a single figure or text. `quick` asks
 * for a run of a second or two, which shows the form but proves little. */
typedef json_t *darn_paper_experiment(const darn_clips *clips, bool quick, darn_progress progress,
                                      GError **error);

typedef struct {
    const char *name;
    const char *title;
    darn_paper_experiment *run;
} darn_paper;

darn_paper_experiment darn_paper_pet;
darn_paper_experiment darn_paper_psnr;
darn_paper_experiment darn_paper_rescu;
darn_paper_experiment darn_paper_rps;
darn_paper_experiment darn_paper_visibility;

/* A row with no name ends the table. */
extern const darn_paper darn_papers[];

/* Refuses an unknown name, listing the known ones. */
const darn_paper *darn_paper_find(const char *name, GError **error);

/* The experiment's object, with "version", "experiment", "title" and "quick" in front. */
json_t *darn_paper_run(const darn_paper *paper, const darn_clips *clips, bool quick,
                       darn_progress progress, GError **error);

#endif

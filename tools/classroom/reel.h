/* The newest of what the page shows, a view for each tick. Ticks count from 1. Any thread may use
 * it.
 *
 * A view is the length of a JSON text, as four bytes with the highest first; that text; and the
 * three planes of each pane's picture. They are not compressed, so that all faults are the
 * scheme's. */
#ifndef DARN_TOOLS_CLASSROOM_REEL_H
#define DARN_TOOLS_CLASSROOM_REEL_H

#include <jansson.h>

#include "common/picture.h"

typedef struct darn_reel darn_reel;

darn_reel *darn_reel_new(void);
void darn_reel_free(darn_reel *reel);

/* Adds the next tick's view. */
void darn_reel_add(darn_reel *reel, const json_t *report, darn_picture *const *screens, int count);

/* Keeps these views for as long again as the longest drill. The first is at most a few ticks old.
 */
void darn_reel_keep(darn_reel *reel, int64_t first, int64_t last);

/* The caller releases what these give. NULL if the view is yet to come, or no longer kept. */
GBytes *darn_reel_get(darn_reel *reel, int64_t tick);

/* The view for whoever has shown `tick`: the next, or the newest if that would leave it far behind.
 * NULL if none has come within a second. */
GBytes *darn_reel_await(darn_reel *reel, int64_t tick);

#endif

/* One lab run of a clip, from its name to its result. */
#ifndef DARN_TOOLS_LAB_EXPERIMENT_H
#define DARN_TOOLS_LAB_EXPERIMENT_H

#include <jansson.h>

#include "common/progress.h"
#include "tools/lab/recorder.h"
#include "tools/media/shape.h"

/* Of the JSON result. It changes only if a field is removed or changes its meaning. */
#define DARN_RESULT_VERSION 1

#define DARN_MAX_FLOWS 16

typedef struct {
    const char *input;      /* as for darn_source_open() */
    darn_shape_text shape;  /* of every input */
    darn_duration duration; /* loops or cuts the input; 0 plays it once */
    int flows;              /* that share the link; 0 for as many as there are inputs */
    const char *also;       /* the input of every flow but the first, or NULL for the same */
    darn_simulation_settings simulation;
    darn_recording_paths recordings; /* of the first flow */
    darn_progress progress;
} darn_experiment;

int darn_experiment_count_flows(const darn_experiment *experiment);

/* Refuses settings that are at odds with each other, as a run does before it opens anything. */
bool darn_experiment_check(const darn_experiment *experiment, GError **error);

/* Fills one result for each flow. If an input played in spite of damage, `*warning` is set to a
 * text for the caller to free. */
bool darn_experiment_run(const darn_experiment *experiment, darn_simulation_result *results,
                         char **warning, GError **error);

/* A new object. A figure that was not measured is null. */
json_t *darn_result_to_json(const darn_simulation_result *result);

#endif

/* What `darn lab run` shares with `darn lab sweep`. */
#ifndef DARN_TOOLS_CLI_LAB_RUN_H
#define DARN_TOOLS_CLI_LAB_RUN_H

#include "tools/lab/experiment.h"
#include "tools/options/options.h"

typedef struct {
    darn_experiment experiment;
    const char *scheme; /* or NULL */
    bool psnr_only;
    bool json;
    bool json_line;
} darn_run_settings;

/* With the coding and link options, these decide the result. */
extern const darn_option darn_run_options[];

/* Puts the flags of the scheme in the coding, and leaves only its name. If the user should be told
 * something of the flags, `*caveat` is set to a text for the caller to free. */
bool darn_run_settings_resolve(darn_run_settings *settings, char **caveat, GError **error);

/* A new object: the "settings" of the run's result. */
json_t *darn_run_settings_to_json(const darn_run_settings *settings);

/* The same for a run with no flags. It stands in for the settings that an earlier release did not
 * have, and so did not record. */
json_t *darn_run_defaults_to_json(void);

#endif

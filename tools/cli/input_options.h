/* The options that say which video and sound a command reads. */
#ifndef DARN_TOOLS_CLI_INPUT_OPTIONS_H
#define DARN_TOOLS_CLI_INPUT_OPTIONS_H

#include "tools/live/input.h"
#include "tools/options/options.h"

typedef struct {
    const char *name;
    bool loop;
    bool live;
    const char *audio; /* as in darn_sound_config, or the same pipe or URL as `name` */
    darn_shape_text shape;
} darn_input_settings;

/* Of a darn_input_settings, but for its shape; for live commands. */
extern const darn_option darn_input_options[];

/* Of a darn_shape_text; for every command that reads video. */
extern const darn_option darn_shape_options[];
#define DARN_SHAPE_GROUP(offset)                                                                   \
    {                                                                                              \
        "Size and rate of the input", darn_shape_options, offset                                   \
    }

/* Describes the input that the settings name, and opens its source. For a call it leaves a device
 * or a URL for the input to open, since the call goes on whether or not that works.
 *
 * The caller gets a reference to `input->options.sound`, which may be NULL, even on failure. */
bool darn_input_settings_open(const darn_input_settings *settings, bool is_call,
                              darn_input_config *input, GError **error);

#endif

/* What a command of the program is made of. Each lives in a file of its own, as a darn_command
 * that commands.h declares and commands.c lists. link.c is a short example. */
#ifndef DARN_TOOLS_CLI_COMMAND_H
#define DARN_TOOLS_CLI_COMMAND_H

#include "tools/options/options.h"

/* The exit status after a DARN_ERROR_USAGE. */
#define DARN_EXIT_USAGE 2

typedef struct {
    const char *name;        /* one word or two: "send", "lab run" */
    const char *operands;    /* such as "REF TEST", one word for each; NULL for none */
    const char *summary;     /* one line, lower case, no full stop */
    const char *description; /* sentences, which help wraps; may be NULL */
    const char *examples;    /* one command a line */

    /* The options fill a structure of `settings_size` bytes, which starts zeroed and is then given
     * to `set_defaults`. A command may leave out any of the three. */
    const darn_option_group *groups;
    size_t settings_size;
    void (*set_defaults)(void *settings);

    /* For a command that gathers values: gets each option in place of darn_options_set(), and frees
     * what was gathered. Both may be NULL. */
    bool (*take_option)(void *settings, const char *name, const char *text, GError **error);
    void (*clear_settings)(void *settings);

    /* Whether these settings make the operands optional; `run` must not read them then. May be
     * NULL. */
    bool (*needs_no_operands)(const void *settings);

    /* Gets as many operands as the command names, but a last one in brackets may be NULL, and
     * one that ends in "..." stands for one or more, which NULL ends. The error's code decides the
     * exit status. */
    bool (*run)(const void *settings, char **operands, GError **error);
} darn_command;

/* The command's settings before any option is given. The caller frees them with g_free. */
void *darn_command_new_settings(const darn_command *command);

/* Parses what follows the command's name, a list that NULL ends, and runs the command. */
bool darn_command_run(const darn_command *command, char **arguments, GError **error);

#endif

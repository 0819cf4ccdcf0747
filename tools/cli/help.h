/* The text of --help, on stdout, made from the tables of commands and options. */
#ifndef DARN_TOOLS_CLI_HELP_H
#define DARN_TOOLS_CLI_HELP_H

#include "tools/cli/command.h"

bool darn_help_is_flag(const char *argument);

/* Whether any of a command's arguments is that flag. NULL ends the list. */
bool darn_help_is_asked(char **arguments);

/* What stands for the option's value, as in "auto|N"; empty for a flag. The caller frees it. */
char *darn_help_value(const darn_option *option);

/* The option's help, with its default. The caller frees it. */
char *darn_help_text(const darn_option *option, const void *defaults);

/* NULL ends `commands`. */
void darn_help_print_overview(const darn_command *const *commands);

void darn_help_print_command(const darn_command *command);

#endif

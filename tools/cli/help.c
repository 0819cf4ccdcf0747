#include "tools/cli/help.h"

#include <stdio.h>
#include <string.h>

#define PAGE_COLUMNS 80
#define OPTION_COLUMNS 26

bool darn_help_is_flag(const char *argument)
{
    return g_str_equal(argument, "--help") || g_str_equal(argument, "-h");
}

bool darn_help_is_asked(char **arguments)
{
    for (; *arguments && !g_str_equal(*arguments, "--"); arguments++) {
        if (darn_help_is_flag(*arguments))
            return true;
    }
    return false;
}

/* Goes on from `column` of the current line, and keeps the text to the right of `margin`. */
static void print_wrapped(const char *text, int column, int margin)
{
    while (*text) {
        int length = (int)strcspn(text, " \n");
        if (column > margin && column + 1 + length > PAGE_COLUMNS) {
            putchar('\n');
            column = 0;
        }
        int gap = column <= margin ? margin - column : 1;
        column += printf("%*s%.*s", gap, "", length, text);
        for (text += length; *text == ' ' || *text == '\n'; text++) {
            if (*text == '\n') {
                putchar('\n');
                column = 0;
            }
        }
    }
    putchar('\n');
}

char *darn_help_value(const darn_option *option)
{
    if (option->kind == DARN_OPTION_CHOICE)
        return g_strjoinv("|", (char **)option->choices);
    return g_strconcat(option->allows_auto ? "auto|" : "", option->allows_off ? "off|" : "",
                       option->value_name, NULL);
}

char *darn_help_text(const darn_option *option, const void *defaults)
{
    g_autofree char *usual = darn_option_format(option, defaults);
    return usual && !g_str_equal(usual, "0")
               ? g_strdup_printf("%s (default: %s)", option->help, usual)
               : g_strdup(option->help);
}

static void print_option(const darn_option *option, const void *defaults)
{
    g_autofree char *value = darn_help_value(option);
    char letter = darn_option_letter(option);
    int column = letter ? printf("  -%c, ", letter) : printf("  ");
    column += printf("--%s%s%s", option->name, *value ? " " : "", value);
    if (column + 2 > OPTION_COLUMNS) {
        putchar('\n');
        column = 0;
    }
    g_autofree char *help = darn_help_text(option, defaults);
    print_wrapped(help, column, OPTION_COLUMNS);
}

void darn_help_print_command(const darn_command *command)
{
    printf("darn %s: %s\n\nUsage: darn %s", command->name, command->summary, command->name);
    if (command->operands)
        printf(" %s", command->operands);
    puts(command->groups ? " [OPTIONS]" : "");
    if (command->description) {
        putchar('\n');
        print_wrapped(command->description, 0, 0);
    }

    g_autofree char *defaults = darn_command_new_settings(command);
    for (const darn_option_group *group = command->groups; group && group->options; group++) {
        if (group->title)
            printf("\n%s:\n", group->title);
        for (const darn_option *option = group->options; option->name; option++)
            print_option(option, defaults + group->offset);
    }

    puts("\nExamples:");
    g_auto(GStrv) examples = g_strsplit(command->examples, "\n", 0);
    for (char **example = examples; *example; example++) {
        if (**example)
            printf("  %s\n", *example);
    }
}

void darn_help_print_overview(const darn_command *const *commands)
{
    puts("Darn sends live video, and mends it when the network loses packets.\n\n"
         "Usage: darn COMMAND [OPTIONS]\n\n"
         "Commands:");
    for (; *commands; commands++)
        printf("  %-17s%s\n", (*commands)->name, (*commands)->summary);
    puts("\n\"darn COMMAND --help\" gives a command's options and examples.\n"
         "\"darn --version\" gives the version.");
}

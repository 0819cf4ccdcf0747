/* Finds the command, runs it and turns the outcome into an exit status. */
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "tools/cli/commands.h"
#include "tools/cli/help.h"
#include "tools/cli/output.h"
#include "tools/loop/background_task.h"
#include "tools/media/heap.h"
#include "tools/options/suggest.h"

/* For devices to close. Every file is finished by then. */
#define EXIT_PATIENCE DARN_SECOND

/* Returns what follows the command's name, or NULL if `words` do not start with that name. */
static char **skip_name(const darn_command *command, char **words)
{
    g_auto(GStrv) name = g_strsplit(command->name, " ", 0);
    for (char **part = name; *part; part++, words++) {
        if (g_strcmp0(*part, *words) != 0)
            return NULL;
    }
    return words;
}

static bool refuse_command(char **words, GError **error)
{
    g_autofree char *two_words = g_strjoin(" ", words[0], words[1], NULL);
    darn_suggestion for_one = {.typed = words[0]};
    darn_suggestion for_two = {.typed = two_words};
    for (const darn_command *const *command = darn_commands; *command; command++) {
        darn_suggestion_consider(&for_one, (*command)->name);
        if (strchr((*command)->name, ' '))
            darn_suggestion_consider(&for_two, (*command)->name);
    }
    const darn_suggestion *found = for_two.best ? &for_two : &for_one;
    if (found->best)
        return darn_refuse(error, "there is no command \"%s\"; did you mean \"darn %s\"?",
                           found->typed, found->best);
    return darn_refuse(error, "there is no command \"%s\"; \"darn --help\" lists them", words[0]);
}

static bool dispatch(char **words, GError **error)
{
    if (!words[0]) {
        darn_help_print_overview(darn_commands);
        return darn_refuse(error, "no command was given");
    }
    if (g_str_equal(words[0], "--version")) {
        puts("darn " DARN_VERSION);
        return true;
    }

    bool wants_help = g_str_equal(words[0], "help") || darn_help_is_flag(words[0]);
    for (const darn_command *const *command = darn_commands; *command; command++) {
        char **arguments = skip_name(*command, wants_help ? words + 1 : words);
        if (arguments && (wants_help || darn_help_is_asked(arguments))) {
            darn_help_print_command(*command);
            return true;
        }
        if (arguments) {
            g_autofree char *name = g_strconcat("darn ", (*command)->name, NULL);
            g_set_prgname(name);
            return darn_command_run(*command, arguments, error);
        }
    }
    /* "darn lab --help" names only half of a command. */
    bool is_family = g_str_equal(words[0], "lab") || g_str_equal(words[0], "model");
    if (wants_help || (is_family && words[1] && darn_help_is_flag(words[1]))) {
        darn_help_print_overview(darn_commands);
        return true;
    }
    return refuse_command(words, error);
}

static int run(char **words)
{
    g_autoptr(GError) error = NULL;
    if (dispatch(words, &error) && darn_print_flush(&error))
        return EXIT_SUCCESS;
    fflush(stdout);
    darn_print_message("%s", error->message);
    return g_error_matches(error, DARN_ERROR, DARN_ERROR_USAGE) ? DARN_EXIT_USAGE : EXIT_FAILURE;
}

int main(int argc, char **argv)
{
    /* A closed pipe then shows as a failed write, and files still get finished. */
    signal(SIGPIPE, SIG_IGN);
    darn_heap_keep_pictures();

    int status = run(argv + MIN(argc, 1));
    if (!darn_background_tasks_wait(EXIT_PATIENCE))
        _exit(status);
    return status;
}

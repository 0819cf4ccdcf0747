#include "tools/cli/command.h"

#include <string.h>

typedef struct {
    const darn_command *command;
    void *settings;
} parse_target;

void *darn_command_new_settings(const darn_command *command)
{
    void *settings = g_malloc0(command->settings_size);
    if (command->set_defaults)
        command->set_defaults(settings);
    return settings;
}

/* The name of the option that GOption reports as `flag`, which may be its letter. */
static const char *long_name(const darn_command *command, const char *flag)
{
    for (const darn_option_group *group = command->groups; group->options; group++) {
        for (const darn_option *option = group->options; option->name; option++) {
            if (darn_option_letter(option) == flag[1])
                return option->name;
        }
    }
    return flag + strspn(flag, "-");
}

static gboolean take_option(const char *flag, const char *value, void *data, GError **error)
{
    const parse_target *target = data;
    const char *name = long_name(target->command, flag);
    if (value && g_str_has_prefix(value, "--"))
        return darn_refuse(error, "--%s needs a value, but is followed by %s", name, value);
    const char *text = value ? value : "true";
    if (target->command->take_option)
        return target->command->take_option(target->settings, name, text, error);
    return darn_options_set(target->command->groups, target->settings, name, text, error);
}

static GOptionContext *new_context(parse_target *target)
{
    GOptionGroup *all = g_option_group_new("darn", "", "", target, NULL);
    for (const darn_option_group *group = target->command->groups; group && group->options;
         group++) {
        for (const darn_option *option = group->options; option->name; option++) {
            /* As a file name, a value reaches the callback with its bytes unchanged. */
            int flags =
                option->kind == DARN_OPTION_FLAG ? G_OPTION_FLAG_NO_ARG : G_OPTION_FLAG_FILENAME;
            const GOptionEntry entries[] = {
                {.long_name = option->name,
                 .short_name = darn_option_letter(option),
                 .flags = flags,
                 .arg = G_OPTION_ARG_CALLBACK,
                 .arg_data = G_GNUC_EXTENSION(void *) take_option},
                {0},
            };
            g_option_group_add_entries(all, entries);
        }
    }
    GOptionContext *context = g_option_context_new(NULL);
    g_option_context_set_main_group(context, all);
    g_option_context_set_help_enabled(context, false);
    g_option_context_set_ignore_unknown_options(context, true);
    return context;
}

static bool refuse_unknown(const parse_target *target, const char *argument, GError **error)
{
    const char *start = argument + strspn(argument, "-");
    g_autofree char *name = g_strndup(start, strcspn(start, "="));
    if (darn_options_find(target->command->groups, name, NULL))
        return darn_refuse(error, "there is no option %s; did you mean --%s?", argument, name);
    /* This fails too, and looks for a name that is close. */
    return darn_options_set(target->command->groups, target->settings, name, "", error);
}

/* Sorts what GOption left over: operands, options that it does not know, and perhaps a "--". */
static bool collect_operands(const parse_target *target, char **rest, GPtrArray *operands,
                             GError **error)
{
    bool options_ended = false;
    for (; *rest; rest++) {
        if (options_ended || (*rest)[0] != '-' || g_str_equal(*rest, "-"))
            g_ptr_array_add(operands, *rest);
        else if (g_str_equal(*rest, "--"))
            options_ended = true;
        else
            return refuse_unknown(target, *rest, error);
    }
    return true;
}

static bool check_operands(const parse_target *target, const GPtrArray *given, GError **error)
{
    const darn_command *command = target->command;
    if (given->len == 0 && command->needs_no_operands &&
        command->needs_no_operands(target->settings))
        return true;
    const char *usage = command->operands ? command->operands : "";
    g_auto(GStrv) names = g_strsplit(usage, " ", 0);
    unsigned wanted = g_strv_length(names);
    if (given->len < wanted && !g_str_has_suffix(names[given->len], "]"))
        return darn_refuse(error, "%s is missing; usage: darn %s %s [OPTIONS]", names[given->len],
                           command->name, usage);
    if (given->len > wanted && !g_str_has_suffix(usage, "..."))
        return darn_refuse(error, "did not expect \"%s\"; usage: darn %s %s%s[OPTIONS]",
                           (const char *)given->pdata[wanted], command->name, usage,
                           wanted ? " " : "");
    return true;
}

static bool parse_and_run(const darn_command *command, void *settings, char **arguments,
                          GError **error)
{
    /* GOption skips the first word, as the program's name. */
    g_autoptr(GStrvBuilder) builder = g_strv_builder_new();
    g_strv_builder_add(builder, command->name);
    g_strv_builder_addv(builder, (const char **)arguments);
    g_auto(GStrv) words = g_strv_builder_end(builder);

    parse_target target = {command, settings};
    g_autoptr(GOptionContext) context = new_context(&target);
    g_autoptr(GError) cause = NULL;
    if (!g_option_context_parse_strv(context, &words, &cause))
        return darn_refuse(error, "%c%s", g_ascii_tolower(cause->message[0]), cause->message + 1);

    g_autoptr(GPtrArray) operands = g_ptr_array_new_null_terminated(1, NULL, true);
    return collect_operands(&target, words + 1, operands, error) &&
           check_operands(&target, operands, error) &&
           command->run(settings, (char **)operands->pdata, error);
}

bool darn_command_run(const darn_command *command, char **arguments, GError **error)
{
    g_autofree void *settings = darn_command_new_settings(command);
    bool succeeded = parse_and_run(command, settings, arguments, error);
    if (command->clear_settings)
        command->clear_settings(settings);
    return succeeded;
}

#include "tools/options/scheme.h"

#include <string.h>

#include "tools/options/coding_options.h"

#define MAX_NAME_LENGTH 40
#define NO_RESCU " --ptdd auto --rescu auto"

const darn_scheme darn_schemes[] = {
    {"none", "No repair", "--repair none --fec off --rtx off" NO_RESCU},
    {"intra", "Intra update alone", "--repair intra --fec off --rtx off" NO_RESCU},
    {"ack", "ACK alone", "--repair ack --fec off --rtx off" NO_RESCU},
    {"nack", "NACK alone", "--repair nack --fec off --rtx off" NO_RESCU},
    {"resends", "Resends alone", "--repair none --fec off --rtx on" NO_RESCU},
    {"fec", "FEC alone", "--repair none --rtx off" NO_RESCU},
    {"rescu", "RESCU", "--repair rescu"},
    {"auto", "Darn (auto)", "--repair auto --fec auto --rtx auto" NO_RESCU},
    {0},
};

static const darn_option_group groups[] = {{"Coding", darn_coding_options, 0}, {0}};

const darn_scheme *darn_scheme_find(const char *name)
{
    for (const darn_scheme *scheme = darn_schemes; scheme->name; scheme++) {
        if (g_strcmp0(scheme->name, name) == 0)
            return scheme;
    }
    return NULL;
}

/* Every coding flag has a value, which is either the next word or follows an "=". */
static bool set_flags(darn_coding *coding, const char *flags, GError **error)
{
    g_auto(GStrv) words = g_regex_split_simple("[\\s=]+", flags, 0, 0);
    for (char **word = words; *word && **word; word += 2) {
        const char *name = g_str_has_prefix(*word, "--") ? *word + 2 : "";
        if (!darn_options_find(groups, name, NULL))
            return darn_refuse(error, "\"%s\" is not a coding flag, such as --repair", *word);
        if (!word[1])
            return darn_refuse(error, "%s needs a value", *word);
        if (!darn_options_set(groups, coding, name, word[1], error))
            return false;
    }
    return true;
}

static bool parse_own(darn_scheme *scheme, const char *text, GError **error)
{
    g_auto(GStrv) parts = g_strsplit(text, "=", 2);
    const char *name = g_strstrip(parts[0]);
    const char *flags = g_strstrip(parts[1]);
    if (!*name || *name == '-' || g_utf8_strlen(name, -1) > MAX_NAME_LENGTH || !*flags ||
        g_regex_match_simple("[[:cntrl:]]", name, 0, 0))
        return darn_refuse(error, "give a short name and then flags, as in "
                                  "\"light=--repair nack --fec 10%%\"");
    if (darn_scheme_find(name))
        return darn_refuse(error, "\"%s\" is built in; choose another name for your own", name);
    darn_coding trial = darn_coding_defaults();
    if (!set_flags(&trial, flags, error))
        return false;
    *scheme = (darn_scheme){g_intern_string(name), g_intern_string(name), g_intern_string(flags)};
    return true;
}

bool darn_scheme_parse(darn_scheme *scheme, const char *text, GError **error)
{
    const darn_scheme *known = darn_scheme_find(text);
    if (known) {
        *scheme = *known;
        return true;
    }
    g_autofree char *valid = g_utf8_make_valid(text, -1);
    if (!strchr(valid, '='))
        return darn_refuse(error, "--scheme takes " DARN_SCHEME_HELP ", not \"%s\"", valid);
    if (parse_own(scheme, valid, error))
        return true;
    g_prefix_error(error, "--scheme \"%s\": ", valid);
    return false;
}

void darn_scheme_apply(const darn_scheme *scheme, darn_coding *coding, char **caveat)
{
    darn_coding usual = darn_coding_defaults();
    darn_coding given = *coding;
    set_flags(coding, scheme->flags, NULL);
    g_autoptr(GString) replaced = g_string_new(NULL);
    for (const darn_option *option = darn_coding_options; caveat && option->name; option++) {
        g_autofree char *by_default = darn_option_format(option, &usual);
        g_autofree char *before = darn_option_format(option, &given);
        g_autofree char *after = darn_option_format(option, coding);
        if (g_strcmp0(before, by_default) != 0 && g_strcmp0(before, after) != 0)
            g_string_append_printf(replaced, " --%s %s", option->name, after);
    }
    if (caveat && replaced->len > 0)
        *caveat = g_strdup_printf("the scheme %s has%s, in place of what was given", scheme->name,
                                  replaced->str);
}

#include "tools/cli/output.h"

#include <errno.h>
#include <stdio.h>

#include "tools/stats/figure_json.h"

bool darn_print_json(json_t *result, GError **error)
{
    char *text = json_dumps(result, JSON_INDENT(2) | DARN_JSON_PRECISION);
    json_decref(result);
    if (!text)
        return darn_fail(error, "cannot express the result as JSON");
    puts(text);
    free(text);
    return darn_print_flush(error);
}

bool darn_print_flush(GError **error)
{
    if (fflush(stdout) != 0 || ferror(stdout))
        return darn_fail(error, "cannot write to standard output: %s", g_strerror(errno));
    return true;
}

void darn_print_message(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    g_autofree char *message = g_strdup_vprintf(format, arguments);
    va_end(arguments);
    fprintf(stderr, "%s: %s\n", g_get_prgname() ? g_get_prgname() : "darn", message);
}

#include "tools/report/page.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "tools/stats/figure_json.h"

#define DATA_MARK "{{data}}"

/* With no "<" in it, no text can end the script element that holds the data. */
static int append_escaped(const char *json, size_t size, void *page)
{
    for (size_t i = 0; i < size; i++) {
        if (json[i] == '<')
            g_string_append(page, "\\u003c");
        else
            g_string_append_c(page, json[i]);
    }
    return 0;
}

GString *darn_page_fill(const unsigned char *template, const json_t *data)
{
    const char *text = (const char *)template;
    const char *mark = strstr(text, DATA_MARK);
    g_assert(mark);
    GString *page = g_string_new_len(text, mark - text);
    json_dump_callback(data, append_escaped, page, JSON_COMPACT | DARN_JSON_PRECISION);
    return g_string_append(page, mark + strlen(DATA_MARK));
}

bool darn_page_check_path(const char *path, GError **error)
{
    if (g_str_equal(path, "-"))
        return true;
    g_autofree char *lower = g_ascii_strdown(path, -1);
    if (!g_str_has_suffix(lower, ".html") && !g_str_has_suffix(lower, ".htm"))
        return darn_refuse(error, "a web page needs the ending .html, which \"%s\" lacks", path);
    g_autofree char *directory = g_path_get_dirname(path);
    return access(directory, W_OK) == 0 ||
           darn_fail(error, "cannot write \"%s\": %s", path, g_strerror(errno));
}

bool darn_page_write(const json_t *data, const char *path, GError **error)
{
    g_autoptr(GString) page = darn_page_fill(darn_page_template, data);
    if (g_str_equal(path, "-"))
        return fputs(page->str, stdout) != EOF ||
               darn_fail(error, "cannot write to standard output: %s", g_strerror(errno));
    g_autoptr(GError) cause = NULL;
    return g_file_set_contents(path, page->str, (gssize)page->len, &cause) ||
           darn_fail(error, "cannot write \"%s\": %s", path, cause->message);
}

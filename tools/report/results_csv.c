#include "tools/report/results_csv.h"

#include <math.h>
#include <string.h>

#include "common/units.h"

#define SETTING_PREFIX "settings."
#define SEPARATORS ",;\t"
#define MAX_EXACT_INTEGER 0x1p53

typedef struct {
    const char *at;
    char separator;
    int line;
} csv_reader;

bool darn_csv_is_sweep(const char *text)
{
    text += strspn(text, "\n");
    return !strchr("{[", *text) && g_strstr_len(text, (gssize)strcspn(text, "\n"), SETTING_PREFIX);
}

/* NULL if a quotation never ends. */
static char *read_cell(csv_reader *reader)
{
    g_autoptr(GString) cell = g_string_new(NULL);
    bool is_quoted = *reader->at == '"';
    for (reader->at += is_quoted; *reader->at; reader->at++) {
        char c = *reader->at;
        if (!is_quoted && (c == reader->separator || c == '\n'))
            break;
        if (is_quoted && c == '"' && reader->at[1] != '"') {
            is_quoted = false;
            continue;
        }
        reader->at += is_quoted && c == '"';
        reader->line += c == '\n';
        g_string_append_c(cell, c);
    }
    return is_quoted ? NULL : g_strdup(cell->str);
}

static void skip_line_ends(csv_reader *reader)
{
    for (; *reader->at == '\n'; reader->at++)
        reader->line++;
}

/* Likewise NULL. */
static GPtrArray *read_row(csv_reader *reader)
{
    g_autoptr(GPtrArray) cells = g_ptr_array_new_with_free_func(g_free);
    for (;; reader->at++) {
        char *cell = read_cell(reader);
        if (!cell)
            return NULL;
        g_ptr_array_add(cells, cell);
        if (*reader->at != reader->separator)
            break;
    }
    skip_line_ends(reader);
    return g_steal_pointer(&cells);
}

static json_t *parse_number(const char *cell, char separator)
{
    g_autofree char *text = g_strdelimit(g_strdup(cell), separator == ',' ? "" : ",", '.');
    double number;
    if (!darn_units_parse(text, darn_no_units, 1, &number))
        return NULL;
    bool is_whole = number == floor(number) && fabs(number) < MAX_EXACT_INTEGER;
    return is_whole ? json_integer((json_int_t)number) : json_real(number);
}

static json_t *parse_cell(const char *cell, char separator)
{
    if (g_ascii_strcasecmp(cell, "true") == 0 || g_ascii_strcasecmp(cell, "false") == 0)
        return json_boolean(g_ascii_tolower(*cell) == 't');
    json_t *value = *cell == '[' ? json_loads(cell, 0, NULL) : parse_number(cell, separator);
    if (value)
        return value;
    /* sweep_csv.c puts an apostrophe before what would be a formula. */
    return json_string(cell + g_regex_match_simple("^'\\s*[-=+@]", cell, 0, 0));
}

/* An empty cell is left out, so a setting that a row does not have takes its default. */
static json_t *result_of(const GPtrArray *header, const GPtrArray *row, char separator)
{
    json_t *settings = json_object();
    json_t *result = json_pack("{so}", "settings", settings);
    for (unsigned i = 0; i < row->len; i++) {
        const char *name = header->pdata[i];
        const char *cell = row->pdata[i];
        if (!*cell || g_str_equal(name, "settings"))
            continue;
        bool is_setting = g_str_has_prefix(name, SETTING_PREFIX);
        json_object_set_new(is_setting ? settings : result,
                            name + (is_setting ? strlen(SETTING_PREFIX) : 0),
                            parse_cell(cell, separator));
    }
    return result;
}

static bool is_blank(const GPtrArray *row)
{
    for (unsigned i = 0; i < row->len; i++) {
        if (*(const char *)row->pdata[i])
            return false;
    }
    return true;
}

bool darn_csv_read_sweep(const char *text,
                         bool (*take)(void *context, json_t *result, GError **error), void *context,
                         int *line, GError **error)
{
    csv_reader reader = {text, ',', 1};
    skip_line_ends(&reader);
    const char *separator = strpbrk(reader.at, SEPARATORS);
    if (separator)
        reader.separator = *separator;
    g_autoptr(GPtrArray) header = NULL;
    while (*reader.at) {
        *line = reader.line;
        g_autoptr(GPtrArray) row = read_row(&reader);
        if (!row)
            return darn_fail(error, "a quotation mark is never closed");
        /* Tables that were joined have a header each. */
        if (!header || g_str_has_prefix(row->pdata[0], SETTING_PREFIX)) {
            g_clear_pointer(&header, g_ptr_array_unref);
            header = g_steal_pointer(&row);
            continue;
        }
        /* The text reader has trimmed the tabs before empty cells at the end. */
        bool is_short = row->len < header->len && reader.separator != '\t';
        if (is_short && !*reader.at)
            return true;
        if (is_short || row->len > header->len)
            return darn_fail(error, "it has %u cells, where the header has %u", row->len,
                             header->len);
        json_auto_t *result = result_of(header, row, reader.separator);
        if (!is_blank(row) && !take(context, result, error))
            return false;
    }
    *line = 0;
    return true;
}

#include "tools/report/results_csv.h"

#include <math.h>
#include <string.h>

#include "common/units.h"

#define SETTING_PREFIX "settings."
#define SEPARATORS ",;\t"
#define MAX_PREAMBLE_BYTES 8192
#define MAX_EXACT_INTEGER 0x1p53

typedef struct {
    const char *at;
    char separator;
    int line;
} csv_reader;

/* The start of the first line that names a setting, or NULL. A title may come before it. */
static const char *find_header(const char *text)
{
    g_autofree char *lower = g_ascii_strdown(text, MIN(strlen(text), MAX_PREAMBLE_BYTES));
    const char *found = strstr(lower, SETTING_PREFIX);
    while (found && found > lower && found[-1] != '\n')
        found--;
    return found ? text + (found - lower) : NULL;
}

bool darn_csv_is_sweep(const char *text)
{
    return !strchr("{[", text[strspn(text, "\n")]) && find_header(text);
}

/* NULL if a quotation never ends. */
static char *read_cell(csv_reader *reader)
{
    g_autoptr(GString) cell = g_string_new(NULL);
    reader->at += strspn(reader->at, " ");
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
    return is_quoted ? NULL : g_utf8_normalize(g_strchomp(cell->str), -1, G_NORMALIZE_NFC);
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
    if (!darn_units_parse(text, darn_probability_units, 1, &number))
        return NULL;
    bool is_whole = number == floor(number) && fabs(number) < MAX_EXACT_INTEGER;
    return is_whole ? json_integer((json_int_t)number) : json_real(number);
}

/* NULL if it is none but text. */
static json_t *parse_value(const char *cell, char separator)
{
    if (g_ascii_strcasecmp(cell, "true") == 0 || g_ascii_strcasecmp(cell, "false") == 0)
        return json_boolean(g_ascii_tolower(*cell) == 't');
    return *cell == '[' ? json_loads(cell, 0, NULL) : parse_number(cell, separator);
}

static json_t *parse_cell(const char *column, const char *cell, char separator)
{
    bool is_name = g_str_equal(column, "settings.scheme") || g_str_equal(column, "settings.input");
    json_t *value = is_name ? NULL : parse_value(cell, separator);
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
        g_autofree char *name = g_ascii_strdown(header->pdata[i], -1);
        const char *cell = row->pdata[i];
        if (!*cell || g_str_equal(name, "settings"))
            continue;
        bool is_setting = g_str_has_prefix(name, SETTING_PREFIX);
        json_object_set_new(is_setting ? settings : result,
                            name + (is_setting ? strlen(SETTING_PREFIX) : 0),
                            parse_cell(name, cell, separator));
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

/* The first column that every run fills and this row does not, or NULL. */
static const char *find_lacking(const GPtrArray *header, const GPtrArray *row)
{
    static const char *const filled[] = {"settings.repair", "settings.seed", "darn_version",
                                         "mismatches", NULL};
    for (unsigned i = 0; i < header->len; i++) {
        if (g_strv_contains(filled, header->pdata[i]) && (i >= row->len || !*(char *)row->pdata[i]))
            return header->pdata[i];
    }
    return NULL;
}

bool darn_csv_read_sweep(const char *text,
                         bool (*take)(void *context, json_t *result, GError **error), void *context,
                         int *line, GError **error)
{
    csv_reader reader = {find_header(text), ',', 1};
    g_assert(reader.at);
    for (; text < reader.at; text++)
        reader.line += *text == '\n';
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
        if (!header ||
            g_ascii_strncasecmp(row->pdata[0], SETTING_PREFIX, strlen(SETTING_PREFIX)) == 0) {
            g_clear_pointer(&header, g_ptr_array_unref);
            header = g_steal_pointer(&row);
            continue;
        }
        const char *lacking = find_lacking(header, row);
        /* The text reader has trimmed the tabs before empty cells at the end. */
        bool is_short = row->len < header->len && (reader.separator != '\t' || lacking);
        if (is_short && !*reader.at)
            return true;
        if (is_short || row->len > header->len)
            return darn_fail(error, "it has %u cells, where the header has %u", row->len,
                             header->len);
        json_auto_t *result = result_of(header, row, reader.separator);
        if (is_blank(row))
            continue;
        if (lacking)
            return darn_fail(
                error, "it has no %s, and so is not a run; remove any row of totals or of units",
                lacking);
        if (!take(context, result, error))
            return false;
    }
    *line = 0;
    return true;
}

#include "tools/options/suggest.h"

#include <glib.h>
#include <string.h>

/* Levenshtein's distance, ignoring case. */
static size_t count_edits(const char *from, const char *to)
{
    size_t length = strlen(to);
    g_autofree size_t *row = g_new(size_t, length + 1);
    for (size_t j = 0; j <= length; j++)
        row[j] = j;
    for (; *from; from++) {
        size_t diagonal = row[0]++;
        for (size_t j = 1; j <= length; j++) {
            size_t replaced = diagonal + (g_ascii_tolower(*from) != g_ascii_tolower(to[j - 1]));
            diagonal = row[j];
            row[j] = MIN(replaced, MIN(row[j], row[j - 1]) + 1);
        }
    }
    return row[length];
}

void darn_suggestion_consider(darn_suggestion *suggestion, const char *name)
{
    size_t edits = count_edits(suggestion->typed, name);
    size_t length = strlen(suggestion->typed);
    /* Two edits cover a swapped pair of letters. A part of a name counts as well: "key". */
    gboolean close = edits <= MAX(length > 3 ? 2 : 1, length / 2) ||
                     (length >= 3 && strstr(name, suggestion->typed));
    if (close && (!suggestion->best || edits < suggestion->best_edits)) {
        suggestion->best = name;
        suggestion->best_edits = edits;
    }
}

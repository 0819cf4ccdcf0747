/* The one reader of the text files that users bring. A byte-order mark, UTF-16, CRLF or CR line
 * ends, blank lines and space around a line all read the same as a clean file. */
#ifndef DARN_COMMON_TEXT_H
#define DARN_COMMON_TEXT_H

#include "common/error.h"

typedef struct {
    int number;       /* from 1, as an editor counts */
    const char *text; /* UTF-8, trimmed, never empty */
} darn_text_line;

typedef struct darn_text darn_text;

/* Reads a file or a pipe of at most `max_bytes`. Bytes that are not valid text become U+FFFD. */
darn_text *darn_text_read(const char *path, size_t max_bytes, GError **error);

/* As the reader, for text that has come some other way. Returns NULL if it is not text. */
darn_text *darn_text_new(const GString *bytes);

/* Accepts NULL. */
void darn_text_free(darn_text *text);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(darn_text, darn_text_free)

/* Gives the next line that is not blank, or returns false. Lines last as long as `text`. */
bool darn_text_next_line(darn_text *text, darn_text_line *line);

#endif

#include "common/text.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>

#define BYTE_ORDER_MARK 0xfeff
#define ZERO_WIDTH_SPACE 0x200b

struct darn_text {
    char *contents;
    char *rest;
    int lines_passed;
};

/* Stops soon after `max_bytes`, since a device or a pipe may never end. Returns 0 or an errno. */
static int read_bytes(const char *path, size_t max_bytes, GString *bytes)
{
    FILE *file = fopen(path, "rb");
    if (!file)
        return errno;
    char block[4096];
    size_t size;
    do {
        size = fread(block, 1, sizeof block, file);
        g_string_append_len(bytes, block, (gssize)size);
    } while (size == sizeof block && bytes->len <= max_bytes);
    int cause = ferror(file) ? errno : 0;
    fclose(file);
    return cause;
}

/* Returns NULL for UTF-8. With no mark, the zero bytes of a first ASCII character tell. */
static const char *detect_wide_encoding(const GString *bytes)
{
    const char *start = bytes->str;
    if (bytes->len >= 4 && memcmp(start, "\xff\xfe\0\0", 4) == 0)
        return "UTF-32LE";
    if (bytes->len >= 4 && memcmp(start, "\0\0\xfe\xff", 4) == 0)
        return "UTF-32BE";
    if (bytes->len >= 2 && (memcmp(start, "\xff\xfe", 2) == 0 || (start[0] && !start[1])))
        return "UTF-16LE";
    if (bytes->len >= 2 && (memcmp(start, "\xfe\xff", 2) == 0 || (!start[0] && start[1])))
        return "UTF-16BE";
    return NULL;
}

/* Returns NULL if the bytes are not text. */
static char *decode(const GString *bytes)
{
    const char *encoding = detect_wide_encoding(bytes);
    size_t size = bytes->len;
    g_autofree char *converted = NULL;
    if (encoding)
        converted = g_convert(bytes->str, (gssize)size, "UTF-8", encoding, NULL, &size, NULL);
    const char *narrow = encoding ? converted : bytes->str;
    if (!narrow || strlen(narrow) != size)
        return NULL;
    return g_utf8_make_valid(narrow, (gssize)size);
}

darn_text *darn_text_new(const GString *bytes)
{
    char *contents = decode(bytes);
    if (!contents)
        return NULL;
    darn_text *text = g_new(darn_text, 1);
    *text = (darn_text){.contents = contents, .rest = contents};
    return text;
}

darn_text *darn_text_read(const char *path, size_t max_bytes, GError **error)
{
    g_autoptr(GString) bytes = g_string_new(NULL);
    int cause = read_bytes(path, max_bytes, bytes);
    if (cause) {
        darn_fail(error, "cannot read \"%s\": %s", path, g_strerror(cause));
        return NULL;
    }
    if (bytes->len > max_bytes) {
        darn_fail(error, "cannot read \"%s\": it is over the limit of %zu bytes", path, max_bytes);
        return NULL;
    }
    darn_text *text = darn_text_new(bytes);
    if (!text)
        darn_fail(error, "cannot read \"%s\": it is not a text file in UTF-8 or UTF-16", path);
    return text;
}

void darn_text_free(darn_text *text)
{
    if (!text)
        return;
    g_free(text->contents);
    g_free(text);
}

/* Joining files with cat leaves a byte-order mark in the middle, so it counts as space anywhere. */
static bool is_invisible(const char *character)
{
    gunichar code = g_utf8_get_char(character);
    return g_unichar_isspace(code) || code == BYTE_ORDER_MARK || code == ZERO_WIDTH_SPACE;
}

static char *trim(char *start, char *end)
{
    while (start < end && is_invisible(start))
        start = g_utf8_next_char(start);
    while (start < end && is_invisible(g_utf8_prev_char(end)))
        end = g_utf8_prev_char(end);
    *end = '\0';
    return start;
}

bool darn_text_next_line(darn_text *text, darn_text_line *line)
{
    while (*text->rest) {
        char *start = text->rest;
        char *end = start;
        while (*end && *end != '\r' && *end != '\n')
            end++;
        text->rest = end + (end[0] == '\r' && end[1] == '\n' ? 2 : end[0] != '\0');
        text->lines_passed++;
        start = trim(start, end);
        if (*start) {
            *line = (darn_text_line){.number = text->lines_passed, .text = start};
            return true;
        }
    }
    return false;
}

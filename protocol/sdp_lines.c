#include "protocol/sdp_lines.h"

#include <string.h>

bool darn_sdp_fault(GError **error, int line, const char *cause)
{
    return darn_fail(error, "line %d: %s", line, cause);
}

static const char *skip_space(const char *text)
{
    return text + strspn(text, " \t");
}

const char *darn_sdp_after(const char *text, const char *prefix)
{
    size_t length = strlen(prefix);
    if (g_ascii_strncasecmp(text, prefix, length) != 0)
        return NULL;
    return skip_space(text + length);
}

static bool read_lines(darn_text *text, GArray *lines, GError **error)
{
    for (darn_text_line line; darn_text_next_line(text, &line);) {
        if (lines->len == 0 && g_str_equal(line.text, "SDP:"))
            continue; /* FFmpeg's heading */
        if (!g_ascii_isalpha(line.text[0]) || line.text[1] != '=')
            return darn_sdp_fault(error, line.number,
                                  "a line of SDP begins with a letter and \"=\"");
        g_array_append_val(lines, line);
    }
    return lines->len > 0 || darn_fail(error, "it is empty");
}

GArray *darn_sdp_split(darn_text *text, GArray *lines, GError **error)
{
    if (!read_lines(text, lines, error))
        return NULL;
    GArray *sections = g_array_new(false, false, sizeof(darn_sdp_section));
    const darn_text_line *first = &g_array_index(lines, darn_text_line, 0);
    darn_sdp_section section = {first, first};
    for (; section.end < first + lines->len; section.end++) {
        if (darn_sdp_after(section.end->text, "m=")) {
            g_array_append_val(sections, section);
            section.begin = section.end;
        }
    }
    return g_array_append_val(sections, section);
}

GStrv darn_sdp_words(const char *text)
{
    GStrv words = g_strsplit_set(text, " \t", 0);
    size_t kept = 0;
    for (char **word = words; *word; word++) {
        if (**word != '\0')
            words[kept++] = *word;
        else
            g_free(*word);
    }
    words[kept] = NULL;
    return words;
}

int64_t darn_sdp_number(const char *text, const char *ends, int64_t most)
{
    char *end;
    guint64 value = g_ascii_strtoull(text, &end, 10);
    return g_ascii_isdigit(*text) && strchr(ends, *end) && value <= (guint64)most ? (int64_t)value
                                                                                  : -1;
}

darn_sdp_field darn_sdp_find(darn_sdp_section lines, const char *prefix)
{
    for (const darn_text_line *line = lines.begin; line < lines.end; line++) {
        const char *rest = darn_sdp_after(line->text, prefix);
        if (rest)
            return (darn_sdp_field){line->number, rest};
    }
    return (darn_sdp_field){0, ""};
}

darn_sdp_field darn_sdp_find_for(darn_sdp_section lines, const char *prefix, int payload_type)
{
    for (const darn_text_line *line = lines.begin; line < lines.end; line++) {
        const char *rest = darn_sdp_after(line->text, prefix);
        if (rest && darn_sdp_number(rest, " \t", DARN_PAYLOAD_TYPES - 1) == payload_type)
            return (darn_sdp_field){line->number, skip_space(rest + strspn(rest, G_CSET_DIGITS))};
    }
    return (darn_sdp_field){0, ""};
}

char *darn_sdp_parameter(darn_sdp_section stream, int payload_type, const char *name)
{
    g_auto(GStrv) parameters =
        g_strsplit(darn_sdp_find_for(stream, "a=fmtp:", payload_type).text, ";", 0);
    for (char **parameter = parameters; *parameter; parameter++) {
        const char *rest = darn_sdp_after(g_strstrip(*parameter), name);
        if (rest && *rest == '=')
            return g_strdup(skip_space(rest + 1));
    }
    return NULL;
}

static bool has_encoding(darn_sdp_section stream, int payload_type, const char *encoding)
{
    return darn_sdp_after(darn_sdp_find_for(stream, "a=rtpmap:", payload_type).text, encoding);
}

int darn_sdp_type_if(darn_sdp_section stream, const char *word, const char *encoding)
{
    int type = (int)darn_sdp_number(word, "", DARN_PAYLOAD_TYPES - 1);
    return type >= 0 && has_encoding(stream, type, encoding) ? type : -1;
}

int darn_sdp_find_rtx(darn_sdp_section stream, int payload_type)
{
    for (int type = 0; type < DARN_PAYLOAD_TYPES; type++) {
        g_autofree char *original = darn_sdp_parameter(stream, type, "apt");
        if (original && darn_sdp_number(original, "", DARN_PAYLOAD_TYPES - 1) == payload_type &&
            has_encoding(stream, type, "rtx/"))
            return type;
    }
    return -1;
}

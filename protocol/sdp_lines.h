/* The lines of a session description (RFC 8866). They may come in any order within a section, so a
 * reader keeps them all and looks up what it needs. */
#ifndef DARN_PROTOCOL_SDP_LINES_H
#define DARN_PROTOCOL_SDP_LINES_H

#include "common/text.h"

#define DARN_SDP_MAX_BYTES ((size_t)64 << 10)
#define DARN_PAYLOAD_TYPES 128

/* Consecutive lines: the session's, or one stream's from its m= line on. */
typedef struct {
    const darn_text_line *begin;
    const darn_text_line *end;
} darn_sdp_section;

/* What follows a line's prefix. */
typedef struct {
    int line; /* 0 if there is no such line */
    const char *text;
} darn_sdp_field;

/* Gives an array of darn_sdp_section, the session's first. It points into `lines`, an empty array
 * of darn_text_line, and that into the text. */
GArray *darn_sdp_split(darn_text *text, GArray *lines, GError **error);

bool darn_sdp_fault(GError **error, int line, const char *cause);

/* What follows the prefix and any space, or NULL. Case is ignored. */
const char *darn_sdp_after(const char *text, const char *prefix);

GStrv darn_sdp_words(const char *text);

/* Returns -1 unless the text is a number up to `most`, followed by its end or one of `ends`. */
int64_t darn_sdp_number(const char *text, const char *ends, int64_t most);

darn_sdp_field darn_sdp_find(darn_sdp_section lines, const char *prefix);

/* Finds "PREFIX TYPE text". */
darn_sdp_field darn_sdp_find_for(darn_sdp_section lines, const char *prefix, int payload_type);

/* The value of a format parameter, or NULL. The caller frees it. */
char *darn_sdp_parameter(darn_sdp_section stream, int payload_type, const char *name);

/* The payload type that a word of an m= line names, if its encoding begins so; otherwise -1. */
int darn_sdp_type_if(darn_sdp_section stream, const char *word, const char *encoding);

/* The payload type in which this one is resent (RFC 4588), or -1. */
int darn_sdp_find_rtx(darn_sdp_section stream, int payload_type);

#endif

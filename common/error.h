/* Failures that a user can act on are GErrors in this domain. A message names the thing, the cause
 * and, where there is one, the cure. It starts in lower case and has no full stop, since the
 * program puts its own name in front. Broken invariants assert instead. */
#ifndef DARN_COMMON_ERROR_H
#define DARN_COMMON_ERROR_H

#include <glib.h>
#include <stdbool.h>

#define DARN_ERROR darn_error_quark()

typedef enum {
    DARN_ERROR_USAGE,  /* the request itself is wrong: a bad flag, value or combination */
    DARN_ERROR_FAILED, /* the request was sound, but a file, peer or library let it down */
} darn_error_code;

GQuark darn_error_quark(void);

/* Both set `error`, which may be NULL, and return false: `return darn_fail(error, ...);` */
bool darn_fail(GError **error, const char *format, ...) G_GNUC_PRINTF(2, 3);
bool darn_refuse(GError **error, const char *format, ...) G_GNUC_PRINTF(2, 3);

/* Adds to the end of the message, as g_prefix_error() does to its start. */
void darn_append_error(GError **error, const char *text);

#endif

/* The words that let somebody in: the secret of a link, and the name of a session. */
#ifndef DARN_TOOLS_WEB_SECRET_H
#define DARN_TOOLS_WEB_SECRET_H

#include "common/error.h"

/* 128 random bits, in characters that a URL needs no escapes for. The caller frees it. */
char *darn_secret_new(void);

/* Reads the one line of a file. No message quotes it. The caller frees it. */
char *darn_secret_read(const char *path, GError **error);

/* The time that it takes says nothing of the secret, not even its length. */
bool darn_secret_matches(const char *given, const char *secret);

#endif

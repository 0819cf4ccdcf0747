/* Tells the user of trouble that does not end the run. The text is worded as an error's. */
#ifndef DARN_COMMON_MESSENGER_H
#define DARN_COMMON_MESSENGER_H

#include <glib.h>

typedef struct {
    void (*tell)(void *context, const char *text); /* may be NULL */
    void *context;
} darn_messenger;

void darn_tell(const darn_messenger *messenger, const char *format, ...) G_GNUC_PRINTF(2, 3);

#endif

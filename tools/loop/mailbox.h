/* Carries messages from any thread to the main loop of the one that made it, in order. */
#ifndef DARN_TOOLS_LOOP_MAILBOX_H
#define DARN_TOOLS_LOOP_MAILBOX_H

#include <glib.h>

typedef struct darn_mailbox darn_mailbox;

/* Each message is given to `handle` and then to `dispose`. */
darn_mailbox *darn_mailbox_new(void (*handle)(void *context, void *message), void *context,
                               GDestroyNotify dispose);

/* Disposes of what has not been handled. Nobody may be posting. */
void darn_mailbox_free(darn_mailbox *mailbox);

/* Takes the message, and never waits. */
void darn_mailbox_post(darn_mailbox *mailbox, void *message);

/* Handles what is waiting now, without the main loop. */
void darn_mailbox_deliver(darn_mailbox *mailbox);

#endif

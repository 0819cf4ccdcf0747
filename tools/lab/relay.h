/* A two-way UDP relay that passes datagrams through the link model, on the default main context.
 * What reaches its port goes on to the target, and what the target answers goes back to whoever
 * sent last, so a sender may restart from another port. */
#ifndef DARN_TOOLS_LAB_RELAY_H
#define DARN_TOOLS_LAB_RELAY_H

#include "tools/lab/link.h"

typedef struct darn_relay darn_relay;

/* `listen` is "[ADDRESS:]PORT" and `target` is "HOST:PORT". The links must outlive the relay. */
darn_relay *darn_relay_open(const char *listen, const char *target, const darn_link_pair *links,
                            GError **error);

void darn_relay_free(darn_relay *relay);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(darn_relay, darn_relay_free)

/* Call it after changing the links, as their packets may then be due sooner. */
void darn_relay_wake(darn_relay *relay);

/* Datagrams that came out of the link but that the system would not send. If there are any,
 * `*cause` is set to the errno of the last. */
int64_t darn_relay_count_unsent(const darn_relay *relay, int *cause);

#endif

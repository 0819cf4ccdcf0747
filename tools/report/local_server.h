/* Serves one page, and answers that page's requests, from threads of its own. Other web pages can
 * neither read, drive nor frame it. docs/lab.md says who is let in. */
#ifndef DARN_TOOLS_REPORT_LOCAL_SERVER_H
#define DARN_TOOLS_REPORT_LOCAL_SERVER_H

#include <jansson.h>

#include "common/error.h"

typedef struct darn_local_server darn_local_server;
typedef struct darn_local_request darn_local_request;

/* A zeroed one says that there is nothing at that path. */
typedef struct {
    unsigned status;
    const char *type;
    GBytes *body; /* which the server releases */
} darn_local_reply;

typedef struct {
    /* "[ADDRESS:]PORT", on loopback if it has no address. NULL for port 8080, or else any. */
    const char *address;
    const char *flag; /* that gave the address */
    const char *page; /* is copied */
    darn_local_reply (*answer)(void *context, const darn_local_request *request);
    void *context;
    bool may_wait; /* answers may then take a while, and be given at the same time */
} darn_local_server_config;

darn_local_server *darn_local_server_open(const darn_local_server_config *config, GError **error);

/* Accepts NULL. Waits for the answers under way. */
void darn_local_server_free(darn_local_server *server);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(darn_local_server, darn_local_server_free)

/* What the user opens. Beyond loopback it holds a secret. */
const char *darn_local_server_url(const darn_local_server *server);

bool darn_local_request_is(const darn_local_request *request, const char *method, const char *path);

/* From the query; NULL if it has none of that name. */
const char *darn_local_request_argument(const darn_local_request *request, const char *name);

/* An empty success if `refusal` is NULL, and otherwise that text. */
darn_local_reply darn_local_reply_outcome(const char *refusal);
darn_local_reply darn_local_reply_json(const json_t *value);

#endif

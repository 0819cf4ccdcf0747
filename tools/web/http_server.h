/* The HTTP server behind a link. It has a thread of its own, where it serves the page's files and
 * refuses strangers, so that neither can hold up a call. Only requests that bear the secret reach
 * the main loop. docs/security.md states the limits. */
#ifndef DARN_TOOLS_WEB_HTTP_SERVER_H
#define DARN_TOOLS_WEB_HTTP_SERVER_H

#include "common/error.h"
#include "tools/net/udp.h"

typedef struct {
    const char *method;
    const char *path;
    const char *content_type; /* may be NULL */
    const GString *body;
} darn_http_request;

typedef struct {
    unsigned status;
    const char *content_type; /* a constant */
    GBytes *body;             /* may be NULL, like the next; the server takes both */
    char *location;
} darn_http_response;

typedef struct {
    const char *certificate; /* PEM, like the next; both NULL for plain HTTP */
    const char *private_key;
    const char *secret; /* a bearer token (RFC 6750) */
    bool serves_page;   /* otherwise any site's page may call it, as WHIP requires */
    darn_http_response (*answer)(void *context, const darn_http_request *request);
    void *context;
} darn_http_config;

typedef struct darn_http_server darn_http_server;

/* Returns a listening TCP socket, or -1 with errno set. */
int darn_http_listen(const darn_address *address);

/* Takes the socket. The configuration's texts must outlive the server. */
darn_http_server *darn_http_server_start(int socket, const darn_http_config *config,
                                         GError **error);

/* Accepts NULL. */
void darn_http_server_free(darn_http_server *server);

darn_http_response darn_http_text(unsigned status, const char *text);

#endif

/* The parts of a site. site.c opens it, and session.c answers its requests. */
#ifndef DARN_TOOLS_WEB_SITE_STATE_H
#define DARN_TOOLS_WEB_SITE_STATE_H

#include "tools/loop/loop.h"
#include "tools/web/http_server.h"
#include "tools/web/rate_limit.h"
#include "tools/web/site.h"
#include "tools/web/site_certificate.h"
#include "tools/web/webrtc_peer.h"

/* The one party's place. Only who knows its name can use or end it. */
typedef struct {
    char *name; /* NULL while it is free */
    bool has_connected;
    bool is_deleted;
    darn_instant heard_at;  /* over HTTP */
    darn_instant leaves_at; /* DARN_NEVER unless the party has said that it is going */
} darn_session;

struct darn_site {
    darn_site_config config;
    darn_address bound;
    int socket; /* until the server takes it; otherwise -1 */
    char *secret;
    darn_site_certificate certificate;
    GBytes *decoder_trial;
    darn_sdp video;
    darn_webrtc_peer *peer;
    darn_http_server *server;
    bool has_begun;
    bool is_ready;
    darn_timer *timer;

    darn_session session;
    darn_rate_limit offers;
};

static inline bool darn_site_has_page(const darn_site *site)
{
    return site->config.kind == DARN_SITE_CALL || site->config.kind == DARN_SITE_WATCH;
}

/* The path to which an offer is posted. */
const char *darn_site_endpoint(const darn_site *site);

/* The context of this and of the next is the site. */
darn_http_response darn_site_answer(void *context, const darn_http_request *request);

/* The peer has closed its connection. */
void darn_site_note_goodbye(void *context);

/* Frees a session that is over. Call it a few times a second. */
void darn_site_tend_session(darn_site *site, darn_instant now);

#endif

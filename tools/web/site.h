/* What Darn serves to a browser or to a client of WHIP or WHEP: an address that lets one party at a
 * time make a WebRTC connection. docs/browser.md describes it. */
#ifndef DARN_TOOLS_WEB_SITE_H
#define DARN_TOOLS_WEB_SITE_H

#include "receiver/receiver.h"
#include "sender/peer.h"
#include "tools/net/transport.h"

typedef struct darn_site darn_site;

typedef enum {
    DARN_SITE_CALL,  /* the page, in both directions */
    DARN_SITE_WATCH, /* the page, to which Darn only sends */
    DARN_SITE_WHIP,  /* RFC 9725 */
    DARN_SITE_WHEP,
} darn_site_kind;

/* What the user may choose. Any text may be NULL. */
typedef struct {
    const char *advertised; /* "HOST:PORT" */
    darn_ice_servers servers;
    const char *certificate_file;
    const char *key_file;
    const char *token_file;
} darn_site_settings;

typedef struct {
    const char *url;         /* of a page, with the secret in it */
    const char *token;       /* NULL for a page, and if it is the user's own */
    const char *fingerprint; /* NULL unless the certificate was made for this run */
} darn_site_link;

/* The main loop makes the calls, each with the handler's context. */
typedef struct {
    darn_site_kind kind;
    darn_site_settings settings;
    const char *address; /* as for darn_udp_listen(); NULL for 5004, or else any free port */
    bool is_plain;       /* HTTP without TLS */
    bool uses_dscp;
    darn_duration latency; /* for the page's receiver */
    darn_on_damage on_damage;

    darn_transport_handler handler; /* it needs all but `wrong_key` */
    void (*show_link)(void *context, const darn_site_link *link);
    void (*notice)(void *context, const char *text);
    /* The party has gone, and another may come. A call learns of that from a status instead. */
    void (*left)(void *context, bool said_goodbye);
} darn_site_config;

darn_site *darn_site_open(const darn_site_config *config, GError **error);
void darn_site_free(darn_site *site);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(darn_site, darn_site_free)

/* The site keeps all three: the transport, what the present party can do, and how its video is to
 * be received. */
darn_transport *darn_site_transport(const darn_site *site);
const darn_peer *darn_site_peer(const darn_site *site);
const darn_sdp *darn_site_video(const darn_site *site);

#endif

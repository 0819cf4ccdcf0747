#include <errno.h>
#include <string.h>
#include <unistd.h>

#include "tools/net/local_addresses.h"
#include "tools/web/decoder_trial.h"
#include "tools/web/secret.h"
#include "tools/web/site_state.h"

#define USUAL_PORT "5004"
/* The system picks a port for UDP, and TCP's may be taken. */
#define PORT_ATTEMPTS 20
#define TICK (100 * DARN_MILLISECOND)

static void notice(const darn_site *site, const char *text)
{
    site->config.notice(site->config.handler.context, text);
}

/* The port has the same number for the page and for the media, so that one rule can forward both.
 */
static bool bind_port(darn_site *site, const char *address, GError **error)
{
    g_autoptr(darn_udp) udp = darn_udp_listen(address, error);
    if (!udp)
        return false;
    site->bound = darn_udp_local_address(udp);
    site->socket = darn_http_listen(&site->bound);
    return site->socket >= 0 || darn_fail(error, "cannot listen on TCP port %d: %s",
                                          darn_address_port(&site->bound), g_strerror(errno));
}

static bool find_port(darn_site *site, GError **error)
{
    const char *address = site->config.address;
    /* An advertised address leads to one port, so no other will do in its place. */
    if (!address && site->config.settings.advertised)
        address = USUAL_PORT;
    if (address && !g_str_equal(address, "0"))
        return bind_port(site, address, error);
    bool is_bound = !address && bind_port(site, USUAL_PORT, NULL);
    for (int attempts = PORT_ATTEMPTS; !is_bound && attempts > 0; attempts--)
        is_bound = bind_port(site, NULL, attempts == 1 ? error : NULL);
    return is_bound;
}

/* Those that the Fetch standard blocks, since other protocols use them. */
static bool is_blocked_port(guint64 port)
{
    static const guint64 ports[] = {
        1,    7,    9,    11,   13,   15,   17,   19,   20,   21,   22,   23,   25,   37,
        42,   43,   53,   69,   77,   79,   87,   95,   101,  102,  103,  104,  109,  110,
        111,  113,  115,  117,  119,  123,  135,  137,  139,  143,  161,  179,  389,  427,
        465,  512,  513,  514,  515,  526,  530,  531,  532,  540,  548,  554,  556,  563,
        587,  601,  636,  989,  990,  993,  995,  1719, 1720, 1723, 2049, 3659, 4045, 4190,
        5060, 5061, 6000, 6566, 6665, 6666, 6667, 6668, 6669, 6679, 6697, 10080};
    for (size_t i = 0; i < G_N_ELEMENTS(ports); i++) {
        if (ports[i] == port)
            return true;
    }
    return false;
}

/* "HOST:PORT". The caller frees it. */
static char *name_host(const darn_site *site, bool *is_loopback)
{
    *is_loopback = false;
    if (site->config.settings.advertised)
        return g_strdup(site->config.settings.advertised);
    darn_transport_address addresses[DARN_MAX_INVITATION_ADDRESSES];
    darn_local_addresses_list(&site->bound, addresses);
    *is_loopback = darn_transport_address_is_loopback(&addresses[0]);
    darn_address first = darn_socket_address_of(&addresses[0]);
    return darn_address_to_text(&first);
}

static bool check_port(const darn_site *site, GError **error)
{
    bool is_loopback;
    g_autofree char *host = name_host(site, &is_loopback);
    const char *port = strrchr(host, ':') + 1;
    return !darn_site_has_page(site) || !is_blocked_port(g_ascii_strtoull(port, NULL, 10)) ||
           darn_refuse(error, "browsers refuse to open port %s; choose another", port);
}

static void show_link(void *context)
{
    darn_site *site = context;
    const darn_site_config *config = &site->config;
    bool is_loopback;
    g_autofree char *host = name_host(site, &is_loopback);
    bool is_page = darn_site_has_page(site);
    g_autofree char *url =
        g_strconcat(config->is_plain ? "http://" : "https://", host,
                    is_page ? "/#" : darn_site_endpoint(site), is_page ? site->secret : "", NULL);
    if (is_loopback)
        notice(site, "the link holds a loopback address, so only this machine can open it; connect "
                     "to a network and listen on it, or give --advertise");
    if (config->settings.certificate_file &&
        !darn_site_certificate_covers(&site->certificate, host))
        notice(site, "the certificate is not for the host in this address, so the other end will "
                     "distrust it; give --advertise with the name that it is for");
    site->is_ready = true;
    darn_site_link link = {url, is_page || config->settings.token_file ? NULL : site->secret,
                           site->certificate.fingerprint};
    config->show_link(config->handler.context, &link);
}

static void tick(void *context)
{
    darn_site *site = context;
    if (!site->has_begun)
        darn_webrtc_peer_start(site->peer);
    site->has_begun = true;
    darn_site_tend_session(site, darn_now());
    darn_timer_set(site->timer, darn_now() + TICK);
}

static bool open_peer(darn_site *site, GError **error)
{
    const darn_site_config *config = &site->config;
    darn_webrtc_config peer = {
        .directions = {.sends = config->kind != DARN_SITE_WHIP,
                       .receives =
                           config->kind == DARN_SITE_CALL || config->kind == DARN_SITE_WHIP},
        .is_page = darn_site_has_page(site),
        .bound = site->bound,
        .advertised = config->settings.advertised,
        .servers = config->settings.servers,
        .uses_dscp = config->uses_dscp,
        .handler = config->handler,
        .messenger = {config->notice, config->handler.context},
        .ready = show_link,
        .closed = darn_site_note_goodbye,
        .context = site,
    };
    site->peer = darn_webrtc_peer_new(&peer, error);
    return site->peer != NULL;
}

static bool open_server(darn_site *site, GError **error)
{
    const darn_site_settings *settings = &site->config.settings;
    site->secret =
        settings->token_file ? darn_secret_read(settings->token_file, error) : darn_secret_new();
    if (!site->secret ||
        (!site->config.is_plain &&
         !darn_site_certificate_open(&site->certificate, settings->certificate_file,
                                     settings->key_file, error)))
        return false;
    if (darn_site_has_page(site)) {
        site->decoder_trial = darn_decoder_trial_new(error);
        if (!site->decoder_trial)
            return false;
    }
    darn_http_config server = {site->certificate.certificate,
                               site->certificate.private_key,
                               site->secret,
                               darn_site_has_page(site),
                               darn_site_answer,
                               site};
    site->server = darn_http_server_start(site->socket, &server, error);
    site->socket = -1;
    return site->server != NULL;
}

darn_site *darn_site_open(const darn_site_config *config, GError **error)
{
    g_autoptr(darn_site) site = g_new0(darn_site, 1);
    site->config = *config;
    site->socket = -1;
    site->video = darn_translated_video();
    if (!find_port(site, error) || !open_peer(site, error) || !check_port(site, error) ||
        !open_server(site, error))
        return NULL;
    site->timer = darn_timer_new(tick, site);
    darn_timer_set(site->timer, DARN_LONG_AGO);
    return g_steal_pointer(&site);
}

void darn_site_free(darn_site *site)
{
    if (!site)
        return;
    darn_webrtc_peer_free(site->peer);
    darn_http_server_free(site->server);
    darn_timer_free(site->timer);
    if (site->socket >= 0)
        close(site->socket);
    darn_site_certificate_clear(&site->certificate);
    darn_sdp_clear(&site->video);
    g_bytes_unref(site->decoder_trial);
    g_free(site->session.name);
    g_free(site->secret);
    g_free(site);
}

darn_transport *darn_site_transport(const darn_site *site)
{
    return darn_webrtc_peer_transport(site->peer);
}

const darn_peer *darn_site_peer(const darn_site *site)
{
    return darn_webrtc_peer_abilities(site->peer);
}

const darn_sdp *darn_site_video(const darn_site *site)
{
    return &site->video;
}

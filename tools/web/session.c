/* The requests that bear the secret, and the one session that they begin, keep up and end. */
#include <jansson.h>
#include <microhttpd.h>
#include <string.h>

#include "protocol/sdp_lines.h"
#include "tools/web/secret.h"
#include "tools/web/site_state.h"

#define OFFER_INTERVAL DARN_SECOND
#define OFFER_BURST 8

/* Longer than any peer's reports are apart. */
#define MAX_SILENCE (15 * DARN_SECOND)
/* A page that is closed may only be loading again, and has this long to come back to a call. */
#define RETURN_PATIENCE (10 * DARN_SECOND)
/* For the answer to a goodbye to leave, before the program does. */
#define GOODBYE_LINGER (150 * DARN_MILLISECOND)

const char *darn_site_endpoint(const darn_site *site)
{
    if (darn_site_has_page(site))
        return "/session";
    return site->config.kind == DARN_SITE_WHIP ? "/whip" : "/whep";
}

/* The page's status comes over HTTP, and the call takes it as it would take another Darn's. */
static void give_status(const darn_site *site, darn_call_status status)
{
    uint8_t datagram[DARN_CALL_STATUS_BYTES];
    darn_writer writer = darn_writer_of(datagram, sizeof datagram);
    darn_call_status_write(&writer, 0, &status);
    const darn_transport_handler *handler = &site->config.handler;
    if (site->config.kind == DARN_SITE_CALL && site->session.has_connected)
        handler->packet(handler->context,
                        &(darn_packet){.bytes = darn_written(&writer), .arrived_at = darn_now()});
}

void darn_site_note_goodbye(void *context)
{
    darn_site *site = context;
    /* The page also closes a connection in order to make another. */
    darn_duration wait = darn_site_has_page(site) ? RETURN_PATIENCE : GOODBYE_LINGER;
    site->session.leaves_at = MIN(site->session.leaves_at, darn_now() + wait);
}

/* A call is its first party's for good, and ends by its own rules. */
void darn_site_tend_session(darn_site *site, darn_instant now)
{
    darn_session *session = &site->session;
    darn_webrtc_state peer = darn_webrtc_peer_get_state(site->peer);
    session->has_connected |= peer.is_open;
    bool has_left = now >= session->leaves_at;
    if (!session->name || (!has_left && now - MAX(session->heard_at, peer.heard_at) < MAX_SILENCE))
        return;
    darn_webrtc_peer_drop(site->peer);
    if (site->config.kind == DARN_SITE_CALL && session->has_connected) {
        if (has_left)
            give_status(site, (darn_call_status){.leaving = true});
        return;
    }
    g_clear_pointer(&session->name, g_free);
    if (session->has_connected)
        site->config.left(site->config.handler.context, has_left);
    session->has_connected = false;
}

static darn_http_response give_json(json_t *object)
{
    char *text = json_dumps(object, JSON_COMPACT);
    json_decref(object);
    darn_http_response response = {MHD_HTTP_OK, "application/json", g_bytes_new(text, strlen(text)),
                                   NULL};
    free(text);
    return response;
}

/* A TURN server answers STUN too. Its password stays here. */
static const char *stun_server(const darn_ice_servers *servers)
{
    return servers->stun || !servers->turn ? servers->stun : strrchr(servers->turn, '@') + 1;
}

static darn_http_response give_settings(const darn_site *site)
{
    const darn_site_config *config = &site->config;
    return give_json(json_pack("{sb ss? sI sb}", "call", config->kind == DARN_SITE_CALL, "stun",
                               stun_server(&config->settings.servers), "latency_us",
                               (json_int_t)config->latency, "hold",
                               config->on_damage == DARN_ON_DAMAGE_HOLD));
}

static darn_http_response take_offer(darn_site *site, const darn_http_request *request)
{
    darn_session *session = &site->session;
    if (!request->content_type || !darn_sdp_after(request->content_type, "application/sdp"))
        return darn_http_text(MHD_HTTP_UNSUPPORTED_MEDIA_TYPE, "an offer is application/sdp");
    if (!darn_rate_limit_admits(&site->offers, OFFER_INTERVAL, OFFER_BURST, darn_now()))
        return darn_http_text(MHD_HTTP_TOO_MANY_REQUESTS, "too many offers");
    g_autoptr(GError) error = NULL;
    session->has_connected |= darn_webrtc_peer_get_state(site->peer).is_open;
    char *answer = darn_webrtc_peer_answer(site->peer, request->body, &error);
    if (!answer) {
        g_prefix_error(&error, "cannot take the offer: ");
        site->config.notice(site->config.handler.context, error->message);
        return darn_http_text(MHD_HTTP_BAD_REQUEST, error->message);
    }
    session->name = session->name ? session->name : darn_secret_new();
    session->heard_at = darn_now();
    session->leaves_at = DARN_NEVER;
    session->is_deleted = false;
    return (darn_http_response){MHD_HTTP_CREATED, "application/sdp",
                                g_bytes_new_take(answer, strlen(answer)),
                                g_strconcat(darn_site_endpoint(site), "/", session->name, NULL)};
}

static darn_http_response exchange_status(darn_site *site, const GString *body)
{
    json_auto_t *object = json_loadb(body->str, body->len, 0, NULL);
    int has_video;
    int is_muted;
    int is_away;
    if (json_unpack(object, "{sb sb sb}", "video", &has_video, "muted", &is_muted, "away",
                    &is_away) != 0)
        return darn_http_text(MHD_HTTP_BAD_REQUEST,
                              "a status has \"video\", \"muted\" and \"away\"");
    site->session.heard_at = darn_now();
    /* A page that has been loaded again keeps its place for as long as it says that it is away. */
    if (is_away && !site->session.is_deleted)
        site->session.leaves_at = darn_now() + RETURN_PATIENCE;
    give_status(site, (darn_call_status){.has_video = has_video, .muted = is_muted});
    darn_webrtc_state peer = darn_webrtc_peer_get_state(site->peer);
    return give_json(json_pack("{sb sb sb sb}", "connected", peer.is_open, "video",
                               peer.status.has_video, "muted", peer.status.muted, "ended",
                               peer.status.leaving));
}

static darn_http_response answer_for_session(darn_site *site, const char *name,
                                             const darn_http_request *request)
{
    const char *method = request->method;
    if (!site->session.name || !darn_secret_matches(name, site->session.name))
        return darn_http_text(MHD_HTTP_NOT_FOUND, "there is no such session");
    if (g_str_equal(method, "DELETE")) {
        site->session.is_deleted = true;
        site->session.leaves_at = MIN(site->session.leaves_at, darn_now() + GOODBYE_LINGER);
        return (darn_http_response){.status = MHD_HTTP_OK};
    }
    if (g_str_equal(method, "GET"))
        return (darn_http_response){.status = MHD_HTTP_NO_CONTENT};
    if (darn_site_has_page(site) && g_str_equal(method, "POST"))
        return take_offer(site, request);
    if (darn_site_has_page(site) && g_str_equal(method, "PUT"))
        return exchange_status(site, request->body);
    return darn_http_text(MHD_HTTP_METHOD_NOT_ALLOWED,
                          "a session can only be deleted; it needs no more candidates");
}

static darn_http_response answer_for_endpoint(darn_site *site, const darn_http_request *request)
{
    if (g_str_equal(request->method, "GET"))
        return (darn_http_response){.status = MHD_HTTP_NO_CONTENT};
    if (!g_str_equal(request->method, "POST"))
        return darn_http_text(MHD_HTTP_METHOD_NOT_ALLOWED, "post an offer here");
    /* A client may come back at once after its own goodbye. */
    if (site->session.leaves_at <= darn_now() + GOODBYE_LINGER &&
        site->config.kind != DARN_SITE_WHIP)
        darn_site_tend_session(site, MAX(site->session.leaves_at, darn_now()));
    if (site->session.name)
        return darn_http_text(MHD_HTTP_CONFLICT, "somebody else is connected");
    return take_offer(site, request);
}

darn_http_response darn_site_answer(void *context, const darn_http_request *request)
{
    darn_site *site = context;
    const char *path = request->path;
    const char *endpoint = darn_site_endpoint(site);
    size_t length = strlen(endpoint);
    const char *rest = strncmp(path, endpoint, length) == 0 ? path + length : NULL;
    bool is_for_page = darn_site_has_page(site) && g_str_equal(request->method, "GET");
    if (!site->is_ready)
        return darn_http_text(MHD_HTTP_SERVICE_UNAVAILABLE, "it is still starting");
    if (rest && rest[0] == '\0')
        return answer_for_endpoint(site, request);
    if (rest && rest[0] == '/')
        return answer_for_session(site, rest + 1, request);
    if (is_for_page && g_str_equal(path, "/settings"))
        return give_settings(site);
    if (is_for_page && g_str_equal(path, "/trial"))
        return (darn_http_response){MHD_HTTP_OK, "application/octet-stream",
                                    g_bytes_ref(site->decoder_trial), NULL};
    return darn_http_text(MHD_HTTP_NOT_FOUND, "there is nothing here");
}

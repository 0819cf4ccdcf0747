#include "tools/web/http_server.h"

#include <errno.h>
#include <microhttpd.h>
#include <string.h>
#include <unistd.h>

#include "common/span.h"
#include "protocol/sdp_lines.h"
#include "tools/loop/loop.h"
#include "tools/net/local_addresses.h"
#include "tools/web/assets.h"
#include "tools/web/rate_limit.h"
#include "tools/web/secret.h"

#define MAX_CONNECTIONS 256U
#define MAX_CONNECTIONS_PER_ADDRESS 24U
#define MAX_HEADER_BYTES ((size_t)32 << 10)
#define MAX_BODY_BYTES DARN_SDP_MAX_BYTES
#define IDLE_TIMEOUT_S 10U

/* For each stranger's address, and for all who have the secret together. */
#define REQUEST_INTERVAL (50 * DARN_MILLISECOND)
#define REQUEST_BURST 60
#define ADDRESS_BUCKETS 256

#define CIPHERS "SECURE128:-VERS-ALL:+VERS-TLS1.3:+VERS-TLS1.2"
#define PAGE_POLICY                                                                                \
    "default-src 'self'; script-src 'self' 'wasm-unsafe-eval'; base-uri 'none'; "                  \
    "form-action 'none'; frame-ancestors 'none'"

struct darn_http_server {
    darn_http_config config;
    struct MHD_Daemon *daemon;
    darn_timer *wake;

    /* The thread's. */
    darn_rate_limit strangers[ADDRESS_BUCKETS];
    darn_rate_limit bearers;

    GMutex lock; /* guards the rest */
    GCond changed;
    const darn_http_request *request; /* that waits for the main loop, or NULL */
    darn_http_response response;
    bool is_closing;
};

darn_http_response darn_http_text(unsigned status, const char *text)
{
    char *line = g_strconcat(text, "\n", NULL);
    return (darn_http_response){status, "text/plain; charset=utf-8",
                                g_bytes_new_take(line, strlen(line)), NULL};
}

static void add_headers(const darn_http_server *server, struct MHD_Response *reply,
                        const darn_http_response *response)
{
    bool is_open = !server->config.serves_page;
    const char *const headers[][2] = {
        {"Content-Type", response->content_type},
        {"Location", response->location},
        {"WWW-Authenticate", response->status == MHD_HTTP_UNAUTHORIZED ? "Bearer" : NULL},
        {"Retry-After", response->status == MHD_HTTP_TOO_MANY_REQUESTS ? "1" : NULL},
        {"Cache-Control", "no-store"},
        {"Content-Security-Policy", PAGE_POLICY},
        {"Referrer-Policy", "no-referrer"},
        {"X-Content-Type-Options", "nosniff"},
        {"Accept-Post", is_open ? "application/sdp" : NULL},
        {"Access-Control-Allow-Origin", is_open ? "*" : NULL},
        {"Access-Control-Allow-Methods", is_open ? "GET, POST, PATCH, DELETE" : NULL},
        {"Access-Control-Allow-Headers", is_open ? "Authorization, Content-Type, If-Match" : NULL},
        {"Access-Control-Expose-Headers", is_open ? "Location" : NULL},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(headers); i++) {
        if (headers[i][1])
            MHD_add_response_header(reply, headers[i][0], headers[i][1]);
    }
}

static enum MHD_Result respond(const darn_http_server *server, struct MHD_Connection *connection,
                               darn_http_response response)
{
    g_autoptr(GBytes) body = response.body;
    g_autofree char *location G_GNUC_UNUSED = response.location;
    darn_span bytes = body ? darn_span_of_bytes(body) : (darn_span){0};
    struct MHD_Response *reply =
        MHD_create_response_from_buffer(bytes.size, (void *)bytes.data, MHD_RESPMEM_MUST_COPY);
    if (!reply)
        return MHD_NO;
    add_headers(server, reply, &response);
    enum MHD_Result result = MHD_queue_response(connection, response.status, reply);
    MHD_destroy_response(reply);
    return result;
}

static const char *header(struct MHD_Connection *connection, const char *name)
{
    return MHD_lookup_connection_value(connection, MHD_HEADER_KIND, name);
}

static const darn_asset *find_asset(const darn_http_server *server, const char *method,
                                    const char *path)
{
    if (!server->config.serves_page || path[0] != '/' ||
        !(g_str_equal(method, "GET") || g_str_equal(method, "HEAD")))
        return NULL;
    const darn_asset *asset = darn_assets;
    while (asset->name && !g_str_equal(asset->name, path[1] ? path + 1 : "index.html"))
        asset++;
    return asset->name ? asset : NULL;
}

static darn_http_response serve_asset(const darn_asset *asset)
{
    static const char *const types[][2] = {{".html", "text/html; charset=utf-8"},
                                           {".css", "text/css"},
                                           {".js", "text/javascript"},
                                           {".svg", "image/svg+xml"},
                                           {".wasm", "application/wasm"}};
    darn_http_response response = {MHD_HTTP_OK,
                                   .body = g_bytes_new_static(asset->data, asset->size)};
    for (size_t i = 0; i < G_N_ELEMENTS(types); i++) {
        if (g_str_has_suffix(asset->name, types[i][0]))
            response.content_type = types[i][1];
    }
    return response;
}

static bool bears_secret(const darn_http_server *server, struct MHD_Connection *connection)
{
    const char *credentials = header(connection, "Authorization");
    const char *token = credentials ? darn_sdp_after(credentials, "Bearer ") : NULL;
    return token && darn_secret_matches(token, server->config.secret);
}

static darn_rate_limit *limit_of_address(darn_http_server *server,
                                         struct MHD_Connection *connection)
{
    const struct sockaddr *from =
        MHD_get_connection_info(connection, MHD_CONNECTION_INFO_CLIENT_ADDRESS)->client_addr;
    darn_address address = {0};
    memcpy(&address, from, from->sa_family == AF_INET ? sizeof address.ipv4 : sizeof address.ipv6);
    darn_transport_address client = darn_transport_address_of(&address);
    /* One machine has a whole /64 of IPv6 to choose from. */
    g_autoptr(GBytes) network = g_bytes_new_static(client.ip, sizeof client.ip / 2);
    return &server->strangers[g_bytes_hash(network) % ADDRESS_BUCKETS];
}

/* Judges a request by its headers. A status of 0 lets it go on. */
static darn_http_response screen(darn_http_server *server, struct MHD_Connection *connection,
                                 const char *method, const char *path)
{
    bool is_bearer = bears_secret(server, connection);
    if (!darn_rate_limit_admits(is_bearer ? &server->bearers : limit_of_address(server, connection),
                                REQUEST_INTERVAL, REQUEST_BURST, darn_now()))
        return darn_http_text(MHD_HTTP_TOO_MANY_REQUESTS, "too many requests");
    const char *length = header(connection, "Content-Length");
    if (length && darn_sdp_number(length, "", MAX_BODY_BYTES) < 0)
        return darn_http_text(MHD_HTTP_CONTENT_TOO_LARGE, "a request may have 65536 bytes");
    bool is_public = find_asset(server, method, path) || g_str_equal(method, "OPTIONS");
    if (!is_bearer && !is_public)
        return darn_http_text(MHD_HTTP_UNAUTHORIZED, "the token is missing or wrong");
    return (darn_http_response){0};
}

static void answer_on_main_loop(void *context)
{
    darn_http_server *server = context;
    g_mutex_lock(&server->lock);
    if (server->request)
        server->response = server->config.answer(server->config.context, server->request);
    server->request = NULL;
    g_cond_broadcast(&server->changed);
    g_mutex_unlock(&server->lock);
}

static darn_http_response ask_main_loop(darn_http_server *server, const darn_http_request *request)
{
    g_mutex_lock(&server->lock);
    server->request = request;
    darn_timer_set(server->wake, DARN_LONG_AGO);
    while (server->request && !server->is_closing)
        g_cond_wait(&server->changed, &server->lock);
    darn_http_response response =
        server->request ? darn_http_text(MHD_HTTP_GONE, "it has ended") : server->response;
    server->request = NULL;
    g_mutex_unlock(&server->lock);
    return response;
}

/* It is called for the headers, for each part of the body, and once more at the end. A refusal at
 * the first call closes the connection, with the body unread. */
static enum MHD_Result on_request(void *context, struct MHD_Connection *connection,
                                  const char *path, const char *method,
                                  const char *version G_GNUC_UNUSED, const char *part,
                                  size_t *part_size, void **state)
{
    darn_http_server *server = context;
    GString *body = *state;
    if (!body) {
        darn_http_response refusal = screen(server, connection, method, path);
        *state = g_string_new(NULL);
        return refusal.status ? respond(server, connection, refusal) : MHD_YES;
    }
    if (*part_size > 0) {
        g_string_append_len(body, part, (gssize)*part_size);
        *part_size = 0;
        return body->len <= MAX_BODY_BYTES ? MHD_YES : MHD_NO;
    }
    const darn_asset *asset = find_asset(server, method, path);
    if (asset)
        return respond(server, connection, serve_asset(asset));
    if (g_str_equal(method, "OPTIONS"))
        return respond(server, connection, (darn_http_response){.status = MHD_HTTP_OK});
    darn_http_request request = {method, path, header(connection, "Content-Type"), body};
    return respond(server, connection, ask_main_loop(server, &request));
}

static void on_completed(void *context G_GNUC_UNUSED,
                         struct MHD_Connection *connection G_GNUC_UNUSED, void **state,
                         enum MHD_RequestTerminationCode code G_GNUC_UNUSED)
{
    if (*state)
        g_string_free(g_steal_pointer(state), true);
}

int darn_http_listen(const darn_address *address)
{
    bool is_ipv6 = address->any.sa_family == AF_INET6;
    int listener = socket(address->any.sa_family, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
    if (listener < 0)
        return -1;
    setsockopt(listener, SOL_SOCKET, SO_REUSEADDR, &(int){1}, sizeof(int));
    if (is_ipv6)
        setsockopt(listener, IPPROTO_IPV6, IPV6_V6ONLY, &(int){0}, sizeof(int));
    if (bind(listener, &address->any, is_ipv6 ? sizeof address->ipv6 : sizeof address->ipv4) == 0 &&
        listen(listener, SOMAXCONN) == 0)
        return listener;
    int cause = errno;
    close(listener);
    errno = cause;
    return -1;
}

darn_http_server *darn_http_server_start(int socket, const darn_http_config *config, GError **error)
{
    darn_http_server *server = g_new0(darn_http_server, 1);
    server->config = *config;
    server->wake = darn_timer_new(answer_on_main_loop, server);
    g_mutex_init(&server->lock);
    g_cond_init(&server->changed);
    bool is_secure = config->certificate != NULL;
    struct MHD_OptionItem options[] = {
        {MHD_OPTION_LISTEN_SOCKET, socket, NULL},
        {MHD_OPTION_CONNECTION_LIMIT, MAX_CONNECTIONS, NULL},
        {MHD_OPTION_PER_IP_CONNECTION_LIMIT, MAX_CONNECTIONS_PER_ADDRESS, NULL},
        {MHD_OPTION_CONNECTION_MEMORY_LIMIT, MAX_HEADER_BYTES, NULL},
        {MHD_OPTION_CONNECTION_TIMEOUT, IDLE_TIMEOUT_S, NULL},
        {is_secure ? MHD_OPTION_HTTPS_MEM_CERT : MHD_OPTION_END, 0, (void *)config->certificate},
        {MHD_OPTION_HTTPS_MEM_KEY, 0, (void *)config->private_key},
        {MHD_OPTION_HTTPS_PRIORITIES, 0, (void *)CIPHERS},
        {MHD_OPTION_END, 0, NULL},
    };
    server->daemon =
        MHD_start_daemon(MHD_USE_POLL_INTERNAL_THREAD | MHD_USE_ITC | (is_secure ? MHD_USE_TLS : 0),
                         0, NULL, NULL, on_request, server, MHD_OPTION_NOTIFY_COMPLETED,
                         on_completed, NULL, MHD_OPTION_ARRAY, options, MHD_OPTION_END);
    if (server->daemon)
        return server;
    darn_http_server_free(server);
    darn_fail(error, "cannot start the web server");
    return NULL;
}

void darn_http_server_free(darn_http_server *server)
{
    if (!server)
        return;
    g_mutex_lock(&server->lock);
    server->is_closing = true;
    g_cond_broadcast(&server->changed);
    g_mutex_unlock(&server->lock);
    g_clear_pointer(&server->daemon, MHD_stop_daemon);
    darn_timer_free(server->wake);
    g_cond_clear(&server->changed);
    g_mutex_clear(&server->lock);
    g_free(server);
}

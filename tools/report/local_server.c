#include "tools/report/local_server.h"

#include <fcntl.h>
#include <gio/gio.h>
#include <microhttpd.h>
#include <openssl/crypto.h>
#include <openssl/rand.h>
#include <string.h>

#include "tools/stats/figure_json.h"

#define USUAL_PORT 8080
#define MAX_CONNECTIONS 32U
#define IDLE_TIMEOUT_S 10U
#define TOKEN_BYTES 16
/* A page from elsewhere cannot send a header of our own without leave, which it is never given. */
#define TOKEN_HEADER "X-Darn-Token"

struct darn_local_server {
    darn_local_server_config config;
    struct MHD_Daemon *daemon;
    GBytes *page;
    char *url;
    char *token; /* NULL on loopback, where any will do */
};

struct darn_local_request {
    struct MHD_Connection *connection;
    const char *method;
    const char *path;
};

bool darn_local_request_is(const darn_local_request *request, const char *method, const char *path)
{
    return g_str_equal(request->method, method) && g_str_equal(request->path, path);
}

const char *darn_local_request_argument(const darn_local_request *request, const char *name)
{
    return MHD_lookup_connection_value(request->connection, MHD_GET_ARGUMENT_KIND, name);
}

static darn_local_reply text_reply(unsigned status, const char *text)
{
    return (darn_local_reply){status, "text/plain; charset=utf-8", g_bytes_new(text, strlen(text))};
}

darn_local_reply darn_local_reply_outcome(const char *refusal)
{
    return text_reply(refusal ? MHD_HTTP_BAD_REQUEST : MHD_HTTP_OK, refusal ? refusal : "");
}

darn_local_reply darn_local_reply_json(const json_t *value)
{
    char *text = json_dumps(value, JSON_COMPACT | DARN_JSON_PRECISION);
    g_assert(text);
    return (darn_local_reply){MHD_HTTP_OK, "application/json",
                              g_bytes_new_take(text, strlen(text))};
}

static enum MHD_Result respond(struct MHD_Connection *connection, darn_local_reply reply)
{
    const char *const headers[][2] = {
        {"Content-Type", reply.type},
        {"Cache-Control", "no-store"},
        {"Content-Security-Policy", "frame-ancestors 'none'"},
        {"X-Frame-Options", "DENY"},
        {"X-Content-Type-Options", "nosniff"},
        {"Cross-Origin-Resource-Policy", "same-origin"},
    };
    g_autoptr(GBytes) body = reply.body;
    struct MHD_Response *response = MHD_create_response_from_buffer(
        g_bytes_get_size(body), (void *)g_bytes_get_data(body, NULL), MHD_RESPMEM_MUST_COPY);
    if (!response)
        return MHD_NO;
    for (size_t i = 0; i < G_N_ELEMENTS(headers); i++)
        MHD_add_response_header(response, headers[i][0], headers[i][1]);
    enum MHD_Result result = MHD_queue_response(connection, reply.status, response);
    MHD_destroy_response(response);
    return result;
}

static const char *header(struct MHD_Connection *connection, const char *name)
{
    return MHD_lookup_connection_value(connection, MHD_HEADER_KIND, name);
}

/* Any other name might be one that a stranger's DNS has pointed at us. */
static bool is_own_host(const char *host)
{
    g_autoptr(GSocketConnectable) parsed = host ? g_network_address_parse(host, 0, NULL) : NULL;
    const char *name = parsed ? g_network_address_get_hostname(G_NETWORK_ADDRESS(parsed)) : "";
    return g_ascii_strcasecmp(name, "localhost") == 0 || g_hostname_is_ip_address(name);
}

static bool is_own_page(const darn_local_server *server, struct MHD_Connection *connection)
{
    const char *origin = header(connection, "Origin");
    const char *token = header(connection, TOKEN_HEADER);
    g_autofree char *own_origin = g_strconcat("http://", header(connection, "Host"), NULL);
    if (!token || (origin && !g_str_equal(origin, own_origin)))
        return false;
    return !server->token || (strlen(token) == strlen(server->token) &&
                              CRYPTO_memcmp(token, server->token, strlen(token)) == 0);
}

static enum MHD_Result answer(void *context, struct MHD_Connection *connection, const char *path,
                              const char *method, const char *version G_GNUC_UNUSED,
                              const char *body G_GNUC_UNUSED, size_t *body_size, void **progress)
{
    darn_local_server *server = context;
    darn_local_request request = {connection, method, path};
    if (!is_own_host(header(connection, "Host")))
        return respond(connection,
                       text_reply(MHD_HTTP_FORBIDDEN, "use localhost or an IP address"));
    if (darn_local_request_is(&request, "GET", "/"))
        return respond(connection, (darn_local_reply){MHD_HTTP_OK, "text/html; charset=utf-8",
                                                      g_bytes_ref(server->page)});
    if (!is_own_page(server, connection))
        return respond(connection,
                       text_reply(MHD_HTTP_FORBIDDEN, "open the address that darn printed"));
    /* The connection stays open only if the answer waits for the end of the request. */
    if (!*progress || *body_size > 0) {
        *progress = server;
        *body_size = 0;
        return MHD_YES;
    }
    darn_local_reply reply = server->config.answer(server->config.context, &request);
    return respond(connection,
                   reply.body ? reply : text_reply(MHD_HTTP_NOT_FOUND, "there is nothing here"));
}

static GSocketAddress *parse_address(const char *flag, const char *text, GError **error)
{
    g_autofree char *whole = g_strconcat(strchr(text, ':') ? "" : "127.0.0.1:", text, NULL);
    g_autoptr(GSocketConnectable) parsed = g_network_address_parse(whole, 0, NULL);
    GSocketAddress *address = NULL;
    if (parsed && g_network_address_get_port(G_NETWORK_ADDRESS(parsed)) > 0) {
        const char *host = g_network_address_get_hostname(G_NETWORK_ADDRESS(parsed));
        address = g_inet_socket_address_new_from_string(
            g_str_equal(host, "localhost") ? "127.0.0.1" : host,
            g_network_address_get_port(G_NETWORK_ADDRESS(parsed)));
    }
    if (!address)
        darn_refuse(error, "--%s: \"%s\" is not a port, or an IP address and a port", flag, text);
    return address;
}

static char *new_token(void)
{
    uint8_t secret[TOKEN_BYTES];
    if (RAND_bytes(secret, sizeof secret) != 1)
        g_error("the system has no random numbers");
    return g_compute_checksum_for_data(G_CHECKSUM_SHA256, secret, sizeof secret);
}

static void choose_url(darn_local_server *server, GInetSocketAddress *address)
{
    GInetAddress *host = g_inet_socket_address_get_address(address);
    if (!g_inet_address_get_is_loopback(host))
        server->token = new_token();
    g_autofree char *name = g_inet_address_to_string(host);
    server->url = g_uri_join(G_URI_FLAGS_NONE, "http", NULL,
                             g_inet_address_get_is_any(host) ? "localhost" : name,
                             g_inet_socket_address_get_port(address), "/", NULL, server->token);
}

static GSocket *listen_at(GSocketAddress *address, GError **error)
{
    g_autoptr(GSocket) listener = g_socket_new(g_socket_address_get_family(address),
                                               G_SOCKET_TYPE_STREAM, G_SOCKET_PROTOCOL_TCP, error);
    bool listens = listener && g_socket_bind(listener, address, true, error) &&
                   g_socket_listen(listener, error);
    return listens ? g_steal_pointer(&listener) : NULL;
}

static GSocket *listen_on_loopback(unsigned port, GError **error)
{
    g_autoptr(GSocketAddress) address = g_inet_socket_address_new_from_string("127.0.0.1", port);
    return listen_at(address, error);
}

static GSocket *open_listener(const darn_local_server_config *config, GError **error)
{
    g_autoptr(GError) cause = NULL;
    GSocket *listener;
    if (config->address) {
        g_autoptr(GSocketAddress) address = parse_address(config->flag, config->address, error);
        if (!address)
            return NULL;
        listener = listen_at(address, &cause);
    } else {
        listener = listen_on_loopback(USUAL_PORT, NULL);
        listener = listener ? listener : listen_on_loopback(0, &cause);
    }
    if (!listener)
        darn_fail(error, "cannot serve the page on %s: %s",
                  config->address ? config->address : "loopback", cause->message);
    return listener;
}

darn_local_server *darn_local_server_open(const darn_local_server_config *config, GError **error)
{
    g_autoptr(GSocket) listener = open_listener(config, error);
    g_autoptr(GSocketAddress) address =
        listener ? g_socket_get_local_address(listener, error) : NULL;
    if (!address)
        return NULL;
    g_autoptr(darn_local_server) server = g_new0(darn_local_server, 1);
    server->config = *config;
    server->page = g_bytes_new(config->page, strlen(config->page));
    choose_url(server, G_INET_SOCKET_ADDRESS(address));
    /* The daemon closes the descriptor that it is given. */
    server->daemon = MHD_start_daemon(
        MHD_USE_AUTO_INTERNAL_THREAD | MHD_USE_ITC |
            (config->may_wait ? MHD_USE_THREAD_PER_CONNECTION : 0),
        0, NULL, NULL, answer, server, MHD_OPTION_LISTEN_SOCKET,
        fcntl(g_socket_get_fd(listener), F_DUPFD_CLOEXEC, 0), MHD_OPTION_CONNECTION_LIMIT,
        MAX_CONNECTIONS, MHD_OPTION_CONNECTION_TIMEOUT, IDLE_TIMEOUT_S, MHD_OPTION_END);
    if (server->daemon)
        return g_steal_pointer(&server);
    darn_fail(error, "cannot start the page's server");
    return NULL;
}

void darn_local_server_free(darn_local_server *server)
{
    if (!server)
        return;
    g_clear_pointer(&server->daemon, MHD_stop_daemon);
    g_bytes_unref(server->page);
    g_free(server->url);
    g_free(server->token);
    g_free(server);
}

const char *darn_local_server_url(const darn_local_server *server)
{
    return server->url;
}

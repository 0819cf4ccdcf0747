#include "tools/report/dashboard.h"

#include <gio/gio.h>
#include <microhttpd.h>
#include <openssl/crypto.h>
#include <openssl/rand.h>
#include <string.h>
#include <unistd.h>

#include "tools/report/page.h"
#include "tools/report/timeline.h"
#include "tools/stats/figure_json.h"

#define HISTORY_S 60
/* A minute at the highest frame rate. A peer could send frames faster than they are meant to play.
 */
#define HISTORY_ENTRIES 14400
#define MAX_CONNECTIONS 32U
#define IDLE_TIMEOUT_S 10U
#define TOKEN_BYTES 16
/* A page from elsewhere cannot send a header of our own without leave, which it is never given. */
#define TOKEN_HEADER "X-Darn-Token"

struct darn_dashboard {
    struct MHD_Daemon *server;
    const darn_dashboard_controls *controls;
    GString *page;
    char *url;
    char *token; /* NULL on loopback, where any will do */

    GMutex lock;
    json_t *timeline;
};

static enum MHD_Result respond(struct MHD_Connection *connection, unsigned status, const char *type,
                               const char *body)
{
    const char *const headers[][2] = {
        {"Content-Type", type},
        {"Cache-Control", "no-store"},
        {"Content-Security-Policy", "frame-ancestors 'none'"},
        {"X-Frame-Options", "DENY"},
        {"X-Content-Type-Options", "nosniff"},
        {"Cross-Origin-Resource-Policy", "same-origin"},
    };
    struct MHD_Response *response =
        MHD_create_response_from_buffer(strlen(body), (void *)body, MHD_RESPMEM_MUST_COPY);
    if (!response)
        return MHD_NO;
    for (size_t i = 0; i < G_N_ELEMENTS(headers); i++)
        MHD_add_response_header(response, headers[i][0], headers[i][1]);
    enum MHD_Result result = MHD_queue_response(connection, status, response);
    MHD_destroy_response(response);
    return result;
}

static enum MHD_Result respond_text(struct MHD_Connection *connection, unsigned status,
                                    const char *text)
{
    return respond(connection, status, "text/plain; charset=utf-8", text);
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

static bool is_own_page(const darn_dashboard *dashboard, struct MHD_Connection *connection)
{
    const char *origin = header(connection, "Origin");
    const char *token = header(connection, TOKEN_HEADER);
    g_autofree char *own_origin = g_strconcat("http://", header(connection, "Host"), NULL);
    if (!token || (origin && !g_str_equal(origin, own_origin)))
        return false;
    return !dashboard->token || (strlen(token) == strlen(dashboard->token) &&
                                 CRYPTO_memcmp(token, dashboard->token, strlen(token)) == 0);
}

static enum MHD_Result send_state(darn_dashboard *dashboard, struct MHD_Connection *connection)
{
    g_mutex_lock(&dashboard->lock);
    json_t *timeline = darn_timeline_copy(dashboard->timeline);
    g_mutex_unlock(&dashboard->lock);

    const darn_dashboard_controls *controls = dashboard->controls;
    /* Scripts read the timeline under this name. */
    json_auto_t *state = json_pack("{so so?}", "course", timeline, "settings",
                                   controls ? controls->get(controls->context) : NULL);
    g_autofree char *text = json_dumps(state, JSON_COMPACT | DARN_JSON_PRECISION);
    return text ? respond(connection, MHD_HTTP_OK, "application/json", text) : MHD_NO;
}

static enum MHD_Result change_setting(const darn_dashboard_controls *controls,
                                      struct MHD_Connection *connection)
{
    const char *name = MHD_lookup_connection_value(connection, MHD_GET_ARGUMENT_KIND, "name");
    const char *value = MHD_lookup_connection_value(connection, MHD_GET_ARGUMENT_KIND, "value");
    if (!name || !value)
        return respond_text(connection, MHD_HTTP_BAD_REQUEST, "give a name and a value");
    g_autoptr(GError) error = NULL;
    if (!controls->set(controls->context, name, value, &error))
        return respond_text(connection, MHD_HTTP_BAD_REQUEST, error->message);
    return respond_text(connection, MHD_HTTP_OK, "");
}

static enum MHD_Result answer(void *context, struct MHD_Connection *connection, const char *path,
                              const char *method, const char *version G_GNUC_UNUSED,
                              const char *body G_GNUC_UNUSED, size_t *body_size G_GNUC_UNUSED,
                              void **request G_GNUC_UNUSED)
{
    darn_dashboard *dashboard = context;
    bool gets = g_str_equal(method, "GET");
    if (!is_own_host(header(connection, "Host")))
        return respond_text(connection, MHD_HTTP_FORBIDDEN, "use localhost or an IP address");
    if (gets && g_str_equal(path, "/"))
        return respond(connection, MHD_HTTP_OK, "text/html; charset=utf-8", dashboard->page->str);
    if (!is_own_page(dashboard, connection))
        return respond_text(connection, MHD_HTTP_FORBIDDEN, "open the address that darn printed");
    if (gets && g_str_equal(path, "/state"))
        return send_state(dashboard, connection);
    if (dashboard->controls && g_str_equal(method, "POST") && g_str_equal(path, "/settings"))
        return change_setting(dashboard->controls, connection);
    return respond_text(connection, MHD_HTTP_NOT_FOUND, "there is nothing here");
}

static GSocketAddress *parse_address(const char *text, GError **error)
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
        darn_refuse(error, "--dashboard: \"%s\" is not a port, or an IP address and a port", text);
    return address;
}

static char *new_token(void)
{
    uint8_t secret[TOKEN_BYTES];
    if (RAND_bytes(secret, sizeof secret) != 1)
        g_error("the system has no random numbers");
    return g_compute_checksum_for_data(G_CHECKSUM_SHA256, secret, sizeof secret);
}

static void choose_url(darn_dashboard *dashboard, GInetSocketAddress *address)
{
    GInetAddress *host = g_inet_socket_address_get_address(address);
    if (!g_inet_address_get_is_loopback(host))
        dashboard->token = new_token();
    g_autofree char *name = g_inet_address_to_string(host);
    dashboard->url = g_uri_join(
        G_URI_FLAGS_NONE, "http", NULL, g_inet_address_get_is_any(host) ? "localhost" : name,
        g_inet_socket_address_get_port(address), "/", NULL, dashboard->token);
}

static bool serve(darn_dashboard *dashboard, GSocketAddress *address, const char *text,
                  GError **error)
{
    g_autoptr(GError) cause = NULL;
    g_autoptr(GSocket) listener = g_socket_new(g_socket_address_get_family(address),
                                               G_SOCKET_TYPE_STREAM, G_SOCKET_PROTOCOL_TCP, &cause);
    if (!listener || !g_socket_bind(listener, address, true, &cause) ||
        !g_socket_listen(listener, &cause))
        return darn_fail(error, "cannot serve the dashboard on %s: %s", text, cause->message);
    /* The server closes the descriptor that it is given. */
    dashboard->server = MHD_start_daemon(
        MHD_USE_AUTO_INTERNAL_THREAD | MHD_USE_ITC, 0, NULL, NULL, answer, dashboard,
        MHD_OPTION_LISTEN_SOCKET, dup(g_socket_get_fd(listener)), MHD_OPTION_CONNECTION_LIMIT,
        MAX_CONNECTIONS, MHD_OPTION_CONNECTION_TIMEOUT, IDLE_TIMEOUT_S, MHD_OPTION_END);
    return dashboard->server || darn_fail(error, "cannot start the dashboard's server on %s", text);
}

darn_dashboard *darn_dashboard_open(const char *address, const char *title,
                                    const darn_dashboard_controls *controls, GError **error)
{
    g_autoptr(GSocketAddress) local = parse_address(address, error);
    if (!local)
        return NULL;
    g_autoptr(darn_dashboard) dashboard = g_new0(darn_dashboard, 1);
    g_mutex_init(&dashboard->lock);
    dashboard->controls = controls;
    dashboard->timeline = darn_timeline_new();
    json_auto_t *data = json_pack("{ss}", "live", title);
    dashboard->page = darn_page_render(data);
    choose_url(dashboard, G_INET_SOCKET_ADDRESS(local));
    return serve(dashboard, local, address, error) ? g_steal_pointer(&dashboard) : NULL;
}

void darn_dashboard_free(darn_dashboard *dashboard)
{
    if (!dashboard)
        return;
    g_clear_pointer(&dashboard->server, MHD_stop_daemon);
    g_mutex_clear(&dashboard->lock);
    json_decref(dashboard->timeline);
    g_string_free(dashboard->page, true);
    g_free(dashboard->url);
    g_free(dashboard->token);
    g_free(dashboard);
}

const char *darn_dashboard_url(const darn_dashboard *dashboard)
{
    return dashboard->url;
}

void darn_dashboard_add(darn_dashboard *dashboard, json_t *line)
{
    double time_s = json_number_value(json_object_get(line, "time_s"));
    g_mutex_lock(&dashboard->lock);
    darn_timeline_add(dashboard->timeline, line, NULL);
    darn_timeline_trim(dashboard->timeline, time_s - HISTORY_S, HISTORY_ENTRIES);
    g_mutex_unlock(&dashboard->lock);
}
